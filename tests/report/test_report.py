import json
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import sae_lib as sae
from sae_book.build.browser import chromium
from sae_book.io.loading.area_table import Reading
from sae_book.page import Chapter
from sae_lib.errors import DataWarning, InputError
from tests.book import page_checks
from tests.report.tables import grid_areas, publish

pytestmark = pytest.mark.filterwarnings("ignore::sae_lib.SaeWarning")
HOSTILE = "<script>throw 1</script> $x$ {{ 7 }}"


def report(folder):
    return BeautifulSoup((folder / "report.html").read_text(encoding="utf-8"), "html.parser")


def estimates(folder):
    return pd.read_csv(folder / "estimates.csv")


def warnings_of(folder):
    return json.loads((folder / "run.json").read_text(encoding="utf-8"))["warnings"]


def verdicts(folder):
    rows = report(folder).select(".checks tr")
    return {row.th.text: (row.select_one(".flag").text, row("td")[1].text) for row in rows}


def test_the_first_screen_states_the_fit(tmp_path):
    fit = publish(grid_areas(), tmp_path).estimates
    page = report(tmp_path)
    assert page.h1.text == "Spending"
    assert page.select_one(".scope").text == "Estimates for 36 areas, 2021 · EUR"
    span, ends, gain, fitness = (item.text for item in page.select(".headlines li"))
    top = fit.loc[fit["estimate"].idxmax()]
    assert f"from {fit['estimate'].min():.1f} to {top.estimate:.1f} EUR" in span
    assert f"District {int(top.name[1:])}, at {top.estimate:.1f}" in ends
    assert f"interval {top.lower:.1f} to {top.upper:.1f}" in ends
    assert f"{1 - (fit['se'] / 1.5).median():.0%} smaller" in gain
    assert fitness.startswith("36 of the 36")


def test_the_files_mark_what_is_published_with_the_users_limits(tmp_path):
    publish(grid_areas(), tmp_path, flag_limits=[5, 6], title="Outlay", unit="crowns")
    table = estimates(tmp_path)
    assert [*table.columns[-5:]] == ["in_sample", "name", "flag", "published", "flag_reason"]
    assert table.groupby("model")["published"].all().to_dict() == {"Chosen": True, "Other": False}
    expected = np.select([table["ree"] > 6, table["ree"] > 5], ["withhold", "caution"], "publish")
    assert [*table["flag"]] == [*expected]
    assert len({*expected}) == 3
    first = pd.read_excel(tmp_path / "tables.xlsx", engine="calamine")
    shown = table["estimate"].mask(table["flag"] == "withhold")[table["published"]]
    assert [*first["estimate"]] == pytest.approx([*shown], nan_ok=True)
    assert report(tmp_path).h1.text == "Outlay"


def test_shares_are_shown_in_per_cent_and_stored_as_they_are(tmp_path):
    areas = grid_areas(is_rate=True)
    areas.table[["spending_eur", "se"]] /= 100
    fit = publish(areas, tmp_path)
    assert f"to {100 * fit.estimates['estimate'].max():.1f}%" in report(tmp_path).li.text
    assert estimates(tmp_path)["estimate"].max() < 1


def test_a_sound_model_passes_every_check(tmp_path):
    publish(grid_areas(), tmp_path)
    assert {verdict for verdict, _ in verdicts(tmp_path).values()} == {"Passed"}


@pytest.mark.parametrize(
    ("question", "change", "said"),
    [
        ("patterns", lambda t: {"spending_eur": t.spending_eur + 2 * t.east}, "p < 0.001"),
        ("every area", lambda t: {"spending_eur": t.spending_eur + 40 * (t.index == 7)}, "ict 7"),
        ("succeed", lambda t: {"spending_eur": 20 + 3 * t.x + t.index % 2 / 9}, "too narrow"),
        ("improve", lambda t: {"se": 0.01}, "adds little"),
        (
            "well founded",
            lambda t: {"variance_assumed": t.index < 3},
            "3 of the 36 direct estimates",
        ),
        ("overall", lambda t: {}, None),
        (
            "unsampled",
            lambda t: {"x": t.x.mask(t.index == 7, 9), "spending_eur": t.spending_eur.drop(7)},
            "District 7",
        ),
    ],
)
def test_a_failed_check_is_counted_on_the_first_screen_with_advice(
    tmp_path, question, change, said
):
    areas = grid_areas()
    for column, values in change(areas.table).items():
        areas.table[column] = values
    publish(areas, tmp_path, **{} if said else {"benchmark_to": "25"})
    ((verdict, text),) = [row for asked, row in verdicts(tmp_path).items() if question in asked]
    assert verdict == "Needs attention"
    assert (said or "benchmarked to a given figure") in text
    (told,) = (warning for warning in warnings_of(tmp_path) if warning.startswith(text))
    assert len(told) > len(text) + 20  # the advice
    assert re.search(
        r"\d of \d checks needs? attention", report(tmp_path).select_one(".standing").text
    )


