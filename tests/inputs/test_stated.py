"""What the analyst states is obeyed, what a file declares is read, and a doubt stops a run.

The right values are R's, from its package survey.
"""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sae_book.io import read_table
from sae_book.io.loading.areas import maps
from sae_lib.errors import InputError
from tests.inputs.reading import CASES, advice, districts, rates, read, report


@pytest.fixture(autouse=True)
def among_the_cases(monkeypatch):
    monkeypatch.chdir(CASES)


def agrees(table, column, expected, estimate="estimate", se="se"):
    right = pd.read_csv(f"{expected}.expected.csv", dtype={"area": str})
    assert [*table["area"]] == [*right["area"]]
    assert_allclose(table[column], right[estimate], rtol=1e-8)
    assert_allclose(table["variance"] ** 0.5, right[se], rtol=1e-8)


@pytest.mark.parametrize(
    ("data", "value", "expected", "stated"),
    [
        (
            "02_nested_design.csv",
            "income",
            "02_nested_design",
            "stratum=region+urban psu=region+urban+segment size=none",
        ),
        ("03a_na_values.rds", "income", "03ab_missing_codes", ""),
        ("03b_labelled_codes.dta", "income", "03ab_missing_codes", "missing=income=999998,999999"),
        ("03c_dhs_codes.csv", "hw70", "03c_dhs_codes", "missing=9996..9999"),
        ("06a_silc_households.csv", "HX090", "06ab_silc", ""),
        ("06a_silc_households.csv", "HX090", "06ab_silc", "area=DB040 size=HX040"),
        ("06b_silc_persons.csv", "HX090", "06ab_silc", "area=DB040"),
        ("06c_dhs_women.csv", "literate", "06c_dhs_women", "area=v024"),
        (
            "07a_sdr_weights.csv",
            "HINCP",
            "07a_sdr_weights",
            "area=PUMA weight=WGTP replicate_weights=WGTP replication=successive_difference",
        ),
        (
            "07b_brr_weights.csv",
            "income",
            "07b_brr_weights",
            "replicate_weights=brr replication=brr",
        ),
        ("07c_fpc.csv", "income", "07c_fpc", ""),
        ("14a_rows_without_area.csv", "income", "14a_rows_without_area", ""),
        ("14b_persons.csv,14b_households.csv", "employed", "14b_joined", ""),
        ("14b_households.csv,14b_persons.csv", "employed", "14b_joined", "household=hhid"),
    ],
)
def test_a_survey_gives_rs_figures_by_both_routes(direct, data, value, expected, stated):
    pairs = dict(item.split("=", 1) for item in stated.split())
    flags = " ".join(f"--{role.replace('_', '-')} {given}" for role, given in pairs.items())
    agrees(direct(f"{data} {value} {flags}"), value, expected)
    missing = pairs.pop("missing", "")
    agrees(report(data, f"{value} ~ 1", columns=pairs, missing=missing).table, value, expected)


@pytest.mark.parametrize(
    ("indicator", "column"), [("poverty_rate", "rate"), ("poverty_gap", "gap")]
)
def test_the_users_own_poverty_line(direct, indicator, column):
    line = f"--per persons --size persons --statistic {indicator} --poverty-line 500 --name p"
    table = direct(f"14k_own_line.csv consumption {line}")
    agrees(table, "p", "14k_own_line", column, f"{column}_se")
    stated = {"indicator": indicator, "poverty_line": "500"}
    with pytest.raises(InputError, match=r"scale=none.*scale=persons"):
        report("14k_own_line.csv", "consumption ~ 1", **stated)
    areas = report("14k_own_line.csv", "consumption ~ 1", columns="scale=persons", **stated)
    agrees(areas.table, "consumption", "14k_own_line", column, f"{column}_se")
    assert areas.is_rate
    assert areas.estimand.line_amounts == {"": 500}


