import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from numpy.testing import assert_allclose

import sae_lib as sae
from sae_book.chapters.income import fits, panel, tables
from sae_book.chapters.income_rao_yu import inputs, paper, verdict
from sae_book.chapters.scorecard import rms_gap
from sae_book.parameters import IncomeRaoYu
from tests.cases import Case
from tests.chapters.income.runs import run, saved, stale_words
from tests.shared_material import OUTSIDE, needs_outside

#: What a run on any table writes.
ALWAYS = {"table-1", "coefficients", "first-and-last-year", "hidden-years", "gains", "table-4"}
ALWAYS |= {"sensitivity", "figure-1", "figure-2", "two-areas", "weights"}


def fitted(areas, kind=sae.RaoYu, **options):
    with fits.many_fits():
        return panel.model(areas, kind, **options).fit()


@pytest.mark.parametrize("component", paper.COMPONENTS)
@pytest.mark.parametrize("year", paper.YEARS)
def test_fay_herriot_columns(component, year):
    theirs = paper.printed_year(component, year)
    fit, sigma2, _ = paper.fay_herriot(component, year)
    assert_allclose(fit.estimates["estimate"], theirs["fh"], atol=0.25, rtol=0)
    assert_allclose(fit.estimates["ree"], theirs["fh_ree"], atol=0.015, rtol=0)
    assert fit.variance_components["sigma2_area"] == pytest.approx(sigma2, rel=0.01)


@pytest.mark.parametrize(
    ("terms", "rho", "gap"), [("gdp_per_capita", 0.969, 0.65), ("gdp_index", 0.938, 1.41)]
)
def test_gdp_in_zloty_comes_nearer_the_paper_than_the_index(terms, rho, gap):
    fit = fitted(panel.on(inputs.read(IncomeRaoYu()), terms))
    assert fit.variance_components["rho_time"] == pytest.approx(rho, abs=0.001)
    assert paper.distance(fit.estimates["estimate"]) == pytest.approx(gap, abs=0.01)
    assert paper.distance(fit.estimates["direct"]) == pytest.approx(1.28, abs=0.01)


def test_overlap_lowers_the_gain():
    gains = paper.lead(verdict._models())["Median gain"]
    assert gains.tolist() == pytest.approx([1.05, 1.25, 1.17, 1.11], abs=0.005)


def test_an_estimate_that_went_into_the_recovery_is_not_called_ours():
    assert list(paper.beside_printed("available")["Fay-Herriot, zł"]) == ["Paper", "Recovered"]


def test_the_row_of_table_2_owns_up_to_2004():
    row = next(row for row in verdict.scorecard() if row.item == "Table 2")
    without, stand_in = (
        next(d for d in row.distances if words in d.name) for words in ("without it", "stand-in")
    )
    assert stand_in.value < stand_in.tolerance < without.value
    assert stand_in.chosen_after


def test_the_verdicts():
    found = [(claim.anchor.rpartition("#")[2], claim.verdict) for claim in verdict.claims()]
    assert found == [
        *[("gains", "holds")] * 3,
        ("table-1", "holds"),
        ("table-1", "inconclusive"),
        ("next-survey", "inconclusive"),
        ("divergence", "holds"),
        ("divergence", "inconclusive"),
        ("sliding-spans", "not reproduced"),
    ]


def test_the_main_claim_would_fail_if_rao_yu_gained_nothing(monkeypatch):
    gains = tables.gains
    monkeypatch.setattr(tables, "gains", lambda models: gains(models).clip(upper=1))
    assert verdict.claims.__wrapped__()[0].verdict == "not reproduced"


def test_the_claims_on_components_would_fail_if_the_major_ones_gained_most(monkeypatch):
    results = verdict.stored("income_by_source")
    results["gains"] = 1 / results["gains"]
    monkeypatch.setattr(verdict, "stored", lambda _: results)
    assert {claim.verdict for claim in verdict.claims.__wrapped__()[1:3]} == {"not reproduced"}


def test_real_income_is_in_the_prices_of_2000():
    table = paper.real_income().set_index(["area", "year"])
    expected = 748.86 / (1.055 * 1.019 * 1.008 * 1.035)
    assert table.loc[("02", 2004), ["real", "t"]].tolist() == pytest.approx([expected, 5])


def test_divergence_in_zloty_is_absent_in_logs():
    spans = panel.spans(inputs.read(IncomeRaoYu(first_year=2012, last_year=2019)), 6)
    assert [panel.span(one) for one in spans] == ["2012–2017", "2013–2018", "2014–2019"]
    for one in spans:
        in_logs = fitted(panel.for_logs(one), sae.DynamicRaoYu, transformation="log")
        rho = tables.dynamic({"zł": fitted(one, sae.DynamicRaoYu), "logs": in_logs})["ρ"]
        assert rho["logs"] < 1 < rho["zł"]


def test_only_the_model_in_logs_predicts_the_last_year_as_well_as_it_claims():
    areas = inputs.read(IncomeRaoYu(first_year=2004))
    in_logs = fits.hidden_errors(panel.for_logs(areas), 2024, transformation="log")
    assert in_logs["RMS z"] < 1.5 < fits.hidden_errors(areas, 2024)["RMS z"]


@needs_outside
def test_the_analysis_of_real_components_says_which_gains_are_assumed(tmp_path):
    data = str(OUTSIDE / "voivodship_components.csv")
    given = {"component": "self_employment,social_benefits", "first_year": 2003, "last_year": 2011}
    estimates, _ = run("income_rao_yu", tmp_path, data=data, **given)
    ours = estimates.query("component == 'self_employment'").loc["Rao-Yu", "estimate"]
    theirs = paper.printed_estimates("self_employment")["rao_yu"]
    assert rms_gap(ours.loc[theirs.index], theirs) < 2
    gains = pd.read_csv(tmp_path / "out/tables/gains.csv", index_col=0)
    assert gains["Variances assumed, %"].tolist() == pytest.approx([100 * 112 / 144, 100])
    assert saved(tmp_path) >= ALWAYS


def test_the_analysis_of_ragged_quarters_with_a_forecast_and_awkward_names(tmp_path):
    table = Case("p24x8_negrho").table.iloc[3:].rename(columns={"psi": "variance"})
    table.loc[table["year"] == table["year"].max(), "y"] = np.nan
    table.loc[table["area"] == "A0005", "y"] = np.nan
    table.loc[table["area"] == "A0003", "variance"] *= 25  # so that the figures name it
    table["area"] = table["area"].replace({"A0002": "<script>", "A0003": r"$\frac{$"})
    expected = sae.RaoYu("y ~ x1 + x2", table, variance="variance").fit().estimates
    steps = table["year"] - table["year"].min()
    table["year"] = [str(pd.Period("2020Q3") + step) for step in steps]
    table.to_csv(path := tmp_path / "mine.csv", index=False)
    estimates, text = run("income_rao_yu", tmp_path, data=str(path), formula="y ~ x1 + x2")
    assert_allclose(estimates.loc["Rao-Yu", "estimate"], expected["estimate"].sort_index())
    assert estimates.loc["Recommended", "estimate"].count() == len(table)
    assert "<script>" not in text
    assert r"regression, in $\frac{$" in BeautifulSoup(text, "html.parser").text
    assert stale_words(text) == []
    assert saved(tmp_path) >= ALWAYS