def test_regions_are_benchmarked_and_one_without_a_sample_is_left(tmp_path):
    areas = grid_areas()
    table = areas.table
    table.loc[:2, ["region", "spending_eur"]] = ["north", np.nan]
    with pytest.warns(DataWarning, match="north"):
        fit = publish(areas, tmp_path, benchmark_by="region")
    rows = estimates(tmp_path).query("published").reset_index()
    assert {*rows["model"]} == {"Chosen, benchmarked"}
    assert [*rows["estimate"][:3]] == pytest.approx([*fit.estimates["estimate"][:3]])
    for region in ("east", "west"):
        gaps = (table["population"] * (rows["estimate"] - rows["direct"]))[table.region == region]
        assert gaps.sum() == pytest.approx(0, abs=1e-6)


def test_a_panel_is_benchmarked_to_given_figures(tmp_path):
    areas = grid_areas(years=[2020, 2021])
    publish(areas, tmp_path, benchmark_to="2020=21, 2021=22.5")
    rows = estimates(tmp_path).query("published").reset_index()
    people = areas.table["population"]
    means = (rows["estimate"] * people).groupby(rows["year"]).sum() / people.sum() * 2
    assert means.to_dict() == pytest.approx({2020: 21, 2021: 22.5})


def test_candidates_are_selected_and_the_redundant_named(tmp_path):
    areas = grid_areas()
    table = areas.table
    table["spending_eur"] += 2 * table["east"]
    table[["twice", "fixed", "noise"]] = np.c_[2 * table["x"], [1] * 36, np.arange(36) % 2]
    table["gappy"] = table["noise"].drop(3)
    table["spending_eur_upper"] = table["spending_eur"] + 3
    areas.spare.extend(["east", *table.columns[-5:]])
    assert publish(areas, tmp_path, candidates="all").model.formula == "spending_eur ~ x + east"
    note = warnings_of(tmp_path)[0]
    assert re.search(r"twice \(it follows.*fixed \(it is constant.*gappy \(.*missing", note)


def test_more_candidates_than_areas(tmp_path):
    areas = grid_areas(side=4)
    noise = np.random.default_rng(1).normal(size=(16, 30))
    areas.table[[f"z{n}" for n in range(30)]] = noise
    areas.spare.extend(areas.table.columns[-30:])
    areas.table["spending_eur"] += 9 * noise[:, 29]
    assert "z29" in publish(areas, tmp_path, candidates="all").model.formula


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"flag_limits": [30, 20]}, "flag_limits must be"),
        ({"benchmark_by": "county"}, "benchmark_by is 'county'"),
        ({"benchmark_by": "region", "benchmark_to": "south=2"}, "any of: west, east"),
        ({"benchmark_to": "high"}, "benchmark_to cannot be read"),
        ({"candidates": "east, log(nort)"}, "candidates names 'nort'"),
    ],
)
def test_a_wrong_choice_is_refused_before_any_fit(parameters, message):
    with pytest.raises(InputError, match=message):
        Chapter("test", **parameters).take(grid_areas(side=3, mapped=False))


def test_a_panel_marks_the_changes_that_exceed_their_error(tmp_path):
    areas = grid_areas(years=[2019, 2020, 2021])
    areas.table.loc[2, "x"] += 4
    areas.table.loc[2, "spending_eur"] += 12
    change = publish(areas, tmp_path).change(2020, 2021)
    clear = change.index[(change["lower"] > 0) | (change["upper"] < 0)]
    assert "D00" in clear
    rows = [body.tr for body in report(tmp_path).select("#every-area tbody")]
    assert {row.small.text for row in rows if re.search("[▲▼]", row.text)} == {*clear}


