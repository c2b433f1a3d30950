"""The page on a desktop, on a phone and on A4."""

import re

import pytest
from pypdf import PdfReader

from sae_book.build.browser import chromium
from tests.book import page_checks
from tests.report.tables import grid_areas, of_areas, publish

pytestmark = page_checks.needs_chromium
HOSTILE = "<script>throw 1</script> $x$ {{ 7 }}"


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


def visit(browser, folder):
    return page_checks.visit(browser, (folder / "public" / "report.html").as_uri())


@pytest.mark.parametrize("options", [{}, {"mapped": False}, {"years": [2020, 2021]}])
def test_text_stays_text_and_nothing_is_cut_on_a_phone(browser, tmp_path, options):
    areas = grid_areas(side=4, **options)
    areas.table.loc[areas.table["area"] == "D03", "name"] = HOSTILE
    publish(areas, tmp_path, title=HOSTILE, unit=HOSTILE[:9], source=HOSTILE, language="pl")
    page = visit(browser, tmp_path)
    assert page.title() == page.locator("h1").inner_text() == HOSTILE
    assert page.locator("#summary svg").bounding_box()["y"] < 300
    page.locator(".find input").fill("THROW")
    assert page.locator("tbody.area:visible th").first.inner_text() == f"{HOSTILE} D03"
    faults = page_checks.illegible(page) + page_checks.images_without_alt(page)
    assert faults + page_checks.overflow(page) + page.faults == []
    page.set_viewport_size({"width": 390, "height": 800})
    cut = "boxes => boxes.filter(box => box.scrollWidth > box.clientWidth + 1).length"
    assert page.locator("html, .scroll").evaluate_all(cut) == 0
    assert page.locator(".headlines").bounding_box()["y"] < 300


def test_the_table_sorts_opens_and_meets_the_map_by_pointer_and_keyboard(browser, tmp_path):
    rows = of_areas(publish(grid_areas(side=4, years=[2020, 2021]), tmp_path)).query("year == 2021")
    page = visit(browser, tmp_path)
    table = page.locator(".areas").first
    for heading, column in (("Estimate, EUR", "estimate"), ("Direct estimate", "direct")):
        button = table.get_by_role("button", name=heading)
        for ascending, press in ((True, button.click), (False, lambda b=button: b.press("Enter"))):
            press()
            order = table.locator("tbody").evaluate_all("rows => rows.map(row => row.dataset.area)")
            assert order == ["all", *rows[column].sort_values(ascending=ascending).index]
    page.locator("path[data-area=D07]").click()
    assert page.locator(".chosen").get_attribute("data-area") == "D07"
    page.get_by_role("button", name="District 9").press("Enter")
    assert page.locator(".sae-tip").inner_text().startswith("District 9")
    assert page.locator(".period:visible").count() == 2


def test_an_exact_name_wins_a_search_and_paper_has_every_row_and_heading(browser, tmp_path):
    areas = grid_areas(side=9)
    for names in (areas.table, areas.shapes):
        names.loc[:2, "name"] = ["dolnośląskie", "śląskie", "Łęczyńsko-Włodawski"]
    publish(areas, tmp_path)
    page = visit(browser, tmp_path)
    chosen = "rows => rows.map(row => row.dataset.area)"
    for wanted, codes in {"leczynsko wlodawski": ["D02"], "skie": [], "śląskie": ["D01"]}.items():
        page.locator(".find input").fill(wanted)
        assert page.locator(".chosen").evaluate_all(chosen) == codes
    assert page.locator("tbody.area:visible").count() == 2

    page.pdf(path=tmp_path / "report.pdf", prefer_css_page_size=True)
    paper = PdfReader(tmp_path / "report.pdf").pages
    assert round(paper[0].mediabox.width) in (595, 596)
    texts = [" ".join(sheet.extract_text().split()) for sheet in paper]
    assert set(re.findall(r"D\d\d", "".join(texts))) == set(areas.table["area"])
    with_rows = [text for text in texts if re.search(r"D\d\d", text)]
    assert len(with_rows) > 1 and all("Direct estimate" in text for text in with_rows)
    assert "Estimate:" not in texts[0]  # the tooltip
