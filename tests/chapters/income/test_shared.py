import json
import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sae_lib as sae
from sae_book.chapters.income import fits, one_year, other_components, panel, prose
from sae_book.chapters.recovery import synthetic_part
from sae_book.datasets import voivodship_panel
from sae_book.io.loading.area_table import AreaTable
from tests.cases import Case
from tests.chapters.income.runs import BOOK
from tests.shared_material import OUTSIDE, needs_outside


def small_panel(periods, areas=16, **fields):
    rng = np.random.default_rng(3)
    codes = [f"{2 * n + 2:02}" for n in range(areas)]
    table = pd.MultiIndex.from_product([codes, periods], names=["area", "year"]).to_frame(False)
    table = table.assign(name=table["area"], variance=1.0, variance_assumed=False)
    return AreaTable(table.assign(y=rng.normal(50, 3, len(table))), "y ~ 1", "y", **fields)


@pytest.mark.parametrize("kind", [sae.FayHerriot, sae.SpatialFayHerriot])
def test_the_synthetic_part_of_a_known_fit_is_recovered(kind):
    case = Case("cs16")
    fit = case.model(kind, case.table.iloc[::-1]).fit()
    table, near = fit.estimates, fit.model.neighbours
    known = table["direct"], table["direct_se"] ** 2, table["estimate"]
    recovered = synthetic_part(*known, **fit.variance_components, neighbours=near)
    assert_allclose(recovered, table["synthetic"])


@needs_outside
def test_the_stored_figures_are_those_of_the_official_series():
    fresh = other_components.recomputed(str(OUTSIDE / "voivodship_components.csv"))
    stored = json.loads(other_components.STORE.read_text(encoding="utf-8"))
    assert stored.keys() == fresh.keys()
    for name, value in fresh.items():
        close = pytest.approx(value, rel=1e-3, abs=2e-4) if isinstance(value, dict) else value
        assert stored[name] == close


def test_a_miss_of_the_next_survey_leaves_out_common_growth():
    estimates = pd.DataFrame({"right": [1.0, 2.0], "wrong": [np.exp(0.1), 2 * np.exp(-0.1)]})
    misses = other_components.next_year_misses(estimates, pd.Series([3.0, 6.0]))
    assert misses.tolist() == pytest.approx([0, 10])


def test_the_index_of_gdp_averages_100_over_the_people():
    table = voivodship_panel().query("year == 2011")
    assert np.average(panel.gdp_index(table), weights=table["population"]) == pytest.approx(100)


@pytest.mark.parametrize(
    ("periods", "word", "span"),
    [
        ([2019, 2020, 2022], "year", "2019–2022"),
        ([1, 2, 4], "period", "1–4"),
        (pd.PeriodIndex(["2020Q4", "2021Q1", "2021Q3"], freq="Q"), "quarter", "2020Q4–2021Q3"),
        (
            pd.PeriodIndex(["2020-12", "2021-01", "2021-03"], freq="M"),
            "month",
            "2020-12 to 2021-03",
        ),
    ],
)
def test_periods_are_named_and_lagged_by_the_calendar(periods, word, span):
    areas = small_panel(periods)
    assert (panel.period_word(areas), panel.span(areas)) == (word, span)
    assert panel.lags(pd.Index(periods))[0].tolist() == [0, 1, 3]


@pytest.mark.parametrize(
    ("areas", "replicates", "mse", "interval", "drawn"),
    [
        (100, None, "bootstrap", "calibrated", 200),
        (101, None, "analytic", "normal", None),
        (101, 200, "bootstrap", "calibrated", 200),
        (16, 18, "bootstrap", "normal", 18),
    ],
)
def test_a_stated_bootstrap_is_run_at_any_size(areas, replicates, mse, interval, drawn):
    table = small_panel([1, 2], areas, neighbours=object())
    kind, options = fits.bootstrap_plan(table, replicates, seed=1)
    assert (kind, options["interval"], options.get("replicates")) == (mse, interval, drawn)


@pytest.mark.parametrize("replicates", [0, 2.5, "many"])
def test_replicates_must_be_a_count(replicates):
    with pytest.raises(sae.InputError, match="replicates must be"):
        fits.bootstrap_plan(small_panel([1, 2]), replicates, seed=1)


def test_estimates_around_zero_are_described_in_their_unit():
    areas = small_panel([2020, 2021, 2022])
    areas.table["y"] = (areas.table["y"] - 50).mask(areas.table["area"] == "32", 0)
    comparison = sae.compare({"Rao-Yu": panel.model(areas, sae.RaoYu).fit()})
    text = prose.about_two_areas(areas, comparison, {"Rao-Yu": "the model"})
    assert "typical standard error of 1." in text
    assert "%" not in text


def test_a_period_too_thin_for_morans_i_is_left_out():
    areas = small_panel([2020, 2021], neighbours=sae.neighbours("voivodships"))
    table = areas.table
    table.loc[(table["year"] == 2021) & ~table["area"].isin(["02", "08", "30"]), "y"] = np.nan
    assert [*fits.cross_sections(areas)] == [2020, 2021]
    assert one_year.each_morans_i(areas).index.tolist() == [2020]


@pytest.mark.parametrize("chapter", ["income_rao_yu", "income_spatio_temporal"])
def test_the_text_that_survives_plain_papermill_suits_any_data(chapter):
    cells = nbformat.read(BOOK / f"{chapter}.ipynb", as_version=4).cells
    general = [c for c in cells[1:] if "shipped-only" not in c.metadata.get("tags", [])]
    text = " ".join(c.source for c in general if c.cell_type == "markdown")
    assert (
        re.findall(
            r"\d zł|prints|printed|\b20[01][1-9]\b(?!\)|_)",
            re.sub(r"\]\([^)]*\)|`[^`]*`", "", text),
        )
        == []
    )
