"""What the page says, in both languages."""

import re
import string
from dataclasses import replace

import pandas as pd
import pytest

import sae_book
from sae_book.io.files.table_file import Meaning
from sae_book.io.loading.area_table import Correlation
from sae_book.report.wording.language import Language
from tests.report.tables import (
    HOUSEHOLDS,
    first_screen,
    grid_areas,
    incomes,
    of_areas,
    page_of,
    publish,
    sheets_of,
    words,
)
from tests.shared_material import OUTSIDE, needs_outside


def fields_of(code, forms):
    found = {}
    for section, messages in Language(code).messages.items():
        for key, message in messages.items():
            texts = [message] if isinstance(message, str) else [message[form] for form in forms]
            (found[section, key],) = {
                frozenset(name for _, name, *_ in string.Formatter().parse(text) if name)
                for text in texts
            }
    return found


def test_the_catalogues_have_the_same_messages_fields_and_all_their_plural_forms():
    assert fields_of("en", ["one", "other"]) == fields_of("pl", ["one", "few", "many"])


def test_every_flag_of_a_source_has_a_notice():
    unworded = set(Meaning) - set(Language("en").messages["source_flag"])
    assert unworded == {"break", "gap_code", "doubtful_zero"}  # a notice of its own, and two stops


def test_the_first_screen_states_the_published_figures(tmp_path):
    release = publish(grid_areas(), tmp_path)
    page, rows = page_of(tmp_path), of_areas(release)
    assert (page.h1.text, page.select_one(".scope").text) == (
        "Spending",
        "2021 · 36 areas · EUR · model estimates",
    )
    whole, top = release.table.set_index("area").loc["all"], rows.loc[rows["estimate"].idxmax()]
    for opening, row, level in (
        ("All areas:", whole, "95% interval "),
        (f"{top['name']},", top, ""),
    ):
        said = f"{opening} {row.estimate:.1f} EUR ({level}{row.lower:.1f} to {row.upper:.1f})"
        assert said in first_screen(tmp_path)
    assert f"error is {(rows['se'] / 1.5).median():.0%} of that of the survey" in words(page)


def test_shares_are_shown_in_per_cent_and_stored_as_they_are(tmp_path):
    areas = grid_areas(is_rate=True)
    areas.table[["spending_eur", "se"]] /= 100
    most = of_areas(publish(areas, tmp_path))["estimate"].max()
    assert most < 1 and f"{most:.1%}" in first_screen(tmp_path)
    assert set(sheets_of(tmp_path)["Estimates"]["Unit"]) == {"share, from 0 to 1"}


def test_a_polish_release_has_polish_words_numbers_and_order_and_the_same_csv(tmp_path):
    for code in ("en", "pl"):
        release = incomes(tmp_path / code, first_year=2021, language=code, model="rao_yu")
    page, sheets = page_of(tmp_path / "pl"), sheets_of(tmp_path / "pl")
    assert (page.html["lang"], page.h1.text) == ("pl", "Dochód rozporządzalny")
    whole = release.table.query("level == 'total'")["estimate"].iloc[-1]
    assert f"{whole:,.0f}\u00a0zł".replace(",", "\u00a0") in page.text
    assert re.search(r"realnie wzrost o \d+ zł \(\d+,\d%\)", words(page))
    everything = " ".join([words(page), *(sheet.to_csv() for sheet in sheets.values())])
    assert not re.findall(r"\b(?:the|of|and|from|area|[Ee]stimate|[Cc]hange|prices)\b", everything)
    names = [button.text for button in page.select(".areas button")]
    assert names[:7] == [
        *("Polska", "dolnośląskie", "kujawsko-pomorskie", "lubelskie", "lubuskie", "łódzkie"),
        "małopolskie",
    ]
    assert list(sheets) == ["Oszacowania", "Zmiany", "Uwagi"]
    assert list(sheets["Oszacowania"]["Obszar"].unique()) == names
    unit = sheets["Oszacowania"][["Jednostka miary", "Ceny"]].drop_duplicates().to_numpy().tolist()
    assert unit == [["zł miesięcznie na osobę w gospodarstwie domowym", "ceny bieżące"]]
    english, polish = (
        pd.read_csv(tmp_path / code / "public/estimates.csv") for code in ("en", "pl")
    )
    worded = ["name", "flag_reason"]
    pd.testing.assert_frame_equal(english.drop(columns=worded), polish.drop(columns=worded))


def test_official_figures_with_assumed_errors_come_first_and_no_gain_is_claimed(tmp_path):
    rows = of_areas(incomes(tmp_path, first_year=2021)).query("year == 2024")
    page = page_of(tmp_path)
    assert words(page.li).startswith(
        f"The official figures run from {rows['direct'].min():,.0f} zł"
    )
    headings = [cell.text for cell in page.thead("th")]
    assert headings[1:3] == ["Official figure, zł", "Experimental estimate, zł"]
    assert "rest on sampling errors that we assumed" in first_screen(tmp_path)
    assert "of the survey alone" not in words(page)
    assert not re.search("printed|paper|gdp_per_capita|C\\(year|2016", page.body.text)