@page_checks.needs_chromium
def test_in_a_browser_text_stays_text_and_areas_are_found(tmp_path):
    kinds = {"map": {}, "bare": {"mapped": False}, "panel": {"years": [2020, 2021]}}
    with chromium() as browser:
        for kind, options in kinds.items():
            reading = Reading({"Files": HOSTILE}, [HOSTILE], [HOSTILE])
            areas = grid_areas(side=4, reading=reading, **options)
            areas.table.loc[areas.table["area"] == "D03", "name"] = HOSTILE
            publish(areas, tmp_path / kind, title=HOSTILE, unit=HOSTILE[:9])
            page = page_checks.visit(browser, (tmp_path / kind / "report.html").as_uri())
            assert page.title() == page.locator("h1").inner_text() == HOSTILE
            assert page.locator(".alarm").count() == 1
            assert page.locator("#summary svg").bounding_box()["y"] < 300
            page.locator("#find").fill("THROW")
            assert (
                page.locator("#every-area tbody:visible th").first.inner_text() == f"{HOSTILE} D03"
            )
            if kind == "panel":
                page.locator("#every-area tbody button:visible").click()
                assert page.locator(".period:visible").count() == 2
            faults = page_checks.illegible(page) + page_checks.images_without_alt(page)
            assert faults + page_checks.overflow(page) + page.faults == []


@page_checks.needs_chromium
def test_in_a_browser_the_table_sorts_meets_the_map_and_prints_whole(tmp_path):
    areas = grid_areas(side=4, years=[2020, 2021])
    areas.table.loc[areas.table["area"] == "D05", "name"] = "Łęczyńsko-Włodawski"
    fit = publish(areas, tmp_path).estimates.xs(2021, level="year")
    with chromium() as browser:
        page = page_checks.visit(browser, (tmp_path / "report.html").as_uri())
        rows = page.locator(".areas tbody:visible")
        for heading, column in (("Estimate, EUR", "estimate"), ("Direct estimate", "direct")):
            for ascending in (True, False):
                page.get_by_role("button", name=heading).click()
                order = rows.evaluate_all("rows => rows.map(row => row.dataset.area)")
                assert order == [*fit[column].sort_values(ascending=ascending).index]
        page.locator("path[data-area=D07]").click()
        assert page.locator(".chosen").get_attribute("data-area") == "D07"
        page.locator("tbody[data-area=D09] th").first.click()
        assert page.locator(".sae-tip").inner_text().startswith("District 9")
        page.locator("#find").fill("leczynsko wlodawski")
        assert rows.count() == 1
        page.emulate_media(media="print")
        assert rows.count() == 16
        page.emulate_media(media="screen")
        page.set_viewport_size({"width": 390, "height": 800})
        cut = "boxes => boxes.filter(box => box.scrollWidth > box.clientWidth + 1).length"
        assert page.locator("html, .scroll, .sae-scroll").evaluate_all(cut) == 0


def test_a_sheet_of_the_notebooks_own_says_that_it_is_not_published(tmp_path):
    chapter = Chapter("test", output_dir=str(tmp_path))
    areas = chapter.take(grid_areas(side=3))
    chapter.table(areas.table[["x"]], "flags", caption="By Rao-Yu.", provenance="simulated")
    chapter.publish("Plain", sae.FayHerriot(areas.formula, areas.table, se="se").fit())
    chapter.finish()
    sheet = pd.read_excel(tmp_path / "tables.xlsx", "flags", engine="calamine")
    assert [*sheet] == ["x", "Not the published figures. By Rao-Yu."]


def test_a_run_without_data_gets_a_summary(tmp_path):
    chapter = Chapter("test", output_dir=str(tmp_path))
    chapter.figure(plt.Figure(), "gain", caption="Gains.", provenance="simulated", alt="A plot.")
    chapter.table(pd.DataFrame({"a": [1.5]}), "a", caption="Values.", provenance="simulated")
    chapter.summarise("A study", [HOSTILE], figure="gain")
    chapter.finish()
    page = report(tmp_path)
    assert page.select_one("#summary li").text == HOSTILE
    assert page.select_one("#summary img")["alt"] == "A plot."
    assert page.select_one("#a td").text == "1.500"
