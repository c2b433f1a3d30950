"""Small files in the shapes of real ones, each of which once gave a wrong result or none."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sae_lib as sae
from sae_book.io import load_data
from sae_book.io.loading.areas import maps
from sae_book.io.loading.columns.roles import parse_columns
from sae_book.parameters import OF_NOTEBOOK
from tests.inputs.reading import CASES, advice, read, said

pytestmark = pytest.mark.filterwarnings("error::sae_lib.errors.SaeWarning")
CLEAN = pd.read_csv(CASES / "clean.csv")


@pytest.fixture(autouse=True)
def among_the_cases(monkeypatch):
    monkeypatch.chdir(CASES)


def test_the_control_is_read_without_a_word_of_warning():
    areas = read("clean.csv", boundaries="map.geojson")
    assert areas.table[[*CLEAN]].to_dict("list") == CLEAN.to_dict("list")
    assert areas.reading.warnings == []
    facts = areas.reading.facts
    assert facts["Files"].startswith("clean.csv") and facts["Area ids"] == "area in clean.csv"
    assert facts["Map"] == "map.geojson, by its column code"
    assert facts["Errors"].startswith("se in clean.csv, a standard error")
    assert (facts["Areas"], facts["Set aside"]) == ("24 matched, of 24 on the map", "none")


@pytest.mark.parametrize("boundaries", ["", "subregions_2011"])
@pytest.mark.parametrize("file", ["subregion_numbers.csv", "rate_se.csv"])
def test_subregion_numbers_are_no_voivodships(file, boundaries):
    areas = read(file, "rate ~ x", boundaries=boundaries)
    in_order = maps.shipped_table("subregions_2011_areas")["code"]
    assert areas.table["area"].tolist() == in_order[:12].tolist()
    assert areas.table["se"].tolist() == pd.read_csv("rate_se.csv")["rate_se"].tolist()
    assert areas.neighbours.islands == []


def test_two_columns_of_the_map_that_disagree_stop_the_run():
    with pytest.raises(sae.InputError, match="'id'.*'dist'.*map_id"):
        read("districts_1_24.csv", boundaries="map_rowid.geojson")
    with pytest.raises(sae.InputError, match="map_id.*id, dist"):
        maps.boundaries("map_rowid.geojson")
    shapes = read("districts_1_24.csv", boundaries="map_rowid.geojson", map_id="dist").shapes
    assert shapes["code"].tolist()[:2] == ["1", "12"]
    assert maps.boundaries("map_rowid.geojson", map_id="dist")["code"].equals(shapes["code"])


def test_a_head_count_is_no_effective_sample_size():
    table = pd.read_csv("raw_sample_size.csv")
    factor = table.eval("se**2 * sample_size / (poverty * (100 - poverty))").median()
    counted, other = advice(f"{factor:.3g} times", "raw_sample_size.csv", chapter="poverty_map")
    assert read(**counted).table["size"].tolist() == table["sample_size"].tolist()
    assert "sample_size" not in {*read(**counted).table, *read(**other).table}


def test_fractions_are_not_taken_for_per_cent():
    fractions, _ = advice("two units", "cv_fraction.csv", chapter="poverty_map")
    assert_allclose(read(**fractions).table.eval("ree * poverty / 100"), CLEAN["se"], rtol=1e-3)


def test_a_sentinel_is_no_covariate():
    with pytest.raises(sae.InputError, match="'x' is missing.* for D06"):
        read("sentinel_covariate.csv")


def test_quarters_are_one_lag_apart():
    areas = read("quarters_yyyyq.csv", "y ~ x", "income_rao_yu")
    assert areas.reading.facts["Years"] == "2020Q1–2022Q4"
    ours, steps = (
        sae.RaoYu("y ~ x", areas.table, time=time, **areas.errors).fit(mse=None)
        for time in ("year", "t")
    )
    assert_allclose(ours.estimates["estimate"], steps.estimates["estimate"])


def test_a_households_own_flag_is_estimated_as_it_is():
    homes = pd.read_csv("households_own_poverty_flag.csv").query("area == 'D01'")
    areas = read("poverty=households_own_poverty_flag.csv,census_x.csv")
    share = np.average(homes["poverty"], weights=homes["weight"] * homes["persons"])
    assert areas.table.loc[0, ["poverty", "size"]].tolist() == pytest.approx([share, len(homes)])


def test_a_design_under_other_headings_is_used(save):
    usual = read("households_cluster_heading.csv,census_x.csv", "income ~ x", "silesia_counties")
    assert "strata" in usual.reading.facts["Design"] and "cluster" in usual.reading.facts["Design"]
    odd = {"area": "gm", "strata": "w", "cluster": "jps", "weight": "wg", "persons": "los"}
    homes = save(pd.read_csv("households_cluster_heading.csv").rename(columns=odd))
    columns = "area=gm,stratum=w,psu=jps,weight=wg,size=los"
    named = read([homes, "census_x.csv"], "income ~ x", "silesia_counties", columns=columns)
    assert_allclose(named.table[["income", "variance"]], usual.table[["income", "variance"]])


def test_spanish_names_keep_their_letters():
    assert "Peña" in read("spanish_1252_enye.csv").names
    assert "Peńa" in read("spanish_1252_enye.csv", encoding="windows-1250").names


def test_foreign_even_codes_are_no_voivodships():
    areas = read("even_codes.csv", "income ~ x", "income_rao_yu")
    assert areas.names.tolist() == [f"{code:02}" for code in range(2, 17, 2)]
    assert areas.shapes is None and areas.component is None


def test_variances_of_1e_34_are_left_out_and_then_filled():
    table = pd.read_csv("rounding_zero_variance.csv")
    is_zero = table["variance"] < 1e-20
    areas = read("rounding_zero_variance.csv")
    assert areas.table["variance_assumed"].tolist() == is_zero.tolist()
    expected = (table["variance"] * table["n"])[~is_zero].mean() / table["n"]
    assert_allclose(areas.table["variance"], table["variance"].mask(is_zero, expected))
    assert "D03, D10, D16" in said(areas) and "assumed" in areas.provenance


def test_a_margin_of_error_is_converted_once_its_level_is_given():
    with pytest.raises(sae.InputError, match="columns to level=95"):
        read("moe.csv")
    assert_allclose(read("moe.csv", columns="moe=moe,level=90").table["se"], CLEAN["se"], atol=0.04)


def test_a_column_cv_is_found():
    table = read("cv_header.csv").table
    assert_allclose(table.eval("ree * poverty / 100"), CLEAN["se"], atol=0.02)


def test_ids_are_found_where_one_column_fits():
    areas = read("header_district.csv", boundaries="map_pcode.geojson")
    assert areas.table["area"].tolist() == CLEAN["area"].tolist()
    assert areas.names["D01"] == "District 0"
    assert maps.boundaries("map_pcode.geojson")["code"][0] == "D01"


@pytest.mark.parametrize("census", ["census_x.csv", "census_x_population.csv"])
def test_our_own_direct_table_takes_unsampled_areas(census):
    areas = read(f"direct_made.csv,{census}")
    assert areas.reading.facts["Unsampled"] == "D13, D14"
    assert areas.table["size"][:12].tolist() == [40] * 12
    counted = pd.read_csv(census).filter(["population"])
    assert areas.table.filter(["population"]).equals(counted)


@pytest.mark.parametrize("file", ["lonely_psu.csv", "item_nonresponse.csv"])
def test_an_untidy_survey_is_taken(file):
    assert (read(f"{file},census_x.csv").table["variance"][:12] > 0).all()


@pytest.mark.parametrize(
    ("file", "aside"),
    [
        ("two_row_header.xlsx", "POLSKA"),
        ("spaced_teryt.csv", "0201011 Bolesławiec"),
        ("abolished_county.csv", "0263000 Powiat m. Wałbrzych do 2002"),
    ],
)
def test_official_tables_give_their_three_counties(file, aside):
    with pytest.warns(sae.DataWarning) as caught:
        table = load_data(file, known=maps.boundaries("county_map.geojson"))
    assert table["area"].unique().tolist() == ["0201", "0202", "0265"]
    assert aside in " ".join(str(warning.message) for warning in caught)


def test_twin_names_are_listed_with_the_way_out():
    with pytest.raises(sae.InputError, match="0218000.*3025000.*boundaries to counties"):
        read("counties.csv", "rate ~ 1", boundaries="names_only_map.geojson")
    found = read("counties.csv", "rate ~ 1", boundaries="counties").table["area"]
    assert found.tolist() == ["0218", "0222", "3025", "3026"]


def test_a_census_table_has_its_margins_at_90_per_cent():
    with pytest.warns(sae.DataWarning, match="open interval|titles"):
        table = load_data("acs_two_headers.csv", formula="T01_001E ~ 1")
    assert table.loc[0, "area"] == "99001"
    assert table.loc[0, "se"] == pytest.approx(2100 / 1.645, rel=1e-3)


def test_a_dot_stands_for_the_covariates_alone():
    assert read("region_unsampled.csv", "poverty ~ .").formula == "poverty ~ x"
    assert read("rounding_zero_variance.csv", "poverty ~ .").formula == "poverty ~ x"


@pytest.mark.parametrize("chapter", ["poverty_map", "income_rao_yu"])
def test_every_choice_is_one_that_the_chapter_takes(chapter):
    tables = [path.name for path in CASES.iterdir() if path.suffix != ".geojson"]
    jobs = [{"data": name} for name in tables if "expected" not in name]
    jobs += [{"data": "clean.csv", "boundaries": path.name} for path in CASES.glob("*.geojson")]
    choices = []
    for job in jobs:
        try:
            read(chapter=chapter, **job)
        except sae.InputError as error:
            choices += error.choices
            assert not re.search(r"\w\(\)|VarianceFunction|Neighbours", error.fault), error
    assert len(choices) > 20
    for parameter, value, _ in choices:
        parse_columns(OF_NOTEBOOK[chapter].of({parameter: value}).columns)
