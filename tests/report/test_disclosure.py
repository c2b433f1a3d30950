"""Nothing secret is in a public file, or follows from what is."""

import re
import zipfile
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from scipy.linalg import null_space

import sae_book
from sae_book.report.previous import published_rows
from tests.report.tables import (
    CASES,
    HOUSEHOLDS,
    first_screen,
    grid_areas,
    numbers,
    of_areas,
    page_of,
    publish,
    sheets_of,
    words,
)

FIGURES = ["estimate", "se", "lower", "upper"]


def random_survey(rng, years):
    """Sixteen areas of 1 to 60 households, in four regions. Two of them are fully counted."""
    sizes = rng.permutation([1, 1, 2, 2, 3, 8, 15, 19, 20, 25, 30, 40, 45, 50, 55, 60])
    areas = pd.DataFrame({"area": [f"D{n:02}" for n in range(16)], "level": rng.normal(0, 0.2, 16)})
    areas["weight"] = rng.uniform(200, 400, 16)
    areas.loc[[np.argmax(sizes == 1), np.argmax(sizes == 2)], "weight"] = 1
    rows = areas.loc[areas.index.repeat(sizes)].merge(pd.DataFrame({"year": years}), "cross")
    rows["income"] = 3e7 * rng.lognormal(rows.pop("level"), 0.4)
    rows["sex"] = rng.choice(["F", "M"], len(rows))
    return rows


def tables_in(folder):
    layers = [gpd.read_file(folder / "public/estimates.gpkg", layer=n) for n in range(2)]
    return [pd.read_csv(folder / "public/estimates.csv"), *sheets_of(folder).values(), *layers]


def is_among(values, others, tolerance):
    gaps = np.subtract.outer(np.asarray(values, float), np.asarray(others, float))
    return (abs(gaps) <= np.asarray(tolerance).reshape(-1, 1)).any(axis=1)


@pytest.mark.parametrize(
    ("years", "options"),
    [
        ([2023], {}),
        ([2023], {"where": "sex=F", "min_sample": 3}),
        ([2023], {"benchmark_by": "all", "model": "fay_herriot"}),
        ([2023], {"benchmark_by": "region", "min_sample": 30}),
        ([2022, 2023], {"prices": "constant"}),
        ([2022, 2023], {"prices": "constant", "benchmark_by": "region", "model": "rao_yu"}),
    ],
)
def test_no_secret_value_of_a_random_survey_is_in_any_public_file(tmp_path, years, options):
    rng = np.random.default_rng([len(years), *str(options).encode()])
    survey, shapes = random_survey(rng, years), grid_areas(side=4).shapes
    survey.to_csv(tmp_path / "microdata.csv", index=False)
    shapes.assign(region=list("AAAABBBBCCCCDDDD")).to_file(tmp_path / "districts_v2.gpkg")
    given = {"data": tmp_path / "microdata.csv", "boundaries": tmp_path / "districts_v2.gpkg"}
    given |= {"formula": "income ~ 1", "columns": "psu=none,persons=none", **options}
    earlier = sae_book.release(**given, flag_limits=[90, 99], output_dir=tmp_path / "earlier")
    limit = earlier.estimates.query("published")["ree"].quantile(0.8)
    folder = tmp_path / "release"
    given |= {"flag_limits": [limit, limit], "previous": tmp_path / "earlier"}
    release = sae_book.release(**given, output_dir=folder)

    if "where" in options:
        survey = survey[survey["sex"] == "F"]
    cells = survey.groupby(["area", "year"])["income"].agg(["size", "mean"])
    rows = release.estimates.query("published").set_index(["area", "year"])
    withheld = rows[rows["flag"] == "withhold"]
    changes = release.changes.set_index(["area", "year"])
    secrets = [
        survey["income"],
        cells["mean"][cells["size"] < options.get("min_sample", 20)],
        rows["direct"][rows["direct_se"] > limit / 100 * rows["direct"]],
        rows["direct_se"].dropna(),
        *(withheld[column] for column in FIGURES),
        release.estimates.query("not published and model != 'Recommended'")["estimate"],
        changes["change"][changes.index.isin(withheld.index.unique("area"), "area")],
    ]
    secrets = np.concatenate(secrets)
    assert 0 < len(withheld) < len(rows)

    in_tables = pd.concat(table.select_dtypes("number").stack() for table in tables_in(folder))
    in_tables = in_tables.dropna().to_numpy(float)
    assert not is_among(in_tables, secrets, 1e-9 * abs(in_tables)).any()
    # A rounded number may meet a secret by chance, so it is enough that it is a published one.
    page = page_of(folder)
    shown = np.array(numbers(words(page)))
    sorts = np.array([float(cell["data-sort"]) for cell in page.select("td[data-sort]")])
    for values, rounding in ((shown, 0.5), (sorts, 1e-5 * abs(sorts))):
        is_secret = is_among(values, secrets[abs(secrets) > 1e4], rounding)
        assert is_among(values, in_tables, rounding)[is_secret].all()

    names = sorted(path.name for path in (folder / "public").iterdir())
    assert names == ["estimates.csv", "estimates.gpkg", "estimates.xlsx", "report.html"]
    contents = [(folder / "public" / name).read_bytes() for name in names]
    with zipfile.ZipFile(folder / "public/estimates.xlsx") as workbook:
        contents += map(workbook.read, workbook.namelist())
    private = rb"microdata|districts_v2|earlier/|run\.json|changes\.csv|" + tmp_path.name.encode()
    assert not any(re.search(private, content) for content in contents)


