import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sae_lib as sae
from sae_book.io import load_data
from tests.inputs.reading import read, report

pytestmark = pytest.mark.filterwarnings("ignore::sae_lib.DataWarning")
DESIGN = {"area": "area", "weight": "weight", "stratum": "stratum", "psu": "psu"}


def survey(areas, year=2022, each=40):
    rng, size = np.random.default_rng(year), len(areas) * each
    persons = rng.integers(1, 6, size)
    return pd.DataFrame(
        {
            "area": np.repeat(list(areas), each),
            "year": year,
            "stratum": np.arange(size) // 10,
            "psu": np.arange(size) // 5,
            "weight": rng.integers(200, 900, size),
            "persons": persons,
            "scale": 0.5 + persons / 2,
            "income": (persons * rng.lognormal(7.5, 0.6, size)).round(),
        }
    )


def thin_survey(codes):
    """The first area has no household, and the second has one."""
    homes = survey(codes[2:])
    homes.loc[0, "area"] = codes[1]
    return homes


@pytest.fixture
def save(write):
    return lambda table, name="homes.csv": write(table.to_csv(index=False), name)


def test_a_household_file_gives_income_per_person_and_says_so(save):
    homes = survey("abc")
    with pytest.warns(sae.DataWarning, match="120 households.*over persons.*'stratum'.*'psu'"):
        table = load_data(save(homes.rename(columns=str.upper)))
    totals = homes[["income", "persons"]].mul(homes["weight"], axis=0).groupby(homes["area"]).sum()
    assert_allclose(table["income"], totals["income"] / totals["persons"])
    direct = sae.direct_estimates(homes, "income", per="persons", size="persons", **DESIGN)
    assert_allclose(table["variance"], direct["variance"])


def test_without_persons_the_mean_is_per_household(save):
    homes = survey("abc").drop(columns=["persons", "scale", "year"])
    with pytest.warns(sae.DataWarning, match="over households"):
        table = load_data(f"pay={save(homes)}")
    own = homes[homes["area"] == "b"]
    assert table["pay"][1] == pytest.approx(np.average(own["income"], weights=own["weight"]))


def test_the_poverty_line_comes_from_the_whole_survey_and_not_from_the_map(save, maps):
    counties = maps["silesia_counties"]
    homes = survey([*counties["code"], "1465"])
    homes.loc[homes["area"] == "1465", ["income", "weight"]] *= 10
    table = load_data(f"poverty={save(homes)}", known=counties).set_index("area")
    options = {"statistic": "poverty_rate", "per": "scale", "size": "persons"}
    direct = sae.direct_estimates(homes, "income", **options, **DESIGN).set_index("area")
    assert_allclose(table["poverty"], direct["direct"].drop("1465")[table.index])


def test_a_table_of_areas_with_those_headings_is_left_as_it_is(save):
    areas = survey("abc", each=1)
    assert_allclose(load_data(save(areas))[["weight", "income"]], areas[["weight", "income"]])


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("poverty=", lambda t: t.drop(columns="scale"), "homes.csv is a survey.*scale=persons"),
        ("", lambda t: t.drop(columns="income"), "no column 'income'"),
        ("", lambda t: t.assign(weight=t["weight"].mask(t.index == 4, -1)), "csv: .* rows 5"),
        ("variance=", lambda t: t, "cannot be called 'variance'"),
    ],
)
def test_a_wrong_household_file_is_refused(save, name, change, message):
    with pytest.raises(sae.InputError, match=message):
        load_data(f"{name}{save(change(survey('abc')))}")


def weighted(homes, column, weights):
    return (homes[column] * weights).groupby(homes["area"]).sum() / weights.groupby(
        homes["area"]
    ).sum()


@pytest.mark.parametrize("spelling", [{}, {1: "Yes", 0: "No"}, {1: True, 0: False}])
def test_a_files_own_indicator_is_estimated_as_it_is(spelling):
    homes = survey("abcd").assign(poverty=lambda t: (t.index % 5 < 3).astype(int))
    written = homes.assign(poverty=homes["poverty"].map(lambda flag: spelling.get(flag, flag)))
    areas = report(written, "poverty ~ 1")
    shares = weighted(homes, "poverty", homes["weight"] * homes["persons"])
    assert_allclose(areas.table["poverty"], shares)
    assert areas.table["size"].tolist() == [40] * 4
    assert (areas.estimand.statistic, areas.estimand.over) == ("share", "persons")


@pytest.mark.parametrize("headings", [("Strata", "Cluster", "wgt"), ("DB050", "DB060", "DB090")])
def test_a_design_under_other_headings_is_used(headings):
    homes = survey("abcd")
    renamed = homes.rename(columns=dict(zip(("stratum", "psu", "weight"), headings, strict=True)))
    assert load_data(renamed).equals(load_data(homes))


def test_a_survey_with_no_other_column_is_taken_as_it_is():
    homes = survey("abcd")[["area", "weight", "income"]]
    assert "no strata, no PSUs" in report(homes, "income ~ 1").reading.facts["Design"]
    with pytest.raises(sae.InputError, match="more than one row for a"):
        load_data(homes.iloc[[0, 1, 40, 80]])


def test_a_lonely_psu_is_adjusted_aloud():
    homes = survey("abc").assign(stratum=lambda t: t["stratum"].mask(t["psu"] == 0, 99))
    with pytest.warns(sae.DataWarning, match="'adjust'.*: 0, 99.*--lonely-psu"):
        table = load_data(homes)
    options = {"per": "persons", "size": "persons", "lonely_psu": "adjust"}
    direct = sae.direct_estimates(homes, "income", **options, **DESIGN)
    assert_allclose(table["variance"], direct["variance"])


def test_the_counties_mark_an_assumed_variance_and_predict_an_unsampled_area(save, maps):
    codes = maps["silesia_counties"]["code"]
    covariates = pd.DataFrame({"area": codes, "x": np.arange(36) % 7, "population": 1000})
    files = [save(thin_survey(codes)), save(covariates, "covariates.csv")]
    counties = read(files, "income ~ x", "silesia_counties")
    rows = sae.FayHerriot("income ~ x", counties.table, **counties.errors).fit().estimates
    assert rows.index[rows["variance_assumed"]].tolist() == [codes[1]]
    assert rows.index[~rows["in_sample"]].tolist() == [codes[0]]


def test_the_poverty_map_takes_households_alone(save, maps):
    codes = maps["subregions_2011"]["code"]
    mapped = read(f"poverty={save(thin_survey(codes))}", "poverty ~ income + log(land_area)")
    rows = sae.FayHerriot(mapped.formula, mapped.table, **mapped.errors).fit().estimates
    assert len(rows) == 66 and rows["estimate"].between(0.05, 0.5).all()
    assert rows.loc[codes[1], "variance_assumed"] and not rows.loc[codes[0], "in_sample"]


def test_the_income_chapters_take_several_years_of_households(save, maps):
    homes = pd.concat(survey(maps["voivodships"]["code"], year) for year in (2020, 2021, 2022))
    table = read(f"available={save(homes)}", "", "income_rao_yu").table
    direct = sae.direct_estimates(
        homes, "income", time="year", per="persons", size="persons", **DESIGN
    )
    assert_allclose(table[["available", "variance"]], direct[["direct", "variance"]])
    assert not table["variance_assumed"].any()