@pytest.mark.parametrize(("year", "is_noticed"), [(2020, False), (2021, True)])
def test_assumed_errors_of_the_year_shown_get_a_notice_and_no_gain(tmp_path, year, is_noticed):
    areas = grid_areas(side=3, years=[2020, 2021])
    areas.table["variance_assumed"] = (areas.table["year"] == year) & (areas.table.index < 4)
    publish(areas, tmp_path)
    assert ("For 2 areas the survey's sampling error was" in first_screen(tmp_path)) == is_noticed
    assert ("of the survey alone" in words(page_of(tmp_path))) != is_noticed


@needs_outside
@pytest.mark.parametrize("component", ["social_benefits", "self_employment"])
def test_the_real_components_claim_no_gain_from_errors_that_were_assumed(tmp_path, component):
    incomes(tmp_path, data=OUTSIDE / "voivodship_components.csv", component=component)
    assert "assumed" in first_screen(tmp_path)
    assert "of the survey alone" not in words(page_of(tmp_path))


def test_the_note_on_quality_has_the_sample_the_filter_the_line_and_the_offices_words(tmp_path):
    about = tmp_path / "about.md"
    about.write_text("Ask **us**: US$ 5 <b>x</b> ![logo](logo.png)", encoding="utf-8-sig")
    given = {"where": "sex=F", "indicator": "poverty_rate", "poverty_line": 1234, "about": about}
    given["columns"] = "scale=persons"
    sae_book.release(**HOUSEHOLDS, **given, source="Our survey.", output_dir=tmp_path)
    page = page_of(tmp_path)
    assert "sex = F" in first_screen(tmp_path)
    assert "The poverty line is 1,234" in first_screen(tmp_path)
    women = (pd.read_csv(HOUSEHOLDS["data"][0])["sex"] == "F").sum()
    note = words(page.select_one(".facts"))
    for said in (f"numbers {women} in all", "Source: Our survey.", "understate the extremes"):
        assert said in note
    assert page.select_one(".about strong").text == "us" and not page.select(".about b, img")
    assert "US$ 5 <b>x</b>" in sheets_of(tmp_path)["Notes"]["Note"].iloc[-1]


@pytest.mark.parametrize(
    ("model", "correlation", "said"),
    [
        ("recommended", Correlation((0.6,), "stated"), "at 0.60, as the publisher states"),
        (
            "recommended",
            Correlation((0.3, 0), "households"),
            "at 0.30, as estimated from the house",
        ),
        ("recommended", Correlation(), "estimates that correlation from the figures"),
        ("rao_yu", Correlation((0.6,), "stated"), "takes each period's sample as independent"),
    ],
)
def test_the_page_says_which_sampling_correlation_was_used(tmp_path, model, correlation, said):
    areas = grid_areas(side=3, years=[2020, 2021], mapped=False)
    publish(replace(areas, sampling_correlation=correlation), tmp_path, model=model)
    assert said in words(page_of(tmp_path))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1250"])
def test_the_offices_words_are_read_as_they_were_saved(tmp_path, encoding):
    text = "Dane pochodzą z badania budżetów gospodarstw domowych. Źródło: urząd w Łodzi."
    (tmp_path / "about.md").write_text(text, encoding=encoding)
    publish(grid_areas(side=3), tmp_path / "out", about=tmp_path / "about.md")
    assert words(page_of(tmp_path / "out").select_one(".about")) == text


def test_a_map_says_its_year_and_that_it_is_simulated(tmp_path):
    sae_book.release(model="fay_herriot", output_dir=tmp_path)
    assert page_of(tmp_path).select_one(".sae-map .sae-title").text == "2022, simulated"


@pytest.mark.parametrize("name", ["US$ 5 to US$ 9", r"$\frac{$", "{0} {{ 7 }} <i>"])
def test_a_name_stays_as_written_in_the_charts_of_several_components(tmp_path, name):
    areas = grid_areas(side=3, years=[2020, 2021], mapped=False, among=("spending_eur", "x2"))
    areas.table.loc[:1, ["name", "x", "spending_eur"]] = [name, 4, 33]
    table = areas.table.rename(columns={"spending_eur": "x2"})
    publish([areas, replace(areas, table=table, response="x2", formula="x2 ~ x")], tmp_path)
    charts = page_of(tmp_path).select("svg.chart")
    assert len(charts) == 4 and all(name in chart.text for chart in charts)
    assert name in set(sheets_of(tmp_path)["Estimates"]["Area"])