@pytest.mark.parametrize("seed", range(12))
def test_no_withheld_estimate_follows_from_the_totals(seed):
    rng = np.random.default_rng(seed)
    areas = grid_areas(side=4, mapped=False, seed=seed)
    areas.table["region"] = rng.permutation(list("ABBCCCDDDDEEEEEE"))
    is_vague = areas.table.index.isin(rng.choice(16, 1 + seed % 3))
    areas.table.loc[is_vague, ["x", "spending_eur"]] = [20, np.nan]
    table = publish(areas).table.set_index(["level", "area"])
    is_withheld = table["estimate"]["area"].isna().to_numpy()
    assert is_withheld[is_vague].all() and is_withheld.sum() <= 2 * is_vague.sum() + 1

    totals = table.drop("area", level=0).dropna(subset="estimate").index.get_level_values("area")
    sums = np.array([(areas.table["region"] == name) | (name == "all") for name in totals])
    freedom = null_space((sums * areas.table["population"].to_numpy())[:, is_withheld])
    assert "all" in totals and (np.linalg.norm(freedom, axis=1) > 1e-6).all()


def test_an_area_with_no_weight_is_no_cover_for_a_withheld_one():
    areas = grid_areas(side=4, mapped=False)
    table = areas.table.drop(columns="region").rename(columns={"population": "survey_population"})
    table.loc[0, ["x", "spending_eur", "survey_population"]] = [20, np.nan, np.nan]
    table.loc[1, ["size", "se"]] = [2, 0.01]
    assert of_areas(publish(replace(areas, table=table)))["estimate"].isna().sum() == 3


def test_the_members_of_two_households_are_two_respondents():
    households = np.r_[np.repeat([0, 1], 12), np.arange(2, 242)]
    areas = np.r_[np.zeros(24, int), 1 + np.arange(240) % 8]
    incomes = np.random.default_rng(1).normal(2000, 300, 242)[households]
    persons = pd.DataFrame(
        {"area": [f"D{n}" for n in areas], "hhid": households, "income": incomes}
    )
    given = {"formula": "income ~ 1", "columns": "household=hhid,psu=none"}
    rows = of_areas(sae_book.release(data=persons.assign(weight=150), **given))
    assert list(rows.index[rows["direct"].isna()]) == ["D0"]


def test_no_secret_direct_estimate_follows_from_a_benchmark():
    areas = grid_areas(side=4, mapped=False)
    areas.table.loc[0, "size"] = 1
    assert of_areas(publish(areas))["direct"].isna().sum() == 1
    is_blank = of_areas(publish(areas, benchmark_by="region"))["direct"].isna()
    assert list(areas.table["region"][is_blank.to_numpy()]) == ["west", "west"]

    areas.table.loc[1, "size"] = 1  # two respondents are no cover for each other
    assert of_areas(publish(areas, benchmark_by="all"))["direct"].isna().sum() == 3