@pytest.mark.parametrize(
    ("data", "formula", "words", "settled"),
    [
        (
            "03b_labelled_codes.dta",
            "income ~ 1",
            r"999998 \(refused\).*missing",
            {"missing": "none"},
        ),
        ("03c_dhs_codes.csv", "hw70 ~ 1", "9996, 9997, 9998.*missing", {"missing": "none"}),
        (
            "households_99999998.csv",
            "income ~ 1",
            "99999998, in 3 rows.*missing",
            {"missing": "99999998"},
        ),
        (
            "07b_brr_weights.csv",
            "income ~ 1",
            "brr1 to brr16.*replication=",
            {"columns": "replicate_weights=none,psu=none,persons=none"},
        ),
        ("12a_hectares.csv", "rate ~ jobless", "area=code.*area=area", {"columns": "area=code"}),
        (
            "households_mixed_zeros.csv",
            "income ~ 1",
            "0201 and 201.*ids=merge",
            {"columns": "ids=merge"},
        ),
        ("panel_mixed_zeros.csv", "income ~ x", "01001 and 1001", {"columns": "ids=merge"}),
        ("panel_mixed_case.csv", "income ~ x", "(?i)north and north", {"columns": "ids=merge"}),
    ],
)
def test_a_doubt_stops_every_notebook_until_it_is_settled(data, formula, words, settled):
    for chapter in ("report", "income_rao_yu" if "panel" in data else "silesia_counties"):
        advice(words, data, formula, chapter)
        assert len(read(data, formula, chapter, **settled).table) >= 4


def test_direct_stops_at_a_doubt_and_names_its_own_flag(direct):
    assert "--missing hw70=9996" in direct("03c_dhs_codes.csv hw70", stops=True)
    message = direct("07b_brr_weights.csv income", stops=True)
    assert "--replicate-weights brr --replication KIND" in message


@pytest.mark.parametrize("heading", ["sample_stratum", "person_weight", "village_cluster"])
def test_an_unused_column_of_a_design_is_a_doubt(heading):
    homes = pd.read_csv("07c_fpc.csv").assign(**{heading: 1})
    with pytest.raises(InputError, match=heading):
        report(homes, "income ~ 1")
    stated = "weight=weight,stratum=stratum,psu=psu,persons=none"
    agrees(report(homes, "income ~ 1", columns=stated).table, "income", "07c_fpc")


def test_part_of_a_known_survey_is_not_taken_for_the_whole():
    homes = pd.read_csv("06a_silc_households.csv")
    for lacking, words in {"DB050": "stratum=none", "HX040": "persons=none"}.items():
        with pytest.raises(InputError, match=words):
            report(homes.drop(columns=lacking), "HX090 ~ 1", columns="area=DB040")


@pytest.mark.parametrize(
    ("data", "count"),
    [
        ("households_dotted_ids.csv", 36),
        ("households_mixed_zeros.csv", 17),
        ("households_area_NA.csv", 36),
    ],
)
def test_an_id_is_text_in_one_spelling(direct, data, count):
    table = direct(f"{data} income --ids merge")
    assert table["area"].count() == len(table) == count
    assert not table["area"].str.isalpha().any()


@pytest.mark.parametrize(
    ("data", "formula", "parameters", "count"),
    [
        ("04a_state_among_counties.csv", "S1701_C03_001E ~ S2301_C04_001E", {}, 20),
        ("04b_nuts_levels.csv", "rate ~ jobless", {}, 16),
        ("04b_nuts_levels.csv", "rate ~ jobless", {"boundaries": "04b_nuts_levels.geojson"}, 16),
        ("14h_rates_utf8.csv", "rate ~ jobless", {"boundaries": "14h_cp1251.zip"}, 20),
        ("14_rates.csv", "rate ~ jobless", {"boundaries": "14i_subfolder.zip"}, 20),
        ("15a_semicolons_acs.csv", "S1701_C03_001E ~ 1", {}, 20),
        ("15b_semicolons_plain.csv", "rate ~ jobless", {}, 20),
        ("table_dotted_ids.csv", "income ~ x", {}, 12),
        ("dollars.csv", "income ~ x", {}, 12),
        ("plus_minus.csv", "income ~ x", {}, 12),
        ("no_ids.csv", "y ~ x", {"columns": "variance=v,area=row"}, 8),
        ("unweighted.csv", "y ~ 1", {"columns": "weight=none"}, 8),
    ],
)
def test_the_right_areas_are_found(data, formula, parameters, count):
    for chapter in ("report", "silesia_counties"):
        areas = read(data, formula, chapter, **parameters)
        assert areas.table["area"].nunique() == count
        assert areas.shapes is None or len(areas.shapes) == count


