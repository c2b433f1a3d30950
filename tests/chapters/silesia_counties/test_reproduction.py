import numpy as np
import pytest

import sae_lib as sae
from sae_book.chapters.silesia_counties import chains, evidence, methods, paper, verdict


@pytest.fixture(scope="module")
def areas():
    return evidence.counties()


@pytest.fixture(scope="module")
def fits():
    return evidence.refits()


def test_the_printed_regression_parts_lie_in_a_plane():
    values = paper.decompose()[1]
    assert values[1] > 30 and values[2] < 0.05


@pytest.mark.parametrize("model", ["EBLUP", "Spatial EBLUP"])
def test_the_eblups_match_the_paper_even_on_held_out_covariates(model, fits):
    for result in (fits[model], evidence.refits(("HB", "HB-SAR"))[model]):
        gaps = evidence.gaps(model, result)
        assert len(result.estimates) == 36
        assert gaps["estimate"] < 0.1 and gaps["area_effect"] < 0.1 and gaps["ree"] < 0.015


def test_rho_is_the_printed_one(fits):
    assert round(fits["Spatial EBLUP"].variance_components["rho_space"], 3) == 0.681


def test_the_papers_equations_do_not_give_its_rees(fits):
    result, printed = fits["Spatial EBLUP"], paper.printed_results("Spatial EBLUP")
    np.testing.assert_allclose(evidence.ree_at(result), result.estimates["ree"])
    assert (evidence.ree_at(result, restricted=False) - printed["ree"]).abs().max() > 0.1


def test_hb_is_close_and_hb_sar_is_not(fits):
    assert evidence.gaps("HB", fits["HB"])["in_sd"] < 0.1
    assert evidence.gaps("HB-SAR", fits["HB-SAR"])["estimate"] > 10


@pytest.mark.parametrize("covariates", chains.CHAINS)
@pytest.mark.parametrize("model", ["HB", "HB-SAR"])
def test_the_first_stored_chains_are_recomputed(model, covariates):
    stored = chains.stored().loc[model, covariates]
    assert len(stored) == chains.CHAINS[covariates]
    again = chains.simulate(model, covariates, chains.CHAINS_AT_ONCE)
    np.testing.assert_allclose(again, stored.loc[again.index, again.columns], atol=0.011)


def test_the_chains_stray_in_the_counties_where_the_paper_does(fits):
    widest = chains.county_gaps("HB-SAR").std().nlargest(3).index
    furthest = evidence.standardised_gaps("HB-SAR", fits["HB-SAR"]).abs().nlargest(3).index
    assert {*widest} == {*furthest} == {*paper.SINGLED_OUT}


def test_the_test_against_chains_rejects_another_models_column(monkeypatch):
    assert verdict.column("HB-SAR", "estimate").status == "approximated"
    monkeypatch.setattr(chains, "printed_results", lambda model: paper.printed_results("HB"))
    assert verdict.column("HB-SAR", "estimate").status == "differs"


def test_the_precise_counties_slow_the_chain(areas):
    assert {*paper.SINGLED_OUT} < {*areas.neighbours[paper.MOST_PRECISE[0]]}
    before, own, precise = evidence.mixing().mean(axis=1)
    assert max(before, own) < 100 and precise > 1000


def test_uncentring_leaves_the_posterior_alone(fits):
    exact = fits["HB-SAR"]
    other = chains.uncentred(exact).fit("bayes", fixed=methods.held_rho(exact))
    np.testing.assert_allclose(other.estimates["estimate"], exact.estimates["estimate"])


def test_a_high_rho_helps_the_eblup_too_once_it_is_refitted():
    medians = evidence.rho_experiment()["Due to space"].median()
    kept, refitted, bayes = medians.xs(0.95, level=1)[[evidence.KEPT, evidence.REFITTED, "HB-SAR"]]
    assert kept < bayes < refitted


def test_the_centre_test_simulates_the_librarys_effects(fits):
    fit = fits["Spatial EBLUP"]
    effects = evidence.effects_from_surveys(fit)[0] @ fit.estimates["direct"]
    np.testing.assert_allclose(effects, fit.estimates["area_effect"], atol=1e-6)


def test_the_centre_test_finds_a_planted_pattern_and_none_in_silesia(areas, fits):
    correlation, shuffled, simulated = evidence.centre_test(areas, fits["Spatial EBLUP"])
    assert correlation == pytest.approx(0.41, abs=0.01) and shuffled < 0.05 < simulated
    shapes = areas.shapes.set_index("code").loc[areas.table["area"]]
    distance = shapes.centroid.distance(shapes.union_all().centroid).to_numpy() / 1000
    planted = (90 - distance) ** 2 / 20 * (-1) ** np.arange(36)
    table = areas.table.assign(income=750 + planted, se=5.0)
    model = sae.SpatialFayHerriot(paper.FORMULA, table, se="se", neighbours=areas.neighbours)
    correlation, _, simulated = evidence.centre_test(areas, model.fit())
    assert correlation < -0.8 and simulated < 0.01


def test_the_papers_own_table_is_a_tie_between_the_two_spatial_models():
    evidence = verdict.claims()[1].evidence
    assert all(figure in evidence for figure in ("1.665", "1.518", "1.698", "1.482", "a tie"))


def test_each_column_has_its_own_status_and_each_claim_its_verdict():
    parts = {(part.name, part.status) for row in verdict.scorecard()[:-1] for part in row.parts}
    exact = {("EBLUP", "reproduced"), ("Spatial EBLUP", "reproduced")}
    assert parts == exact | {("HB", "approximated"), ("HB-SAR", "approximated")}
    assert [claim.verdict for claim in verdict.claims()] == [
        "holds",
        "cannot be tested",
        "holds",
    ] + 3 * ["inconclusive"]


def test_the_plain_chains_long_memory_is_listed_as_a_discrepancy():
    assert [part.status for part in verdict.scorecard()[-1].parts] == ["differs", "approximated"]
    assert "0.84 to 0.96" in verdict.discrepancies()[-1].finding
