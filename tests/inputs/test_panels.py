import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sae_lib as sae
from sae_book.datasets import data_path, voivodship_panel
from tests.cases import Case
from tests.inputs.reading import read, said
from tests.shared_material import OUTSIDE, needs_outside

pytestmark = pytest.mark.filterwarnings("ignore::sae_lib.errors.SaeWarning")

SHIPPED = voivodship_panel()
RECENT = SHIPPED.query("year >= 2019").drop(columns="population")
#: Shaped like a download, with a made-up component.
DOWNLOAD = RECENT.assign(hired_work=RECENT["available"] / 2)
OTHER_AREAS = Case("p24x8_negrho").table.rename(columns={"psi": "variance"})


def load_panel(data="", formula="", **parameters):
    return read(data, formula, "income_rao_yu", **parameters)


def span(panel):
    return f"{panel.table['year'].min()}–{panel.table['year'].max()}"


def fit(panel):
    return sae.RaoYu(panel.formula, panel.table, time="year", **panel.errors).fit()


def cell(panel, area, year):
    return panel.table.set_index(["area", "year"]).loc[area, year]


def test_printed_errors_are_used_and_the_others_assumed():
    panel = load_panel()
    assert panel.table.query("~variance_assumed")["year"].unique().tolist() == [2004, 2011]
    ree = {
        year: 100
        * cell(panel, "22", year)["variance"] ** 0.5
        / cell(panel, "22", year)["available"]
        for year in (2004, 2007, 2011)
    }
    assert_allclose([*ree.values()], [4.87, np.sqrt((4.87**2 + 3.09**2) / 2), 3.09])
    assert panel.provenance == ["official", "printed", "assumed"]


def test_a_revised_estimate_loses_its_printed_error():
    revised = pd.DataFrame({"area": ["opolskie"], "year": [2011], "available": [1200.0]})
    panel = load_panel(revised)
    assert span(panel) == "2004–2024"
    assert cell(panel, "16", 2011)["variance_assumed"]
    assert not cell(panel, "14", 2011)["variance_assumed"]


def test_a_new_year_extends_the_shipped_ones():
    new = RECENT.query("year == 2024").assign(year=2025, se=50.0)
    panel = load_panel(new)
    assert span(panel) == "2004–2025"
    assert cell(panel, "02", 2025)[["variance", "variance_assumed"]].tolist() == [2500, False]
    assert cell(panel, "02", 2024)["variance_assumed"]


def test_a_year_with_covariates_alone_is_forecast():
    new = RECENT.query("year == 2024").assign(year=2025)[["area", "year", "gdp_per_capita"]]
    forecast = fit(load_panel(new, first_year=2019)).estimates.xs(2025, level=1)
    assert not forecast["in_sample"].any()
    assert (forecast["mse"] > 0).all()


def test_a_users_panel_keeps_its_years_and_its_gaps():
    panel = load_panel(RECENT.iloc[1:])
    assert (span(panel), len(panel.table)) == ("2019–2024", len(RECENT) - 1)
    assert span(load_panel(RECENT, first_year=2010)) == "2010–2024"


def test_a_component_without_printed_errors_lies_between_its_neighbours():
    panel = load_panel(DOWNLOAD, component="hired_work")
    assert panel.formula == "hired_work ~ salary + gdp_per_capita"
    ree = 100 * panel.table["variance"] ** 0.5 / panel.table["hired_work"]
    # Half of income: noisier than all of it, less noisy than social security's quarter.
    assert 2.4 < ree.mean() < 4.5
    assert panel.table.dropna()["variance_assumed"].all()


def test_years_without_a_covariate_are_set_aside_aloud():
    early = SHIPPED.query("year <= 2008").eval("hired_work = available / 2")
    panel = load_panel(early, component="hired_work")
    assert span(panel) == "2005–2008" and "lack of a covariate: 2004" in said(panel)