def test_numeric_codes_of_two_levels_are_a_doubt():
    counties = [f"970{number:02}" for number in range(1, 24, 2)]
    for state in ("97", "97000"):
        with pytest.raises(InputError, match=f"others: {state}.*leave_out"):
            report(rates([state, *counties]), "poverty ~ x")
        assert len(report(rates([state, *counties]), "poverty ~ x", leave_out=state).table) == 12
    assert len(report(rates(range(9990, 10050)), "poverty ~ x").table) == 60


def test_vars_are_variances_and_an_unknown_heading_is_a_doubt():
    assert report("08_vars_heading.csv", "rate ~ jobless").table["variance"][0] == 6.1504
    table = pd.read_csv("08_vars_heading.csv").rename(columns={"vars": "samp_err"})
    with pytest.raises(InputError, match="other columns are: samp_err"):
        report(table, "rate ~ jobless", kind="per_cent")


@pytest.mark.parametrize(
    ("data", "formula", "cell"),
    [
        ("11a_mixed_per_cent.xlsx", "rate ~ jobless", "lacks the per cent format"),
        ("11b_merged_numbers.xlsx", "rate ~ jobless", "merged over lines 4 to 6"),
        ("11c_uncalculated.xlsx", "rate ~ jobless", "has no stored result"),
    ],
)
def test_a_workbooks_doubtful_cell_stops_a_run_that_uses_it(data, formula, cell):
    advice(cell, data, formula)


def test_a_wide_export_with_commas():
    right = pd.read_csv("12b_bdl_wide_commas.expected.csv", dtype={"area": str})
    table = read_table("12b_bdl_wide_commas.csv").sort_values(["year", "area"])
    assert_allclose(table[["year", "value"]], right[["year", "value"]])


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ("14c_rates_2021.csv,14c_rates_2022.csv,14c_rates_2023.csv", "14c_rates"),
        ("rate=14d_years_across.csv,se=14d_errors_across.csv", "14d_years_across"),
    ],
)
def test_years_in_the_names_or_the_headings(data, expected):
    right = pd.read_csv(f"{expected}.expected.csv").rename(columns={"value": "rate"})
    right = right.sort_values([right.columns[0], "year"])
    table = read(data, "rate ~ 1", "income_rao_yu").table.sort_values(["area", "year"])
    assert_allclose(table[["year", "rate"]], right[["year", "rate"]])
    errors = right.get(
        "se", np.repeat(read_table("14d_errors_across.csv").sort_values("region")["2021"], 3)
    )
    assert_allclose(table["variance"] ** 0.5, errors)


def test_an_area_is_left_out_by_name_or_refused():
    stated = {"formula": "rate ~ jobless", "boundaries": "14_districts.geojson"}
    with pytest.raises(InputError, match=r"D21.*leave_out"):
        report("14e_one_off_the_map.csv", **stated)
    areas = report("14e_one_off_the_map.csv", leave_out="d21", **stated)
    pd.testing.assert_frame_equal(areas.table, report("14_rates.csv", **stated).table)
    assert "d21" in areas.reading.facts["Set aside"]
    with pytest.raises(InputError, match="leave_out names D99"):
        report("14_rates.csv", leave_out="D99", **stated)


