"""Regions and the whole, benchmarks, and parts that add up."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sae_book
import sae_lib as sae
from sae_book.parameters import DataParameters
from sae_book.report import fitting
from sae_book.report.release import Release
from sae_lib.errors import InputError
from tests.report.tables import (
    CASES,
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


def test_totals_are_weighted_and_their_errors_allow_for_the_areas_correlation():
    areas = grid_areas(side=5, years=[2020, 2021], mapped=False)
    release = publish(areas, model="recommended")
    table, (_, fit) = release.table, fitting.published_fit(areas, release.parameters)
    for level, by in {"total": None, "region": "region"}.items():
        ours = table[table["level"] == level].sort_values(["area", "year"])
        theirs = sae.aggregate(fit, "population", by)
        assert_allclose(ours["estimate"], theirs["estimate"])
        assert_allclose(ours["se"], theirs["se"], rtol=0.05)
        assert_allclose(ours[["lower", "upper"]], theirs[["lower", "upper"]], atol=0.08)
        assert ours["direct"].isna().all()


def test_the_page_says_which_areas_differ_clearly_from_the_whole(tmp_path):
    areas = grid_areas()
    publish(areas, tmp_path)
    fit = sae.FayHerriot(areas.formula, areas.table, se="se").fit()
    shares = areas.table["population"].to_numpy() / areas.table["population"].sum()
    gaps = fit.combine(pd.DataFrame(np.eye(36) - shares[:, None], fit.estimates.index))
    scores = (gaps["estimate"] / gaps["se"]).set_axis(fit.estimates.index)
    sides = sheets_of(tmp_path)["Estimates"].set_index("Code")["Against the overall figure"]
    assert set(sides[scores.index[scores > 2.1]]) == {"above"}
    assert set(sides[scores.index[scores < -2.1]]) == {"below"}
    assert sides[scores.index[abs(scores) < 1.8]].isna().all()
    highest = areas.names[fit.estimates["estimate"].idxmax()]
    assert f"Clearly above the overall figure: {highest}" in first_screen(tmp_path)


def test_without_populations_there_is_no_overall_figure(tmp_path):
    areas = grid_areas(side=3)
    release = publish(replace(areas, table=areas.table.drop(columns="population")), tmp_path)
    assert set(release.table["level"]) == {"area"}
    assert "overall" not in page_of(tmp_path).text


def test_a_period_that_lacks_an_area_has_no_total_and_a_new_one_takes_the_last_populations():
    areas = grid_areas(side=4, years=[2020, 2021, 2022], mapped=False)
    table = areas.table.assign(population=areas.table["population"].mask(areas.table.year == 2022))
    totals = publish(replace(areas, table=table[1:].reset_index(drop=True))).table
    years = totals.query("level != 'area'").groupby("area")["year"].agg(list).to_dict()
    assert years == {"all": [2021, 2022], "east": [2020, 2021, 2022], "west": [2021, 2022]}


def test_counties_add_up_to_their_voivodships_and_to_poland():
    counties = sae.boundaries("counties")["code"]
    pay = np.random.default_rng(1).normal(50, 4, len(counties))
    data = pd.DataFrame({"area": counties, "y": pay, "se": 2.0, "population": 5000})
    given = {"formula": "y ~ 1", "model": "fay_herriot"}
    table = sae_book.release(data=data, benchmark_by="voivodship", **given).table
    regions = table.query("level == 'region'").set_index("area")
    assert regions["name"]["24"] == "śląskie"
    assert_allclose(regions["estimate"], data.groupby(counties.str[:2])["y"].mean()[regions.index])
    assert table.query("level == 'total'")["name"].item() == "Poland"

    names = set(sae_book.release(data=data[1:], **given).table.query("level != 'area'")["name"])
    assert len(names) == 16 and "All areas" in names and "dolnośląskie" not in names


def test_regions_are_benchmarked_and_one_without_a_sample_is_left():
    areas = grid_areas()
    table = areas.table
    table.loc[:2, ["region", "spending_eur"]] = ["north", np.nan]
    release = publish(areas, benchmark_by="region")
    assert "benchmark north to" in release.warnings[0]
    rows = release.estimates.query("published").reset_index()
    assert set(rows["model"]) == {"Fay-Herriot, benchmarked"}
    assert_allclose(rows["estimate"][:3], release.estimates["estimate"][:3])
    gaps = (table["population"] * (rows["estimate"] - rows["direct"])).groupby(table["region"])
    assert_allclose(gaps.sum(), 0, atol=1e-6)


def test_a_benchmarked_release_has_the_librarys_errors_and_states_its_total(tmp_path):
    areas = grid_areas(years=[2020, 2021])
    release = publish(areas, tmp_path, benchmark_to="2020=21, 2021=22.5")
    fit = sae.RaoYu(areas.formula, areas.table, se="se").fit()
    targets = pd.Series({2020: 21, 2021: 22.5})
    theirs = sae.benchmark(fit, "population", targets, method="ratio", source="survey")
    columns = ["estimate", "mse", "se", "ree", "lower", "upper", "adjustment"]
    assert_allclose(release.estimates.query("published")[columns], theirs[columns])
    assert_allclose(release.table.query("level == 'total'")["estimate"], targets)
    assert "The overall figure is 22.5 EUR" in words(page_of(tmp_path))


def test_a_target_that_no_rate_can_meet_is_refused_in_a_runs_terms():
    areas = grid_areas(side=3, is_rate=True, per_cent=True)
    with pytest.raises(InputError, match="run from 0 to 100"):
        publish(areas, benchmark_to="170")
    with pytest.raises(InputError, match="possible range.*unit of benchmark_to"):
        of_areas(publish(areas, benchmark_to="99", model="recommended"))


def test_a_comparison_with_the_published_models_name_gives_way_to_it():
    release = Release("report", DataParameters(benchmark_by="all"))
    areas = release.take(grid_areas(side=3))
    fit = sae.FayHerriot(areas.formula, areas.table, se="se").fit()
    release.keep("Plain, benchmarked", fit, 2021)
    release.publish("Plain", fit)
    assert release.estimates["model"].value_counts().tolist() == [9, 9]


def test_a_household_file_is_benchmarked_to_its_own_weighted_mean():
    table = sae_book.release(**HOUSEHOLDS, benchmark_by="all").table
    households = pd.read_csv(CASES / "households.csv")
    spent, people = households["weight"] @ households[["income", "persons"]]
    assert table.query("level == 'total'")["estimate"].item() == pytest.approx(spent / people)


def by_component(release, column="estimate"):
    return release.table.pivot(index=["level", "area", "year"], columns="component", values=column)


def test_parts_that_exhaust_their_total_are_scaled_to_it(tmp_path):
    given = {"component": "all", "first_year": 2014, "last_year": 2019}
    release = incomes(tmp_path, data=CASES / "parts.csv", **given)
    table = by_component(release)
    assert list(table) == ["available", "hired_work", "social_benefits"] and len(table) == 17 * 6
    assert_allclose(table["hired_work"] + table["social_benefits"], table["available"])
    changes = release.changes.pivot(index=["area", "year"], columns="component", values="change")
    assert_allclose(changes["hired_work"] + changes["social_benefits"], changes["available"])
    overview = page_of(tmp_path).select(".overview dd")
    for line, name in zip(overview, ["available", "hired_work", "social_benefits"], strict=True):
        assert words(line).startswith(f"Poland: {table[name]['total', 'all', 2019]:,.0f} zł")
        assert "after inflation" in line.text


def whole_and_parts(shares):
    """The spending of :func:`grid_areas`, and parts that are about those shares of it."""
    whole, rng = grid_areas(side=3, years=[2020, 2021]), np.random.default_rng(2)
    whole.table["se"] = 0.5
    tables = [whole]
    for name, share in shares.items():
        values = share * whole.table["spending_eur"] + rng.normal(0, 0.5, 18)
        table = whole.table.assign(**{name: values})
        part = {"formula": f"{name} ~ x", "response": name, "part_of": "spending_eur"}
        tables.append(replace(whole, table=table, **part))
    return [replace(one, among=("spending_eur", *shares)) for one in tables]


@pytest.mark.parametrize("rent", [0.3, 0.48])
def test_parts_that_do_not_exhaust_their_total_leave_a_remainder_with_its_error(tmp_path, rent):
    release = publish(whole_and_parts({"food": 0.5, "rent": rent}), tmp_path)
    table, errors = by_component(release), by_component(release, "se")
    assert table.notna().all(axis=None) and (table["remainder"] >= 0).all()
    assert_allclose(table[["food", "rent", "remainder"]].sum(axis=1), table["spending_eur"])
    assert_allclose(errors.pop("remainder") ** 2, (errors**2).sum(axis=1))
    assert page_of(tmp_path).select(".overview dt")[-1].text == "Spending: the remainder"


def test_a_withheld_part_does_not_follow_from_the_others():
    tables = whole_and_parts({"food": 0.5, "rent": 0.3})
    tables[2].table.loc[0, ["x", "rent"]] = [-5, np.nan]
    is_withheld = by_component(publish(tables)).isna()
    assert is_withheld["rent"]["area", "D00", 2020] and is_withheld.sum().sum() == 4
    assert set(is_withheld.sum(axis=1)) == {0, 2}


def test_all_components_include_the_shipped_total():
    parts = pd.read_csv(CASES / "parts.csv", dtype={"teryt": str}).filter(regex="ter|year|social")
    table = by_component(incomes(data=parts, component="all", model="rao_yu"))
    assert list(table) == ["available", "remainder", "social_benefits"]


def test_far_predictions_are_withheld_and_lead_nothing(tmp_path):
    given = {"data": CASES / "05_far_unsampled.csv", "formula": "income ~ tax"}
    rows = of_areas(sae_book.release(**given, output_dir=tmp_path))
    assert list(rows.index[rows["flag"] != "publish"]) == ["D23", "D24"]
    assert "unsampled" in rows["flag_reason"]["D24"]
    assert f"is for {rows['estimate'].idxmax()}" in first_screen(tmp_path)
