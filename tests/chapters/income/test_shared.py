import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sae_lib as sae
from sae_book import plots
from sae_book.chapters.income import fits, panel, tables
from sae_book.chapters.income_rao_yu import inputs
from sae_book.chapters.recovery import synthetic_part
from sae_book.datasets import voivodship_panel
from sae_book.io.loading.area_table import AreaTable
from sae_book.parameters import IncomeRaoYu
from tests.cases import Case
from tests.chapters.income.runs import BOOK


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


def test_the_index_of_gdp_averages_100_over_the_people():
    table = voivodship_panel().query("year == 2011")
    assert np.average(panel.gdp_index(table), weights=table["population"]) == pytest.approx(100)


@pytest.mark.parametrize(
    ("periods", "span"),
    [
        ([2019, 2020, 2022], "2019–2022"),
        ([1, 2, 4], "1–4"),
        (pd.PeriodIndex(["2020Q4", "2021Q1", "2021Q3"], freq="Q"), "2020Q4–2021Q3"),
        (
            pd.PeriodIndex(["2020-12", "2021-01", "2021-03"], freq="M"),
            "2020-12 to 2021-03",
        ),
    ],
)
def test_periods_are_named_and_lagged_by_the_calendar(periods, span):
    areas = small_panel(periods)
    assert panel.span(areas) == span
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


def test_a_bootstrap_needs_a_replicate():
    with pytest.raises(sae.InputError, match="replicates must be"):
        fits.bootstrap_plan(small_panel([1, 2]), 0, seed=1)


def test_areas_are_ranked_by_absolute_errors_if_an_estimate_is_not_positive():
    areas = small_panel([2020, 2021], areas=3)
    areas.table["y"], areas.table["variance"] = np.repeat([[1, 10, 1000], [1, 4, 9]], 2, axis=1)
    assert panel.best_and_worst(areas) == ["06", "02"]
    areas.table.loc[0, "y"] = 0
    assert panel.best_and_worst(areas) == ["02", "06"]


def test_only_assumed_variances_are_counted_and_scaled():
    areas = small_panel([2020, 2021], areas=3)
    areas.table["variance_assumed"] = areas.table["year"] == 2021
    areas.table.loc[0, "y"] = np.nan
    assert panel.assumed(areas) == pytest.approx(60)
    assert panel.scaled(areas, 2).table["variance"].tolist() == [1, 2] * 3


def test_a_period_too_thin_for_a_regression_is_left_out():
    areas = small_panel([2020, 2021], neighbours=sae.neighbours("voivodships"))
    table = areas.table
    table.loc[(table["year"] == 2021) & ~table["area"].isin(["02", "14", "18"]), "y"] = np.nan
    yearly = fits.stacked(fits.each_year(areas, sae.FayHerriot))
    with_sar = fits.each_regression(areas, sae.sar_error)
    fitted = fits.fitted(with_sar, like=yearly)["estimate"]
    assert yearly["estimate"].notna().all()
    assert fitted.xs(2021, level="year").isna().all()
    assert_allclose(fitted.xs(2020, level="year"), with_sar[2020].fitted)


def test_a_distance_is_counted_in_the_direct_standard_errors():
    rows = pd.DataFrame({"direct": [100.0, 200.0], "direct_se": [1.0, 10.0], "se": 1.0, "ree": 0.5})
    summary = tables.summary({"Model": rows.assign(estimate=[101.0, 130.0])}).loc["Model"]
    assert summary[["Mean |CC|, %", "RMS distance, in SEs"]].tolist() == pytest.approx([18, 5])


def test_charts_over_time_draw_the_surveys_break():
    areas = inputs.read(IncomeRaoYu(first_year=2018, last_year=2023))
    assert panel.breaks(areas) == panel.breaks(areas, "02") == [2023]
    values = areas.table.set_index(["area", "year"])[["available"]]
    (axis,) = plots.boxes_by_period(values, breaks=panel.breaks(areas)).axes
    assert [line.get_xdata()[0] for line in axis.lines if line.get_linestyle() == ":"] == [4.5]
    assert panel.breaks(inputs.read(IncomeRaoYu())) == []


def test_a_scatter_matrix_gives_correlations_and_keeps_names_as_text():
    values = pd.DataFrame({r"$\frac{$": [1.0, 2.0, 3.0], "b": [1.0, 3.0, 2.0]})
    figure = plots.scatter_matrix(values)
    plots.to_png(figure)
    assert [text.get_text() for text in figure.axes[0].texts] == [r"$\frac{$", "0.500", "b"]


@pytest.mark.parametrize("chapter", ["income_rao_yu", "income_spatio_temporal"])
def test_an_analysis_quotes_no_year_and_no_amount(chapter):
    cells = nbformat.read(BOOK / f"{chapter}.ipynb", as_version=4).cells
    text = " ".join(cell.source for cell in cells if cell.cell_type == "markdown")
    prose = re.sub(r"\]\([^)]*\)|`[^`]*`", "", text)
    assert re.findall(r"\d zł|prints|printed|\b20\d\d\b(?!\))", prose) == []
