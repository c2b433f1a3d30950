"""What a source declares is obeyed, and an ordinary table is refused only with a way out."""

import re
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sae_book
import sae_lib as sae
from sae_book.chapters.income_rao_yu.inputs import read_components
from sae_book.datasets import data_path
from sae_book.io import load_data
from sae_book.parameters import IncomeRaoYu
from tests.inputs.reading import SURVEYS, TEMPLATES, advice, districts, rates, read, report

SOURCES = Path(__file__).parents[1] / "files" / "sources"
ASSUMED = {"kind": "per_cent", "assume_error": "ree=3"}


@pytest.fixture(autouse=True)
def among_the_surveys(monkeypatch):
    monkeypatch.chdir(SURVEYS)


def find(name):
    return SURVEYS / name if (SURVEYS / name).exists() else SOURCES / name


def test_relative_errors_that_fit_two_units_stop_the_run():
    fractions, per_cent = advice("two units", "ree_fraction.csv", "income ~ pay")
    right = report("ree_per_cent.csv", "income ~ pay").table
    pd.testing.assert_frame_equal(read(**fractions).table, right)
    assert_allclose(100 * read(**per_cent).table["ree"], right["ree"])


def test_a_wide_exports_zero_is_no_salary():
    data = f"households.csv,pay={find('WYNA_0000_CTAB_20250101000000.csv')}"
    gap, zero = advice(r"'pay' is 0 for 24\d\d", data, "income ~ pay")
    assert read(**zero).table["pay"].min() == 0
    with pytest.raises(sae.InputError, match=r"'pay' is missing.* for (24\d\d).*leave_out") as stop:
        read(**gap)
    assert read(**gap, leave_out=re.search(r"24\d\d", str(stop.value))[0]).table["pay"].min() > 0


@pytest.mark.parametrize(("name", "last"), [("estat_break.tsv", 2021), ("10_break_flag.tsv", 2022)])
def test_no_change_is_marked_across_a_flagged_break(name, last):
    given = {"data": f"rate={find(name)}", "formula": "rate ~ 1", "last_year": last, **ASSUMED}
    areas = report(**given)
    assert areas.table["after_break"].equals(areas.table["year"] == last)
    assert [(one.kind, one.periods) for one in areas.reading.notices] == [("break", (str(last),))]
    changes = sae_book.release(**given).changes
    assert changes["mark"].fillna("").eq("").all() and areas.is_official


def test_each_of_the_data_banks_attributes_gives_a_notice():
    areas = report(f"rate={find('bdl_attributes.json')}", "rate ~ 1", **ASSUMED)
    notices = {one.kind: one.areas for one in areas.reading.notices}
    assert notices == {"break": ("2403",), "incomplete": ("2417",), "combined": ("2402", "2461")}
    assert areas.table.query("after_break")[["area", "year"]].to_numpy().tolist() == [
        ["2403", 2021]
    ]


def test_a_break_counts_though_its_year_is_set_aside():
    years = [rates(districts(), year=year, after_break=year == 2021) for year in range(2019, 2023)]
    years[2]["x"] = None
    table = report(pd.concat(years), "poverty ~ x").table
    assert table["after_break"].equals(table["year"] == 2022)


def test_the_shipped_incomes_have_their_break_index_correlation_and_populations():
    areas = read(formula="", chapter="income_rao_yu", first_year=2018, last_year=2023)
    assert areas.table["after_break"].equals(areas.table["year"] == 2023)
    assert areas.prices.levels["2022"] / areas.prices.levels["2021"] == pytest.approx(1.144)
    assert areas.sampling_correlation == ((0.4,), "shipped") and areas.is_official
    assert not read(formula="", chapter="income_rao_yu", first_year=2023).table["after_break"].any()
    later = read(TEMPLATES / "components.csv", "", "income_rao_yu", component="hired_work").table
    assert later["after_break"].sum() == 16 and later["population"].notna().all()


def test_the_books_own_file_is_official_in_a_report_too():
    data = data_path("gus", "voivodships.csv")
    areas = report(data, "available_income ~ 1", assume_error="ree=2", first_year=2020)
    assert areas.provenance == ["official", "assumed"] and areas.prices.index == "poland"
    assert areas.table["after_break"].sum() == 16


def test_money_has_an_index_only_where_it_is_known_to_be_zloty():
    table = pd.read_csv(TEMPLATES / "income_rao_yu.csv").rename(columns={"available": "pay"})
    assert not report(table, "pay ~ 1").prices.levels
    assert report(table, "pay ~ 1", unit="zł a month").prices.index == "poland"
    indexed = report(table.assign(price_index=table["year"] - 1900), "pay ~ 1").prices
    assert (indexed.index, indexed.levels["2010"], indexed.factors) == ("own", 110, {})