def test_a_region_that_is_benchmarked_to_a_few_respondents_is_withheld():
    areas = grid_areas(side=4, mapped=False)
    areas.table.loc[:2, ["region", "size"]] = ["north", 4]
    table = publish(areas, benchmark_by="region").table.set_index("area")
    assert table["estimate"][["D00", "D01", "D02", "north"]].isna().all()
    assert table["estimate"][["west", "east"]].isna().sum() == 1


def test_an_areas_only_household_is_not_its_direct_estimate(tmp_path):
    release = sae_book.release(**HOUSEHOLDS, output_dir=tmp_path)
    assert release.estimates.set_index("area")["direct"]["2409"] == pytest.approx(2437, abs=1)
    row = of_areas(release).loc["2409"]
    assert np.isnan(row["direct"]) and row["estimate"] > 0
    assert "2,437" not in words(page_of(tmp_path))
    assert "blank where fewer than 20 were sampled" in words(page_of(tmp_path))


@pytest.mark.parametrize("size", [1, 2, 12])
def test_the_estimate_of_a_small_area_that_is_fully_counted_is_withheld(size):
    areas = grid_areas(side=4, mapped=False)
    areas.table["head_count"] = areas.table.pop("population")
    areas.table.loc[3, ["size", "head_count"]] = size
    row = of_areas(publish(areas, model="recommended")).loc["D03"]
    assert row["flag"] == "withhold" and row[[*FIGURES, "direct"]].isna().all()


def test_an_estimate_that_repeats_two_like_respondents_is_withheld():
    areas = grid_areas(side=4, mapped=False)
    areas.table.loc[3, ["size", "se"]] = [2, 0.01]
    assert np.isnan(of_areas(publish(areas))["estimate"]["D03"])


def test_an_estimate_that_a_term_of_its_own_ties_to_one_respondent_is_withheld():
    areas = grid_areas(side=4, mapped=False)
    areas.table.loc[3, ["size", "region"]] = [1, "island"]
    release = publish(replace(areas, formula="spending_eur ~ x + C(region)"), model="recommended")
    assert "not public" in of_areas(release)["flag_reason"]["D03"]


def test_withheld_rates_are_in_no_file_and_the_lowest_is_of_those_published(tmp_path):
    given = {"data": CASES / "withheld.csv", "formula": "poverty ~ pay", "kind": "per_cent"}
    release = sae_book.release(**given, year=2022, output_dir=tmp_path / "first")
    again = sae_book.release(**given, previous=tmp_path / "first", output_dir=tmp_path)
    rows = again.estimates.query("flag == 'withhold'")
    assert "2402" in set(rows["area"])
    for table in tables_in(tmp_path):
        found = table.select_dtypes("number").stack().dropna()
        assert not is_among(found, rows[FIGURES].stack(), 1e-9).any()
    assert "The lowest of those published is" in first_screen(tmp_path)

    shown = of_areas(release).dropna(subset="estimate").index
    assert len(shown) < len(published_rows(tmp_path / "first"))
    assert set(again.revisions["area"]) == set(shown)
    still_shown = of_areas(again).query("year == 2022").loc[shown].dropna(subset="estimate")
    assert len(sheets_of(tmp_path)["Revisions"]) == len(still_shown)


def test_a_change_to_or_from_a_withheld_estimate_is_not_public(tmp_path):
    areas = grid_areas(side=3, years=[2020, 2021, 2022])
    del areas.table["population"]
    areas.table.loc[1, ["x", "spending_eur"]] = [30, np.nan]
    release = publish(areas, tmp_path)
    assert list(release.changes["area"]).count("D00") == 2
    assert "D00" not in set(sheets_of(tmp_path)["Changes"]["Code"])
    changes = [row("td")[3].text for row in page_of(tmp_path).select("[data-area=D00] .period")]
    assert changes == ["–", "–", "–"]
