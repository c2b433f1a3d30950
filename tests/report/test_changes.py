"""A change is marked only if it is real, clear of its error, and across no break."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sae_book
import sae_lib as sae
from sae_book.datasets import cpi
from sae_book.io.loading.area_table import Prices
from tests.report.tables import CASES, first_screen, grid_areas, incomes, page_of, publish, words

YEARS = [2020, 2021, 2022]


def growing(**fields):
    """Everything costs a fifth more each year, and in real terms only D00 grows."""
    areas = grid_areas(side=4, years=YEARS, **fields)
    areas.table.loc[2, ["x", "spending_eur"]] += [4, 12]
    areas.table["spending_eur"] *= 1.2 ** (areas.table["year"] - 2020)
    return areas


def test_the_changes_are_the_fits_own_and_the_page_marks_those_of_the_file(tmp_path):
    areas = growing()
    changes = publish(areas, tmp_path).changes.query("year == 2022").set_index("area")
    assert list(changes) == ["year", "change", "se", "lower", "upper", "mark"]
    own = sae.RaoYu(areas.formula, areas.table, se="se").fit().change(2021, 2022)
    assert_allclose(changes.iloc[:, 1:5], own[["estimate", "se", "lower", "upper"]])
    assert list(changes["mark"]) == list(np.where(own["lower"] > 0, "rose", ""))
    rows = page_of(tmp_path).select("tbody.area")
    marked = {body["data-area"] for body in rows if "▲" in body.tr.text}
    assert "D00" in marked and marked == set(changes.query("mark == 'rose'").index)
    headings = [cell.text for cell in page_of(tmp_path).select("thead")[0]("th")]
    assert headings[-2:] == ["Change from 2021", "Trend"]


def test_in_current_prices_the_real_change_is_marked_and_stands_beside_the_nominal_one():
    levels = {str(year): 1.2 ** (year - 2020) for year in YEARS}
    areas = growing(prices=Prices(levels=levels, index="own"))
    areas.table["x"] *= areas.table["year"].astype(str).map(levels)
    object.__setattr__(areas, "formula", "spending_eur ~ x + C(year)")
    release = publish(areas)
    levels = release.estimates.pivot(index="area", columns="year", values="estimate")
    changes = release.changes.query("year == 2022").set_index("area")
    assert_allclose(changes["real_change"], levels[2022] - 1.2 * levels[2021])
    assert (changes["lower"] > 0).sum() > 12
    assert changes.query("mark != ''")["mark"].to_dict() == {"D00": "rose"}


def test_with_no_index_and_nothing_stated_no_change_is_marked(tmp_path):
    release = publish(growing(prices=Prices()), tmp_path)
    assert (release.changes["lower"] > 0).any() and set(release.changes["mark"]) == {""}
    assert "▲" not in page_of(tmp_path).text
    assert "would include inflation" in first_screen(tmp_path)
    assert any("set prices to constant" in warning for warning in release.warnings)


def test_no_voivodship_grew_richer_in_the_inflation_of_2022(tmp_path):
    changes = incomes(tmp_path, first_year=2016, last_year=2022).changes.query("year == 2022")
    assert (changes["change"] > 0).all() and (changes["real_change"] < 0).sum() > 8
    assert "rose" not in set(changes["mark"])
    table = pd.read_csv(tmp_path / "public/estimates.csv").query("level == 'total'")
    before, now = table.set_index("year")["estimate"][[2021, 2022]]
    real = now - before * cpi()[2022] / 100
    said = (
        f"up {now - before:.0f} zł ({now / before - 1:.1%}); after inflation, down {-real:.0f} zł"
    )
    assert said in first_screen(tmp_path)


def test_no_mark_crosses_the_surveys_break_and_the_charts_draw_it(tmp_path):
    changes = incomes(tmp_path, first_year=2018, last_year=2023, prices=2023).changes
    across = changes.query("year == 2023")
    assert (across["lower"] > 0).any() and set(across["mark"]) == {""}
    page = page_of(tmp_path)
    assert "break in the series in 2023" in first_screen(tmp_path)
    assert "cannot be compared with 2022" in first_screen(tmp_path)
    assert "Break in the series" in page.select_one(".over-time svg").text
    assert len(page.select(".spark path")) == 17


@pytest.mark.parametrize(
    ("name", "last_year", "notices"),
    [
        ("estat_break.tsv", 2021, ["break in the series in 2021"]),
        ("10_break_flag.tsv", 2022, ["break in the series"]),
        ("bdl_attributes.json", None, ["break in the series", "city together", "incomplete"]),
    ],
)
def test_no_mark_crosses_a_flagged_break_and_each_flag_has_a_notice(
    tmp_path, name, last_year, notices
):
    given = {"formula": "rate ~ 1", "kind": "per_cent", "assume_error": "ree=3"}
    release = sae_book.release(
        data=f"rate={CASES / name}", last_year=last_year, output_dir=tmp_path, **given
    )
    across = (
        release.indicators[0].rows.query("after_break")[["area", "year"]].merge(release.changes)
    )
    assert len(across) and set(across["mark"]) == {""}
    assert [notice for notice in notices if notice not in first_screen(tmp_path)] == []


def test_a_target_for_one_year_is_a_break_and_adds_to_the_changes_error(tmp_path):
    given = {"formula": "income ~ tax", "prices": "constant", "benchmark_to": "2023=2280"}
    release = sae_book.release(data=CASES / "09_flat_panel.csv", output_dir=tmp_path, **given)
    latest = release.changes.query("year == 2023").set_index("area")
    added = release.estimates.query("published and year == 2023").set_index("area")["adjustment"]
    assert (latest["se"] > added).all() and (added > 150).all()
    assert set(latest["mark"]) == {""}
    assert "break in the series in 2023" in words(page_of(tmp_path).select_one(".notice"))
    assert any("benchmark 2020, 2021, 2022" in warning for warning in release.warnings)


@pytest.mark.parametrize("options", [{}, {"benchmark_by": "all"}])
def test_with_no_true_change_at_most_one_area_in_twenty_is_marked(options):
    marks = []
    for seed in range(8):
        areas = grid_areas(side=5, years=YEARS, mapped=False, seed=seed)
        marks += list(publish(areas, model="recommended", **options).changes["mark"])
    assert len(marks) == 400 and np.mean(np.array(marks) != "") <= 0.05