def test_a_refusal_names_the_format():
    for name in ("14f_sp.rda", "14f_sf.rda"):
        with pytest.raises(InputError, match=r"saved from R.*st_write"):
            report("14_rates.csv", "rate ~ jobless", boundaries=name)
    with pytest.raises(InputError, match=r"JSON-stat.*SDMX-CSV"):
        report("rate=14g_jsonstat.json", "rate ~ 1")


def test_a_table_with_no_errors_takes_an_assumed_one():
    _, assumed = advice("no sampling errors", "14j_no_errors.csv", "rate ~ jobless")
    areas = read(**assumed)
    assert areas.table["variance"][0] ** 0.5 == pytest.approx(1.85)
    assert areas.table["variance_assumed"].all() and "error of 10%" in areas.assumption


def test_where_keeps_the_design_and_the_national_line(direct, tmp_path):
    homes = pd.read_csv("14k_own_line.csv")
    stated = {"indicator": "poverty_rate", "columns": "scale=persons"}
    table = report(homes, "consumption ~ 1", where="persons=3..", **stated).table
    # A household with no area stays in the design and the median, which case 14a holds against R.
    homes.assign(area=homes["area"].where(homes["persons"] >= 3)).to_csv(
        tmp_path / "h.csv", index=False
    )
    line = "consumption --per persons --size persons --statistic poverty_rate"
    for other in (
        direct(f"{tmp_path / 'h.csv'} {line}"),
        direct(f"14k_own_line.csv {line} --where persons!=1,2"),
    ):
        assert_allclose(table[["consumption", "variance"]], other[["poverty", "variance"]])


def test_where_chooses_the_rows_of_a_table():
    both = pd.concat([rates(districts(), sex="F"), rates(districts(), sex="M").assign(poverty=9)])
    areas = report(both, "poverty ~ x", where="sex=f")
    assert [*areas.table["poverty"]] == [*rates(districts())["poverty"]]


def test_pooled_years_are_one_sample_of_one_years_population(direct, tmp_path):
    homes = pd.read_csv("07c_fpc.csv")
    for year in (2021, 2022):
        homes[year % 2 :: 2].to_csv(tmp_path / f"h_{year}.csv", index=False)
    files = f"{tmp_path / 'h_2021.csv'},{tmp_path / 'h_2022.csv'}"
    areas = report(files, "income ~ 1", pool=True, prices="constant")
    agrees(areas.table, "income", "07c_fpc")
    assert areas.reading.notices == [("pooled", (), ("2021", "2022"))]
    table = direct(f"{files} income --pool --prices constant")
    assert table["population"].sum() == pytest.approx(homes["weight"].sum() / 2)


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        ({"where": "sex=F"}, "where names 'sex'"),
        ({"where": "x>0"}, "where cannot take"),
        ({"where": "area=Z"}, "where asks for area=Z"),
        ({"missing": "pay=9"}, "missing names 'pay'"),
        ({"pool": True}, "pool can be stated of a household file alone"),
        ({"indicator": "poverty_gap"}, "indicator can be"),
        ({"columns": "stratum=x"}, "stratum can be"),
        ({"assume_error": "ree=10"}, "Every direct estimate has"),
        ({"assume_error": "10"}, "assume_error must be"),
    ],
)
def test_what_cannot_be_obeyed_is_refused_by_name(stated, words):
    with pytest.raises(InputError, match=words):
        report(rates(districts()), "poverty ~ x", **stated)


def test_the_17_regions_of_today():
    shapes = maps.boundaries("regions_2018")
    whole = maps.boundaries("voivodships").area.sum()
    assert shapes.area.sum() == pytest.approx(whole, rel=0.005)
    assert maps.neighbours("regions_2018")["PL91"] == ["PL92"]
    areas = report(rates(["PL", "PL2", "PL9", *shapes["code"]], "geo"), "poverty ~ x")
    assert [*areas.table["area"]] == [*shapes["code"]]
    assert isinstance(areas.shapes, gpd.GeoDataFrame)