def test_several_files_with_other_spellings_are_joined(tmp_path):
    DOWNLOAD[["name", "year", "hired_work"]].to_csv(tmp_path / "a.csv", index=False)
    errors = DOWNLOAD.assign(Kod=DOWNLOAD["area"] + "00000", Rok=DOWNLOAD["year"], REE=3.0)
    errors[["Kod", "Rok", "REE"]].to_csv(tmp_path / "b.csv", index=False, sep=";", decimal=",")
    panel = load_panel(f"{tmp_path / 'a.csv'},{tmp_path / 'b.csv'}", component="hired_work")
    assert_allclose(panel.table["variance"], (0.03 * DOWNLOAD["hired_work"]) ** 2)
    assert "assumed" not in panel.provenance


@needs_outside
def test_a_raw_export_supplies_a_covariate():
    export = OUTSIDE / "exports" / "WYNA_2497_CREL_20250113223353.csv"
    panel = load_panel(str(export), "available ~ salary")
    assert "user's" in panel.provenance
    assert fit(panel).converged


@pytest.mark.parametrize("numbered", [False, True])
def test_other_areas_are_taken_as_they_are(numbered):
    table = OTHER_AREAS.copy()
    if numbered:  # the even numbers are also codes of voivodships
        table["area"] = table["area"].factorize()[0] + 1
    panel = load_panel(table, "y ~ x1 + x2")
    assert (len(panel.table), panel.shapes, panel.provenance) == (len(table), None, ["user's"])
    assert panel.neighbours is None


@pytest.mark.parametrize("chapter", ["income_rao_yu", "income_spatio_temporal"])
def test_a_template_runs_with_the_default_formula(chapter):
    panel = load_panel(data_path().parent / "book" / "templates" / f"{chapter}.csv")
    assert panel.table.query("~variance_assumed")["year"].unique().tolist() == [2011]
    assert fit(panel).converged


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"component": "hired_work"}, "ships the component 'available', for 2004–2024.*download"),
        ({"first_year": 2003}, "lacks data for 2003.*'available' for 2004–2024.*download"),
        ({"last_year": 2030}, "lacks data for 2030"),
        ({"first_year": 2024}, "two years or more"),
        ({"first_year": 2012, "last_year": 2010}, "must come before"),
        ({"first_year": "soon"}, "must be a year"),
        ({"formula": "available ~ salary", "first_year": 2004}, "'salary' for 2005–2024"),
        ({"formula": "available ~ rent"}, "needs a column 'rent'"),
        ({"formula": "gdp_per_capita"}, "must be a column"),
        ({"formula": "available ~ salary", "component": "hired_work"}, "Make them agree"),
        ({"boundaries": "silesia_counties"}, "Give data for these boundaries"),
        ({"data": DOWNLOAD, "component": "self_employment"}, "hired_work.*download"),
        ({"data": DOWNLOAD[["area", "year", "hired_work"]]}, "Set component or formula"),
        ({"data": RECENT.assign(y=0.1), "formula": "y ~ salary"}, "no sampling errors"),
        ({"data": DOWNLOAD.assign(y=1e5), "component": "y"}, "no component"),
        ({"data": RECENT.assign(se=1.0, ree=5.0)}, "disagree"),
        ({"data": RECENT.query("year == 2024").drop(columns="year")}, "no column 'year'"),
        ({"data": OTHER_AREAS.drop(columns="variance"), "formula": "y ~ x1"}, "no sampling errors"),
        ({"data": OTHER_AREAS}, "formula needs a column 'available'"),
    ],
)
def test_what_cannot_run_says_why(arguments, message):
    with pytest.raises(sae.InputError, match=message):
        load_panel(**arguments)


def test_a_covariate_that_the_shipped_series_fills_in_is_credited():
    assert "official" not in load_panel(RECENT).provenance
    gap = RECENT.assign(gdp_per_capita=RECENT["gdp_per_capita"].mask(RECENT["year"] == 2020))
    panel = load_panel(gap)
    assert "official" in panel.provenance
    assert "the shipped series" in panel.reading.facts["Files"]