def test_all_components_take_the_shipped_total_where_it_covers_their_years():
    def wholes(**more):
        given = {"data": TEMPLATES / "components.csv", "component": "all", **more}
        return {one.response: one.part_of for one in read_components(IncomeRaoYu.of(given))}

    parts = ["hired_work", "self_employment", "social_benefits"]
    assert wholes(last_year=2024) == {"available": ""} | dict.fromkeys(parts, "available")
    assert wholes() == dict.fromkeys(parts, "")


def test_parts_above_their_total_can_be_run_without_it():
    table = pd.read_csv(TEMPLATES / "components.csv").query("year < 2025")
    table.loc[0, "hired_work"] *= 2
    (alone,) = advice("exceed their total", table, "", "income_rao_yu", component="all")
    assert read(**alone).among == ("hired_work", "self_employment", "social_benefits")


def test_countries_are_not_fitted_beside_regions():
    areas = report(find("09_countries_among_regions.csv"), "rate ~ 1", kind="per_cent")
    assert areas.table["area"].str.len().tolist() == [4] * 15


def test_top_codes_are_missing():
    areas = report(find("acs_topcoded.json"), "B19013_001E ~ DP02_0068PE")
    assert areas.table["B19013_001E"][:2].isna().all()
    assert areas.reading.notices[0][:2] == ("open_interval", ("06001", "06003"))


def test_controlled_estimates_are_published_as_given():
    given = {"data": find("acs_controlled.json"), "formula": "DP05_0073PE ~ 1", "kind": "per_cent"}
    (notice,) = report(**given).reading.notices
    rows = sae_book.release(**given).table.set_index("area").loc[list(notice.areas)]
    assert_allclose(rows["estimate"], rows["direct"], atol=0.01)
    assert notice.kind == "controlled" and rows["se"].max() < 0.05


def test_a_tables_number_in_a_files_name_is_no_year():
    data = [find(f"ACSST5Y{year}.S1901-Data.csv") for year in (2021, 2022)]
    table = report(data, "S1901_C01_012E ~ 1").table
    assert table["year"].value_counts().to_dict() == {2021: 12, 2022: 12}


@pytest.mark.parametrize(
    ("name", "column", "first"),
    [
        ("acs_puma.json", "B19013_001E", "0600101"),
        ("acs_school.json", "B19013_001E", "0600101"),
        ("acs_cousub.json", "B19013_001E", "0600190000"),
        ("acsdt5y2023-b19013.dat", "B19013_E001", "06001"),
    ],
)
def test_census_tables_have_whole_ids_and_margins_at_90_per_cent(name, column, first):
    row = report(find(name), f"{column} ~ 1").table.iloc[0]
    assert (row["area"], row["se"]) == (first, pytest.approx(7852 / 1.645, rel=1e-3))


def test_another_spelling_of_an_area_is_accepted_as_an_alias():
    stated = {"boundaries": "12_map.geojson"}
    alias, aside = advice(
        "aliases to Junipher=Juniper", "12_one_spelling.csv", "rate ~ 1", **stated
    )
    pd.testing.assert_frame_equal(
        read(**alias).table, report("16_rates.csv", "rate ~ 1", **stated).table
    )
    assert len(read(**aside).table) == 11


def test_neighbours_may_come_as_pairs():
    given = {"data": "16_rates.csv", "formula": "rate ~ 1", "model": "spatial"}
    areas = report(**given, boundaries="16_pairs.csv")
    assert areas.shapes is None and "12 areas, 17 pairs" in repr(areas.neighbours)
    assert sae.neighbours("16_pairs.csv")["Alder"] == areas.neighbours["Alder"]
    assert sae_book.release(**given, boundaries="16_pairs.csv").table["estimate"].count() == 12


def test_a_covariate_comes_from_the_file_that_spells_it_exactly():
    areas = report("18_survey.csv,18_census.csv", "Mean ~ cash + rent", model="fay_herriot")
    fit = sae.FayHerriot(areas.formula, areas.table, **areas.errors).fit()
    assert_allclose(fit.params, [210.76, 1.5348, -1.4783], rtol=1e-4)


def test_a_row_for_each_variable_is_mended_by_the_line_given(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("long.csv").write_bytes(find("06_long_variables.csv").read_bytes())
    with pytest.raises(sae.InputError, match="a row for each variable") as stop:
        report("long.csv", "poor ~ snap")
    eval(stop.value.remedy.partition("pandas: ")[2], {"sae_lib": sae})
    _, at_90 = advice("level", "wide.csv", "poor ~ snap")
    assert read(**at_90).table["se"][0] == pytest.approx(344 / 1.645, rel=1e-3)


def test_a_census_of_people_is_mended_by_the_line_given(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("15_census.csv").write_bytes(find("15_census.csv").read_bytes())
    with pytest.raises(sae.InputError, match="people, as in a census") as stop:
        report([find("15_survey.csv"), "15_census.csv"], "income ~ school_years")
    eval(stop.value.remedy.partition("first: ")[2], {"pd": pd})
    table = load_data([find("15_survey.csv"), "by_area.csv"], formula="income ~ school_years")
    assert_allclose(table["school_years"], pd.read_csv(find("15.expected.csv"))["school_years"])
