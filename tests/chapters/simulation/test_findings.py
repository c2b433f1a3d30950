"""The stored study is whole and current, and supports what the chapter says."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from sae_book.chapters.simulation import Study, inputs, paper, run, stored, tables, verdict
from sae_book.chapters.simulation.study import runner
from sae_book.chapters.simulation.study.accuracy import reported_mse
from sae_book.chapters.simulation.study.design import Setting
from sae_book.chapters.simulation.study.results import ALL_PARTS
from sae_book.chapters.simulation.study.scenarios import scenario, scenario_setting
from sae_book.chapters.simulation.study.world import World
from sae_book.datasets import data_path
from sae_book.parameters import Simulation
from sae_lib.engine.bootstrap import refit

RECOMPUTED = {
    "efficiency": Setting("B", 0.5, 1, 0.75, 0.8),
    "readings": Setting("C", 1, 0.5, 0.5, 0.2),
    "accuracy": Setting("A", 0.25, 0.5, 0.25, 0.8),
    "inferred_efficiency": Setting("C", 0.25, 1, 0.75, 0.4),
    "inferred_accuracy": Setting("A", 1, 1, 0.5, 0.8),
}


@pytest.fixture(scope="module")
def results():
    return stored()


def test_the_stored_study_is_the_papers_at_full_size(results):
    assert results.parameters == Study().parameters() == inputs.read(Simulation()).parameters()
    assert {path.stem for path in data_path("simulation").glob("*.csv")} == {*ALL_PARTS}
    assert {*RECOMPUTED, "scenarios"} == {*ALL_PARTS}
    for part in RECOMPUTED:
        table = getattr(results, part)
        assert table.groupby(list(Setting._fields)).ngroups == (36 if "accuracy" in part else 162)
        assert table[["value", "se"]].notna().all(axis=None)


@pytest.mark.parametrize("part", RECOMPUTED)
def test_the_code_still_gives_the_stored_figures(results, part):
    """If a change is meant, raise ``checkpoints.FIGURES_SINCE`` and run the study again."""
    pattern, *grid = RECOMPUTED[part]
    one = Study(patterns=pattern, **dict(zip(tables.GRID, grid, strict=True)))
    again, table = getattr(run(one, [part], jobs=1), part), getattr(results, part)
    kept = table[(table[list(Setting._fields)] == list(RECOMPUTED[part])).all(axis=1)]
    assert_frame_equal(again, kept.reset_index(drop=True), atol=1e-4)


def test_the_code_still_gives_a_stored_scenario(results):
    study = Study()
    task = runner.Task("scenarios", scenario_setting(study, "weak"), "weak")
    # The first two fits. The third is slow, and test_released_study.py checks it at a small size.
    again = [r["value"] for r in islice(scenario(runner.world_of(study, task), "weak"), 12)]
    # REML stops at a tolerance, so its last digits may vary with the machine.
    assert_allclose(again, results.scenarios.query("scenario == 'weak'")["value"][:12], atol=0.01)


def test_tables_2_and_3_follow_from_the_inferred_reading_and_from_no_less(results):
    gaps = paper.worst_blocks(results)
    assert (gaps.loc["inferred", ["A", "B"]] < 4).all()
    assert (gaps.loc[["intended", *paper.UNDONE]] > 11).all(axis=None)
    assert paper.reading_distances(results)["fh"].min(axis=None) > 20
    change = paper.changes_from_a(results, "B")
    assert change["inferred"].corr(change["printed"]) > 0.8


def test_no_variant_closes_table_4_and_no_cause_is_claimed_for_it(results):
    assert paper.worst_blocks(results)["C"].min() > paper.EFFICIENCY_TOLERANCE
    assert [row.item for row in verdict.scorecard()[1:] if not row.cause] == ["Table 4"]


def test_tables_5_to_7_follow_y_and_the_same_start(results):
    rows = paper.inferred_accuracies(results)
    assert len(rows) == 3 * 216
    near = paper.agreement(results)
    assert near["Near, if 50"].to_dict() == {"theta": 10, "y": 192, "inferred": 206}
    assert near["Near, if 1,000"]["inferred"] == 144
    assert (rows.query("against == 'inferred' and abs(z) > 3.4")["printed"] > paper.CEILING).all()


def test_correct_code_breaks_the_rule_of_standard_errors_near_an_rbn_of_100(results):
    setting = Setting("A", 0.5, 1, 0.25, 0.2)
    world = World(Study(), setting, np.random.default_rng(0)).from_one_shock()
    y = world.draw(5000)[1]
    benchmark = ((refit(world.henderson(), y).estimate - y) ** 2).mean(axis=0)
    studies = 100 * (reported_mse(world, world.draw(5000)[1]) < benchmark).reshape(100, -1).mean(1)

    rows = paper.inferred_accuracies(results).query("against == 'inferred' and measure == 'rbn'")
    ours = rows.set_index(["estimator", *Setting._fields]).loc["analytic", *setting]
    se = (ours["value"] - ours["printed"]) / ours["z"]
    assert (abs(studies - ours["value"]) > paper.STANDARD_ERRORS * se).mean() > 0.05
    assert studies.min() < ours["printed"]


def test_the_verdicts_follow_the_figures(results, monkeypatch):
    assert [claim.verdict for claim in verdict.claims()] == [
        "holds",
        "holds",
        "not reproduced",
        "not reproduced",
        "holds",
        "holds",
        "inconclusive",
        "not reproduced",
    ]
    turned = results.efficiency.assign(value=200 - results.efficiency["value"])
    shifted = results.inferred_efficiency.assign(value=results.inferred_efficiency["value"] + 9)
    other = replace(results, efficiency=turned, inferred_efficiency=shifted)
    monkeypatch.setattr(verdict, "stored", lambda: other)
    assert [claim.verdict for claim in verdict.claims.__wrapped__()[:4]] == [
        *["not reproduced"] * 3,
        "holds",
    ]
    assert [row.status for row in verdict.scorecard.__wrapped__()[1:4]] == ["differs"] * 3


def test_the_real_bias_is_small_but_for_small_lasting_time_effects(results):
    bias = tables.true_measure(results, "bias")
    assert bias.query("sigma2_time > 0.25").abs().max(axis=None) < 3
    hard = bias.query("sigma2_time == 0.25 and rho_time == 0.8")
    assert hard["analytic"].min() > 10 and hard["bootstrap"].max() < 0


def test_the_printed_shares_are_counts_in_fifty_samples():
    assert paper.surveys_behind_tables() == 50


def test_estimating_correlations_costs_less_than_guessing_them_wrongly(results):
    loss = results.scenarios.query("measure == 'loss'").set_index(["scenario", "fit"])["value"]
    assert loss["none", "reml"] < loss["none", "reml_given"] < loss["none", "henderson_given"]
    assert loss["strong", "reml_given"] < loss["strong", "reml"] < loss["strong", "henderson_given"]
