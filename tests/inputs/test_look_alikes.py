"""Files that look like one thing and are another."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sae_book.io import load_data
from sae_lib import InputError
from tests.inputs.reading import CASES, advice, districts, rates, read, said, strip

SHUFFLED = [3, 1, 2, 6, 4, 5, 9, 7, 8, 12, 10, 11]


@pytest.fixture
def survey():
    return pd.read_csv(CASES / "households_own_poverty_flag.csv")


def test_fractions_are_noticed_though_one_passes_1():
    table = rates(districts()).drop(columns="se")
    fractions = [0.12] * 11 + [1.05]
    for heading in ("cv", "ree"):
        choices = advice("two units", table.assign(**{heading: fractions}))
        assert [read(**given).table["ree"][11] for given in choices] == [105, 1.05]


def test_load_data_doubts_fractions_too():
    with pytest.raises(InputError, match="two units"):
        load_data(CASES / "cv_fraction.csv")


@pytest.mark.parametrize("limits", [("Lower 95% CI", "Upper 95% CI"), ("conf.low", "conf.high")])
def test_limits_under_other_headings(limits):
    table = rates(districts())
    se = table.pop("se")
    table[limits[0]], table[limits[1]] = table["poverty"] - 1.96 * se, table["poverty"] + 1.96 * se
    assert_allclose(
        read(table, columns="" if "95" in limits[0] else "level=95").table["se"], se, rtol=1e-4
    )


def test_with_no_errors_found_the_other_columns_are_listed():
    with pytest.raises(InputError, match=r"The other columns are: spread\."):
        read(rates(districts()).rename(columns={"se": "spread"}))


def test_the_error_says_that_a_gap_may_be_a_code():
    with pytest.raises(InputError, match=r"a code for a gap.* D06"):
        read(CASES / "sentinel_covariate.csv")


def test_a_travel_time_is_no_period():
    areas = read(rates(districts(), time=[20, 25, 40] * 4), "poverty ~ x + time")
    assert (len(areas.table), areas.year) == (12, None)


def test_october_as_a_number_is_not_january(save):
    months = ["2020.09", "2020.10", "2020.11"]
    table = rates(districts() * 3, month=np.repeat(months, 12))
    periods = read(save(table), chapter="income_rao_yu").table["year"]
    assert [*map(str, periods.unique())] == ["2020-09", "2020-10", "2020-11"]


def test_naples_is_no_gap(save):
    ids = ["AV", "BN", "CE", "NA", "SA", "RM"]
    assert [*read(save(rates(ids, "sigla"))).table["area"]] == ids


def test_a_national_row_is_no_area():
    areas = read(rates([*districts(), "National"]))
    assert [*areas.table["area"]] == districts()
    assert "National" in areas.reading.facts["Set aside"]


@pytest.mark.parametrize("codes", [range(2, 34, 2), [*range(1001, 1015), 1061, 1062]])
def test_foreign_names_outweigh_codes_that_could_be_polish(codes):
    names = [f"Provincia {letter}" for letter in "ABCDEFGHIJKLMNOP"]
    areas = read(rates(codes, "code", name=names))
    assert areas.shapes is None
    assert [*areas.names] == names


@pytest.mark.parametrize(
    "columns",
    [
        {"id": range(1, 13), "pcode": [f"GH{k:02}" for k in SHUFFLED]},
        {"code": range(1, 13), "dist": SHUFFLED},
    ],
)
def test_a_join_by_row_number_is_a_doubt(columns):
    table, shapes = rates(range(1, 13)), strip(**columns)
    assert len(choices := advice("other places", table, boundaries=shapes)) == 2
    assert [given["map_id"] for given in choices] == list(columns)
    assert not said(read(**choices[0]))


def test_a_lake_without_an_id_is_left_out():
    areas = read(rates(districts()), boundaries=strip(code=[*districts(), None]))
    assert len(areas.shapes) == 12
    assert "no id in 'code' were left out: 1" in said(areas)


def test_direct_keeps_years_apart_under_polish_headings(survey, save, direct):
    both = pd.concat(
        [survey.assign(Rok=2020), survey.assign(Rok=2021, income=100.0 + survey.income)]
    )
    path = save(both.rename(columns={"area": "Kod", "psu": "group"}))
    assert "--psu none" in direct(f"{path} income", stops=True)
    table = direct(f"{path} income --psu group").pivot(index="area", columns="year")["income"]
    assert_allclose(table[2021] - table[2020], [100] * 12)


def test_alabama_is_not_in_poland():
    assert read(rates([f"010{k:02}" for k in range(1, 20, 2)], "geoid")).shapes is None


def test_a_sheet_may_be_followed_by_another_file(tmp_path):
    table, path = rates(districts()), tmp_path / "both.xlsx"
    with pd.ExcelWriter(path) as book:
        table.drop(columns="x").to_excel(book, sheet_name="Direct", index=False)
        table[["area", "x"]].to_excel(book, sheet_name="Census, all", index=False)
        table[["area", "x"]].to_excel(book, sheet_name="Census", index=False)
    assert_allclose(read(f"{path}#Direct,{path}#Census").table["x"], table["x"])
    assert_allclose(load_data(f"{path}#Census, all")["x"], table["x"])


def test_a_census_of_another_year_serves_when_told_to(save):
    table = rates(districts(), year=2012)
    files = [save(table.drop(columns="x")), save(table[["area", "x"]].assign(year=2011), "c.csv")]
    with pytest.raises(InputError, match=r"set columns to undated=c\.csv"):
        read(files)
    areas = read(files, columns="undated=c.csv")
    assert (areas.year, [*areas.table["x"]]) == (2012, [*table["x"]])


def test_files_that_number_the_areas_differently_are_joined_by_name():
    table = rates(range(1, 13), name=[f"Peña {letter}" for letter in "abcdefghijkl"])
    census = table[["name", "x"]].assign(area=SHUFFLED, name=table["name"].str.replace("ñ", "n"))
    files = [table.drop(columns="x"), census]
    with pytest.raises(InputError, match="joined by their names.*area=name"):
        read(files)
    assert [*read(files, columns="area=name").table["x"]] == [*table["x"]]


@pytest.mark.parametrize("chapter", ["silesia_counties", "income_rao_yu"])
@pytest.mark.parametrize("by_command", [False, True])
def test_a_lent_variance_reaches_the_models_marked(survey, save, direct, chapter, by_command):
    survey = survey[(survey["area"] != "D01") | (survey["psu"] == 10)]
    path = save(pd.concat([survey.assign(year=year) for year in (2020, 2021)]))
    if by_command:
        path = direct(f"{path} income")
    areas = read([path, CASES / "census_x.csv"], "income ~ x", chapter)
    marked = areas.table[areas.errors["assumed"]]
    assert marked.tolist() == (areas.table["area"] == "D01").tolist()


def test_a_question_numbered_as_in_the_dhs_is_no_psu(survey):
    plain = read(survey, "income ~ 1", "report").table
    assert read(survey.assign(v021=survey.index % 7), "income ~ 1", "report").table.equals(plain)


def test_a_table_of_areas_may_have_a_column_of_weights():
    table = rates(districts(), "unit", weight=1.5).rename(columns={"se": "std_error"})
    assert read(table).table["area"].tolist() == districts()


def test_a_new_years_errors_are_doubted_though_the_shipped_ones_look_right():
    year = pd.read_csv(CASES / "year_2025.csv").filter(
        ["area", "year", "available", "gdp_per_capita"]
    )
    relative, _ = advice("another unit", year.assign(se=0.03), "", "income_rao_yu")
    last = read(**relative).table.iloc[-1]
    assert last["variance"] ** 0.5 == pytest.approx(0.03 * last["available"])
