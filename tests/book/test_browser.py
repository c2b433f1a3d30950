"""Every page of the built book, served on loopback and opened in Chromium."""

import functools
import threading
from contextlib import contextmanager
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import pytest

from sae_book import datasets
from sae_book.build import cells, sources, today
from sae_book.build.browser import PHONE, chromium
from sae_book.chapters.scorecard import PAPERS
from tests.book import page_checks
from tests.book.page_checks import needs_chromium, visit

pytestmark = [pytest.mark.whole_book, pytest.mark.xdist_group("site")]
PAGES = sources.pages()


class QuietHandler(SimpleHTTPRequestHandler):
    def do_GET(self):
        if self.path == "/favicon.ico":  # the browser's own request; no page asks for it
            self.send_response(204)
            self.end_headers()
        else:
            super().do_GET()

    def log_message(self, *arguments):
        pass


@contextmanager
def serving(folder):
    handler = functools.partial(QuietHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def address(site):
    with serving(site) as address:
        yield address


@pytest.fixture
def open_page(browser, address):
    yield lambda name, **options: visit(browser, f"{address}/{name}.html", **options)
    for context in browser.contexts:
        context.close()


@needs_chromium
@pytest.mark.parametrize("name", PAGES)
def test_page(open_page, name):
    page = open_page(name, color_scheme="dark")
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"
    assert page.locator("article h1").first.is_visible()
    cut = page_checks.tables_cut_in_print(page)  # while the page is still folded
    page_checks.unfold(page)
    found = {
        "print": cut,
        "maths": page_checks.untypeset_maths(page),
        "alt text": page_checks.images_without_alt(page),
        "dark theme": page_checks.illegible(page),
        "phone": page_checks.overflow(page),
        "scrolling": page_checks.unmarked_scrolling(page),
        "controls": page_checks.dead_controls(page),
        "loading": page.faults,
    }
    assert {kind: faults for kind, faults in found.items() if faults} == {}


def test_no_link_is_broken(site):
    assert page_checks.broken_links(site) == []


def test_the_scorecard_links_to_55_places(site):
    page = (site / "book/scorecard.html").read_text(encoding="utf-8")
    assert page.count(">Table&nbsp;") + page.count(">Table\xa0") == 23
    assert page.count(">Figure&nbsp;") + page.count(">Figure\xa0") == 32


@needs_chromium
def test_the_root_leads_to_the_first_page(browser, address):
    page = browser.new_page()
    page.goto(f"{address}/")
    page.wait_for_url(f"**/{PAGES[0]}.html")
    page.close()


@needs_chromium
def test_search_finds_rao_yu(open_page):
    page = open_page(PAGES[0])
    page.locator(".search-button-field:visible").click()
    page.locator("input[type=search][name=q]:visible").fill("Rao-Yu")
    page.keyboard.press("Enter")
    page.locator("ul.search a[href*='income_rao_yu.html']").first.click()
    page.wait_for_url("**/income_rao_yu.html*")
    assert page.faults == []


@needs_chromium
def test_a_click_anywhere_on_a_solutions_bar_opens_it_alone(open_page):
    page = open_page("book/course/fay_herriot", viewport=PHONE)
    bar = page.locator(".solution > .admonition-title").nth(1)
    for share in (0.2, 0.35, 0.5, 0.93):
        for opened in ([False, True, False], [False] * 3):
            bar.click(position={"x": share * bar.bounding_box()["width"], "y": 15})
            shown = "all => all.slice(0, 3).map(one => !one.matches('.toggle-hidden'))"
            assert page.locator(".solution").evaluate_all(shown) == opened
    content = "s => s.querySelector('.admonition-title ~ *').getBoundingClientRect().height"
    assert page.locator(".solution").first.evaluate(content) == 0
    page.locator(".solution .toggle-button").first.click()
    page.wait_for_function(f"({content})(document.querySelector('.solution')) > 10")
    assert page.faults == []


@needs_chromium
@pytest.mark.parametrize("button", [".dropdown-download-buttons > button", ".primary-toggle"])
def test_a_button_shows_the_keyboards_focus(open_page, button):
    page = open_page(PAGES[0])
    page.keyboard.press("Tab")
    target = page.locator(f".bd-header-article {button}")
    outline = "button => getComputedStyle(button).outlineStyle"
    assert target.evaluate(outline) == "none"
    target.focus()
    assert target.evaluate(outline) == "solid"


@needs_chromium
def test_the_home_page_leads_to_each_papers_entry_and_address(open_page):
    page = open_page(PAGES[0])
    links = page.locator(".tag_papers a[href*=bibliography]").evaluate_all(
        "a => a.map(x => x.href)"
    )
    for link, paper in zip(links, PAPERS.values(), strict=True):
        page.goto(link)
        entry = page.locator(".citation:target")
        assert paper.citation.split()[0].rstrip(",") in entry.inner_text()
        assert entry.locator("a[href^=https]").count() == 1


@needs_chromium
@pytest.mark.parametrize("size", [{}, {"viewport": PHONE}])
def test_the_first_screen_links_every_release_of_poland_today(open_page, size):
    page = open_page(PAGES[0], **size)
    for place, _, _ in today.runs():
        box = page.locator(f"a[href='../{place}/report.html']").bounding_box()
        assert box["y"] + box["height"] < page.viewport_size["height"]


@pytest.mark.parametrize(
    ("release", "file", "column", "first_year"),
    [
        ("income", "voivodships.csv", "available_income", 2004),
        ("poverty", "voivodship_poverty.csv", "poverty", 2019),
    ],
)
def test_poland_today_holds_every_official_figure(site, release, file, column, first_year):
    official = pd.read_csv(datasets.data_path("gus", file)).query("year >= @first_year")
    folder = site / "today" / release
    table = pd.read_csv(folder / "en/estimates.csv").query("level == 'area'")
    published = table.set_index([table["area"].astype(int), "year"])["direct"].dropna()
    assert published.to_dict() == official.set_index(["teryt", "year"])[column].dropna().to_dict()
    for language, word in {"en": "experimental", "pl": "eksperymental"}.items():
        page = (folder / language / "report.html").read_text(encoding="utf-8")
        assert f'<html lang="{language}' in page
        assert word in page


@pytest.mark.parametrize("markup", ['class="sae-slider', 'class="sae-map', 'class="sae-rows'])
def test_the_book_has_the_controls_that_test_page_tries(site, markup):
    assert any(markup in (site / f"{name}.html").read_text(encoding="utf-8") for name in PAGES)


@needs_chromium
@pytest.mark.parametrize("phone", [False, True])
def test_the_sidebar_leads_to_another_page(open_page, phone):
    page = open_page(PAGES[0], **{"viewport": PHONE} if phone else {})
    if phone:
        page.locator(".primary-toggle:visible").click()
    page.locator(f".bd-docs-nav a[href$='{PAGES[1].removeprefix('book/')}.html']").click()
    page.wait_for_url(f"**/{PAGES[1]}.html")


@needs_chromium
def test_the_download_button_gives_the_notebook(open_page):
    page = open_page("book/silesia_counties")
    page.locator(".dropdown-download-buttons > button").click()
    with page.expect_download() as download:
        page.locator(".btn-download-source-button").click()
    assert download.value.suggested_filename == "silesia_counties.ipynb"
    notebook = cells.read(download.value.path())
    assert "output_dir" in cells.defaults(notebook)
    text = "\n".join(cell.source for cell in notebook.cells)
    assert "{solution" not in text
    assert "{cite" not in text


@needs_chromium
def test_the_checks_notice_a_bad_page(browser, tmp_path):
    (tmp_path / "other").mkdir()
    (tmp_path / "other" / "script.js").write_text("console.error('ours')")
    with serving(tmp_path) as address, serving(tmp_path / "other") as other_host:
        (tmp_path / "bad.html").write_text(
            f'<script src="{other_host}/script.js"></script><img src="gone.png">'
            '<span class="math">x</span><div style="width: 900px">wide</div>'
            '<p class="sae-note" style="color: #eee">pale</p><a href="#nowhere">link</a>'
            '<div id="cut" class="sae-scroll" style="overflow: auto"><table width="3000">'
            '<tr><td>name</td><td align="right">1</td></tr></table></div>'
        )
        page = visit(browser, f"{address}/bad.html")
    for fault in ("request to another host", "404", "console: ours"):
        assert fault in "\n".join(page.faults)
    assert page_checks.untypeset_maths(page) == ["x"]
    assert len(page_checks.images_without_alt(page)) == 1
    assert len(page_checks.illegible(page)) == 2
    assert page_checks.tables_cut_in_print(page) == ["cut"]
    assert page_checks.unmarked_scrolling(page) == ["cut"]
    assert len(page_checks.overflow(page)) == 2
    assert page_checks.broken_links(tmp_path) == ["bad.html: #nowhere"]
    page.close()


@needs_chromium
@pytest.mark.parametrize("word", ["EBLUP", "REE", "shrinkage", "EU-SILC", "ubóstwo"])
def test_a_search_for_a_term_gives_its_definition_first(browser, site, word):
    with serving(site) as address:
        page = visit(browser, f"{address}/search.html?q={word}")
        first = page.locator("ul.search li a").first.get_attribute("href")
    assert f"glossary.html#term-{word}".lower().replace("ó", "o") in first.lower()


def test_terms_are_linked_once_and_no_check_reaches_a_page(site):
    lesson = (site / "book/course/fay_herriot.html").read_text(encoding="utf-8")
    assert lesson.count("glossary.html#term-EBLUP") == 1
    assert "<strong>Right.</strong>" not in lesson


def test_without_a_repository_the_set_up_page_says_where_the_source_is(site):
    page = (site / "book/setup.html").read_text(encoding="utf-8").partition("<article")[2]
    assert "Its source is the folder" in page
    assert "rocket" not in page


@needs_chromium
def test_a_printed_page_keeps_its_folded_tables_and_solutions(browser, site):
    page = visit(browser, (site / "book/course/assignment.html").as_uri())
    text = page_checks.printed_text(page)
    assert "Nearly sure" in text.partition("The key for seed")[2]
    assert "Divide above and below" in text


@needs_chromium
def test_a_wide_equation_says_that_it_scrolls_on_a_phone(open_page):
    page = open_page("book/reference/formulas", viewport=PHONE)
    equation = page.locator("div.math:has(.sae-wide)").first
    assert "scrolls" in equation.evaluate("box => getComputedStyle(box, '::after').content")


@needs_chromium
def test_the_dark_theme_prints_light_and_comes_back(open_page):
    page = open_page("book/course/fay_herriot", color_scheme="dark")
    theme = "document.documentElement.dataset.theme"
    page.evaluate(f"addEventListener('beforeprint', () => window.printedIn = {theme})")
    page.pdf(page_ranges="1")
    assert (page.evaluate("printedIn"), page.evaluate(theme)) == ("light", "dark")
