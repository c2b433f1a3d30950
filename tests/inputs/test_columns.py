"""Errors, sample sizes and covariates, however a table states them."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import sae_lib as sae
from sae_book.cli import main
from sae_book.io import load_data
from sae_book.io.loading.variances import variances
from tests.inputs.reading import ONE_YEAR, PANELS, advice, districts, rates, read

TABLE = rates(districts())
P, SE = TABLE["poverty"], TABLE["se"]
BARE = TABLE.drop(columns="se")
Z90, Z95 = 1.6448536, 1.9599640


@pytest.mark.parametrize(
    ("given", "columns"),
    [
        ({"poverty_se": SE}, ""),
        ({"SE (poverty)": SE}, ""),
        ({"Std. Error": SE}, ""),
        ({"poverty_var": SE**2}, ""),
        ({"vardir": SE**2}, ""),
        ({"RSE": 100 * SE / P}, ""),
        ({"poverty_cv": SE / P, "poverty_se": SE}, ""),
        ({"moe90": Z90 * SE}, ""),
        ({"poverty_se": SE, "x_se": 9.0}, ""),
        ({"Błąd": SE}, "se=blad"),
        ({"se": 9.0, "e": SE**2}, "variance=e"),
        ({"se": SE**2}, "variance=se"),
        ({"e": 100 * SE / P}, {"ree": "e"}),
        ({"e": SE / P}, ["cv=e"]),
        ({"+/-": Z95 * SE}, "moe=+/-, level=95%"),
        ({"a": P - Z90 * SE, "b": P + Z90 * SE}, "lower=a,upper=b,level=0.9"),
        ({"lower": P - Z95 * SE, "upper": P + Z95 * SE}, "level=95"),
    ],
)
def test_every_form_of_error_gives_the_same_variances(given, columns):
    areas = read(BARE.assign(**given), columns=columns)
    assert_allclose(variances(areas.table, "poverty"), SE**2, rtol=1e-6)
    assert len(areas.errors) == 1


def test_the_library_takes_the_same_choices(save):
    table = BARE.rename(columns={"area": "Gemeinde"}).assign(Fehler=SE, Jahr=2020, Leute=7)
    path = save(table, sep=";", decimal=",", encoding="cp1252")
    columns = "area=Gemeinde,se=Fehler,year=Jahr,population=Leute"
    found = load_data(path, columns=columns, encoding="cp1252", decimal=",")
    assert found.loc[0, ["area", "year", "se", "population"]].tolist() == ["D01", 2020, SE[0], 7]


@pytest.mark.parametrize(
    ("table", "parameters", "message"),
    [
        (TABLE.assign(poverty_se=3 * SE), {}, "factor of 3.*columns to se=se.*se=poverty_se"),
        (TABLE.assign(ree=1.0), {}, "disagree.*set columns"),
        (BARE, {}, "no sampling errors of 'poverty'.*columns"),
        (TABLE, {"columns": "se=error"}, "names 'error'.*area, poverty, se, x"),
        (TABLE, {"columns": "error=se"}, "roles are: area"),
        (BARE.assign(lower=P - SE, upper=P + SE), {}, "level=95.*level=90"),
        (TABLE, {"kind": "mean"}, "is for rates.*report"),
        (TABLE, {"columns": "lower=x"}, "Give both"),
        (TABLE, {"columns": "moe=se,level=high"}, "level must be"),
        (TABLE, {"columns": "weight=se"}, "household file alone"),
        (TABLE, {"map_id": "code"}, "Set boundaries"),
        (TABLE, {"candidates": "x, log(z)"}, "candidates needs a column 'z'"),
        (TABLE, {"benchmark_by": "region"}, "benchmark_by needs a column 'region'"),
        (TABLE.assign(z=2 * TABLE["x"]), {"formula": "poverty ~ x + z"}, "dependent.*x, z"),
        (TABLE.head(4), {}, "needs 5: add areas"),
        (TABLE, {"formula": "log(poverty) ~ x"}, "must be a column"),
        (TABLE, {"formula": "poverty ~ log(x)"}, "not a finite number"),
        (TABLE, {"transformation": "probit"}, "transformation must be"),
        (TABLE.assign(poverty=10 * P), {}, "outside 0 to 100.*kind to mean"),
        (TABLE.assign(poverty=np.nan), {}, "no direct estimate"),
        (
            TABLE.assign(poverty=P.mask(P.index == 2, 0)),
            {"transformation": "logit"},
            "D03.*arcsine",
        ),
    ],
)
def test_what_the_models_would_refuse_is_refused_first(table, parameters, message):
    with pytest.raises(sae.InputError, match=message):
        read(table, **parameters)


@pytest.mark.parametrize("changed", [{"se": SE / 100}, {"poverty": P / 100}])
def test_shares_beside_rates_in_per_cent_stop_the_run(changed):
    table = TABLE.assign(**changed)
    relative, as_given = advice("another unit", table)
    assert read(**as_given).table["se"].equals(table["se"]) and "ree" in read(**relative).table


def test_a_count_that_is_at_odds_with_the_errors_is_settled_either_way():
    sampled, other = advice("disagree", TABLE.assign(n=2), kind="per_cent")
    assert read(**sampled).size == "size" and read(**other).size is None


def test_rates_with_sizes_and_no_errors_need_a_design_effect():
    _, assumed = advice("no sampling errors", BARE.assign(n=50), kind="per_cent")
    assert_allclose(read(**assumed).table["variance"], 2 * P * (100 - P) / 50)


def test_shares_with_a_unit_are_settled_either_way():
    choices = advice("may be shares", TABLE.assign(poverty=P / 100, se=SE / 100), unit="%")
    assert [read(**given).whole for given in choices] == [1, 100]


def test_naming_a_file_after_its_own_column_changes_nothing(save):
    assert read(f"poverty={save(TABLE)}").table["x"].equals(TABLE["x"])


def test_per_cent_makes_a_rate_if_it_can_be_one():
    found = [
        read(table, chapter="silesia_counties", unit=unit)
        for table, unit in [(TABLE, "%"), (TABLE, "years"), (TABLE.assign(poverty=P - 20), "%")]
    ]
    assert [areas.is_rate and areas.per_cent for areas in found] == [True, False, False]


def test_an_effective_size_that_agrees_is_kept_and_a_design_effect_is_no_doubt():
    effective = P * (100 - P) / SE**2
    areas = read(TABLE.assign(sample_size=effective, n=(3 * effective).round()))
    assert areas.size == "size" and "sample_size" in areas.table


def test_a_covariate_called_size_or_area_stays_a_covariate():
    assert read(TABLE.assign(size=np.arange(12) % 5), "poverty ~ size").size is None
    surfaces = TABLE.rename(columns={"area": "code"}).assign(area=10 * SE + 0.01)
    areas = read(surfaces, "poverty ~ log(area)")
    assert areas.table["area"].tolist() == districts()
    design = sae.FayHerriot(areas.formula, areas.table, **areas.errors).exog
    assert_allclose(design.iloc[:, 1], np.log(surfaces["area"]))


def test_with_no_sizes_an_unknown_variance_is_the_largest_known():
    areas = read(TABLE.assign(se=SE.mask(SE.index == 0, 0).mask(SE.index == 1)))
    assert_allclose(areas.table["variance"][:2], SE[2:].max() ** 2)
    assert areas.table["variance_assumed"].sum() == 2


def test_a_rate_of_zero_gets_a_sample_size_under_the_arcsine():
    table = TABLE.assign(poverty=P.mask(P.index == 0, 0), se=SE.mask(P.index == 0, 0))
    areas = read(table, transformation="arcsine")
    assert_allclose(areas.table["sample_size"][1:], (P * (100 - P) / SE**2)[1:])
    options = {"transformation": "arcsine", "per_cent": True, "sample_size": "sample_size"}
    fit = sae.FayHerriot(areas.formula, areas.table, **areas.errors, **options).fit("bayes")
    assert 0 < fit.estimates["estimate"].iloc[0] < P.max()


def test_an_area_with_neither_estimate_nor_covariate_is_set_aside_by_name():
    areas = read(pd.concat([TABLE, pd.DataFrame({"area": ["D13"]})]))
    assert len(areas.table) == 12 and "D13" in areas.reading.facts["Set aside"]


def test_spare_columns_are_neither_errors_nor_the_response_again():
    table = TABLE.assign(poverty_cv=SE / P, copy=P, population=9, x_se=1.0, region=2)
    areas = read(table.assign(educ_lower=SE.drop(1)), candidates="all", benchmark_by="all")
    assert areas.spare == ["x", "educ_lower"]
    assert {*areas.table} == {"area", "name", "poverty", "se", "population", *areas.spare}


@pytest.mark.parametrize("chapter", ONE_YEAR + PANELS)
def test_a_thin_survey_can_be_fitted_in_every_chapter(chapter, save):
    rng = np.random.default_rng(3)
    sizes = dict.fromkeys(districts(11), 30) | {"D10": 1, "D11": 2}
    rows = [(a, year, k) for a, n in sizes.items() for year in range(2020, 2023) for k in range(n)]
    homes = pd.DataFrame(rows, columns=["area", "year", "psu"]).assign(stratum=1, weight=50)
    homes["poverty"] = (rng.random(len(homes)) < 0.3) * (homes["area"] != "D09") * 1
    direct = save(homes, "direct.csv")
    arguments = ["direct", save(homes), "poverty", "--name", "poverty", "-o", direct]
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 0, result.output
    areas = read([direct, save(TABLE[["area", "x"]], "census.csv")], chapter=chapter)
    model, time = (sae.RaoYu, {"time": "year"}) if areas.is_panel else (sae.FayHerriot, {})
    estimates = model(areas.formula, areas.table, **areas.errors, **time).fit().estimates
    assert (estimates["mse"] > 0).all() and not estimates.loc[["D12"], "in_sample"].any()
    assert estimates.loc[["D09", "D10"], "variance_assumed"].all()
    assert areas.table["size"].max() == 30
