import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sae_book.chapters.income_spatio_temporal import paper, verdict
from sae_book.datasets import data_path
from sae_book.io import boundaries
from tests.cases import Case
from tests.chapters.income.runs import run, saved, stale_words

MODELS = {"Fay-Herriot", "Spatial Fay-Herriot", "Rao-Yu", "Spatio-temporal"}
#: What a run on any table with a map writes.
ALWAYS = {"table-1", "coefficients", "table-3", "last-year", "summary", "sensitivity"}
ALWAYS |= {f"figure-{n}" for n in range(1, 7)}


@pytest.mark.parametrize(("model", "llf"), [("fh", -74.11), ("sfh", -72.86)])
def test_the_one_year_fits_of_2013(model, llf):
    fit, theirs = getattr(verdict._refits(), model), paper.benefits()
    assert fit.llf == pytest.approx(llf, abs=0.02)
    assert_allclose(fit.estimates["ree"], theirs[f"{model}_ree"], atol=0.015, rtol=0)


def test_the_sar_error_fit_which_the_recovery_did_not_use():
    ours, theirs = verdict._refits().parameters(), paper.printed_parameters().loc[2013]
    assert_allclose(ours["SAR error"], theirs["SAR error"], rtol=0.005)


def test_gdp_lies_among_the_recovered_covariates_and_not_among_other_printed_columns():
    assert paper.share_of_gdp_explained("fh_synthetic", "sfh_synthetic", "salary") > 0.99
    assert paper.share_of_gdp_explained("direct", "rao_yu", "salary") < 0.9


def test_the_leading_term_is_near_the_printed_rao_yu_ree():
    g1 = verdict._refits().leading_ree()["rao_yu"]
    assert_allclose(g1, paper.benefits()["rao_yu_ree"], rtol=0.06)


def test_no_column_of_table_4_counts_as_refitted():
    row = next(row for row in verdict.scorecard() if row.item == "Table 4")
    assert {part.status for part in row.parts} == {"recomputed"}
    assert "Ours" not in verdict._refits().beside_printed("consistency").columns.unique(1)


def test_the_verdicts():
    found = [(claim.anchor.rpartition("#")[2], claim.verdict) for claim in verdict.claims()]
    assert found == [
        *[("estimators", "holds")] * 2,
        *[("against-rao-yu", "holds")] * 2,
        ("against-rao-yu", "not reproduced"),
        ("table-2", "holds"),
        ("by-year", "inconclusive"),
        ("regions", "inconclusive"),
        ("distances", "holds"),
        ("distances", "cannot be tested"),
    ]


def test_a_real_lead_over_rao_yu_would_bear_out_the_abstract(monkeypatch):
    g1 = verdict._refits().leading_ree()
    monkeypatch.setattr(paper.Refits, "leading_ree", lambda _: g1.assign(stfh=g1["rao_yu"] / 1.1))
    alike, _, ahead = verdict.claims.__wrapped__()[2:5]
    assert (alike.verdict, ahead.verdict) == ("not reproduced", "holds")


def test_a_regression_within_the_sampling_error_would_not_count_as_insufficient(monkeypatch):
    table = verdict._refits().distances().clip(upper=1)
    monkeypatch.setattr(paper.Refits, "distances", lambda _: table)
    assert verdict.claims.__wrapped__()[-2].verdict != "holds"


def test_the_analysis_on_other_boundaries_by_month(tmp_path):
    rng = np.random.default_rng(1)
    codes, months = (
        boundaries("silesia_counties")["code"],
        ["2020-11", "2020-12", "2021-01", "2021-02"],
    )
    table = pd.MultiIndex.from_product([codes, months], names=["area", "year"]).to_frame()
    table["x"], table["se"] = rng.normal(size=len(table)), 0.01
    table["rate"] = 0.2 + 0.02 * table["x"] + np.repeat(rng.normal(0, 0.02, len(codes)), 4)
    table["rate"] += rng.normal(0, 0.015, len(table))
    table.loc[codes[5], "rate"] = np.nan
    table.iloc[1:].to_csv(path := tmp_path / "mine.csv", index=False)
    estimates, text = run(
        "income_spatio_temporal",
        tmp_path,
        data=str(path),
        formula="rate ~ x",
        boundaries=str(data_path("geography", "silesia_counties.geojson")),
        replicates=10,
    )
    sizes = estimates.groupby("model").size().to_dict()
    assert sizes == dict.fromkeys(MODELS | {"Recommended"}, len(table) - 1)
    assert (estimates["mse"] > 0).all()
    assert stale_words(text) == []
    assert saved(tmp_path) >= ALWAYS


def test_the_analysis_without_a_map(tmp_path):
    table = Case("p24x8_negrho").table.rename(columns={"psi": "variance"})
    table.to_csv(path := tmp_path / "mine.csv", index=False)
    options = {"data": str(path), "formula": "y ~ x1 + x2", "replicates": 20}
    estimates, text = run("income_spatio_temporal", tmp_path, **options)
    assert {*estimates.index.unique("model")} == {"Fay-Herriot", "Rao-Yu", "Recommended"}
    assert "the models with neighbours are left out" in text
    assert stale_words(text) == []
