import numpy as np
import pandas as pd
import pytest

import sae_book
from tests.report.tables import CASES, grid_areas, page_of, publish, words


def test_a_sound_model_passes_every_check(tmp_path):
    release = publish(grid_areas(), tmp_path)
    assert set(release.checks["Verdict"]) == {"Passed"} and release.warnings == []
    assert "No check of the model's assumptions found a fault" in words(page_of(tmp_path))


@pytest.mark.parametrize(
    ("question", "change", "said", "is_public"),
    [
        ("patterns", lambda t: {"spending_eur": t.spending_eur + 2 * t.east}, "p < 0.001", True),
        (
            "every area",
            lambda t: {"spending_eur": t.spending_eur + 40 * (t.index == 7)},
            "t 7",
            True,
        ),
        ("succeed", lambda t: {"spending_eur": 20 + 3 * t.x + t.index % 2 / 9}, "narrow", True),
        ("targets", lambda t: {}, "beyond the survey's error", True),
        ("improve", lambda t: {"se": 0.01}, "adds little", False),
        ("well founded", lambda t: {"variance_assumed": t.index < 3}, "3 of the 36", False),
        (
            "unsampled",
            lambda t: {"x": t.x.mask(t.index == 7, 9), "spending_eur": t.spending_eur.drop(7)},
            "District 7",
            False,
        ),
    ],
)
def test_a_failed_check_advises_the_analyst_and_names_no_area_in_public(
    tmp_path, question, change, said, is_public
):
    areas = grid_areas()
    for column, values in change(areas.table).items():
        areas.table[column] = values
    release = publish(areas, tmp_path, benchmark_to="25" if question == "targets" else "")
    ((verdict, text),) = release.checks.filter(like=question, axis=0).to_numpy()
    assert verdict == "Needs attention" and said in text and text in release.warnings
    note = words(page_of(tmp_path).select(".facts dd")[-1])
    assert "District" not in note
    assert not is_public or "No check" not in note


def test_only_the_formulas_own_terms_are_blamed_for_repeating_each_other():
    table = pd.read_csv(CASES / "09_flat_panel.csv").eval("tax = tax + 100 * year")
    noise = np.random.default_rng(1).normal(size=len(table))
    for other, verdict in ((noise, "Passed"), (table["tax"] + noise, "Needs attention")):
        checks = sae_book.release(data=table.assign(z=other), formula="income ~ tax + z").checks
        assert checks["Verdict"]["Are the covariates distinct?"] == verdict


def test_an_area_ten_times_too_high_is_named_on_a_map():
    release = sae_book.release(data=CASES / "one_area_times_ten.csv", formula="income ~ x1 + x2")
    name = release.table.set_index("area")["name"]["2404"]
    assert f"for {name}." in release.checks["Finding"]["Does it suit every area?"]
