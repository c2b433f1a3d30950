"""Awkward input fits as it should, and wrong input is refused by name."""

import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import sae_lib as sae
from performance.samples import draw
from tests.cases import Case

AREAS, PANEL = Case("cs36"), Case("p16x11")
ALL = [
    (AREAS, sae.FayHerriot),
    (AREAS, sae.SpatialFayHerriot),
    (PANEL, sae.RaoYu),
    (PANEL, sae.DynamicRaoYu),
    (PANEL, sae.SpatioTemporalFayHerriot),
]


def changed(case, rows, **values):
    table = case.table.copy()
    for column, value in values.items():
        table[column] = table[column].astype(object if isinstance(value, str) else float)
        table.loc[rows, column] = value
    return table


@pytest.mark.parametrize(
    ("extra", "named"), [("2 * x1", "x1, x3"), ("0 * x1 + 5", "Intercept, x3")]
)
def test_dependent_columns_are_named(extra, named):
    table = AREAS.table.assign(x3=AREAS.table.eval(extra))
    with pytest.raises(sae.InputError, match=f"dependent.*: {named}\\."):
        sae.FayHerriot("y ~ x1 + x2 + x3", table, variance="psi")


@pytest.mark.parametrize(("case", "kind"), ALL)
def test_units_change_nothing(case, kind):
    table = case.table.eval("x1 = x1 * 1e9\nx2 = x2 * 1e-3\ny = y * 1e3\npsi = psi * 1e6")
    plain, scaled = case.model(kind).fit(), case.model(kind, table).fit()
    assert scaled.converged
    assert_allclose(scaled.estimates["estimate"], 1e3 * plain.estimates["estimate"], rtol=1e-8)
    assert_allclose(scaled.estimates["mse"], 1e6 * plain.estimates["mse"], rtol=1e-7)
    assert_allclose(scaled.params, plain.params * [1e3, 1e-6, 1e6], rtol=1e-7)


@pytest.mark.parametrize(("case", "kind"), ALL)
def test_order_changes_nothing_and_the_table_is_left_alone(case, kind):
    table = case.table.sample(frac=1, random_state=1)
    before, options = table.copy(), {}
    if "Spati" in kind.__name__:
        options["neighbours"] = sae.Neighbours.from_pairs(case.neighbours.to_pairs()[::-1])
    arguments = {"mse": "bootstrap", "replicates": 10, "seed": 4}
    shuffled = case.model(kind, table, **options).fit(**arguments).estimates
    assert_frame_equal(table, before)
    assert_frame_equal(shuffled, case.model(kind).fit(**arguments).estimates.iloc[table.index])


@pytest.mark.filterwarnings("ignore::sae_lib.BoundaryWarning")
@pytest.mark.parametrize("method", ["reml", "ml", "fay_herriot", "bayes"])
def test_eight_very_unequal_areas(method):
    table = AREAS.table[:8].assign(psi=np.geomspace(1e-4, 1e2, 8))
    result = AREAS.model(table=table).fit(method)
    assert result.converged
    assert (result.estimates["mse"] > 0).all()


@pytest.mark.filterwarnings("ignore::sae_lib.MseWarning")
@pytest.mark.parametrize(("case", "kind"), ALL)
def test_an_exact_regression_has_no_variance(case, kind):
    table = case.table.eval("y = 3 + 2 * x1 - x2")
    with pytest.warns(sae.BoundaryWarning):
        result = case.model(kind, table).fit()
    assert result.converged
    assert (result.variance_components == 0).all()
    assert_allclose(result.params, [3, 2, -1])
    assert (result.estimates["mse"] > 0).all()


@pytest.mark.parametrize("psi", [0, 1e-26])
def test_a_variance_of_nothing_is_refused(psi):
    with pytest.raises(sae.InputError, match="A0003.*VarianceFunction"):
        AREAS.model(table=changed(AREAS, 2, psi=psi))


def test_a_tiny_real_variance_fits_quietly():
    with warnings.catch_warnings(action="error"):
        table = changed(AREAS, 2, psi=(0.0007 * AREAS.table["y"][2]) ** 2)
        row = AREAS.model(table=table).fit().estimates.iloc[2]
    assert row["ree"] == pytest.approx(0.07, rel=1e-3)


@pytest.mark.parametrize("kind", ["se", "ree", "variance"])
@pytest.mark.parametrize("value", [-3, -555555555])
def test_a_negative_error_is_refused(kind, value):
    with pytest.raises(sae.InputError, match="'psi' is negative for A0003"):
        sae.FayHerriot("y ~ x1", changed(AREAS, 2, psi=value), **{kind: "psi"})


def test_the_three_ways_to_state_errors_agree():
    table = AREAS.table.eval("se = psi ** 0.5\nree = 100 * se / y")
    for kind in ("se", "ree"):
        ours = sae.FayHerriot(AREAS.formula, table, **{kind: kind}).fit().estimates
        assert_frame_equal(ours, AREAS.model().fit().estimates)


@pytest.mark.filterwarnings("ignore::sae_lib.BoundaryWarning")
@pytest.mark.parametrize("method", ["reml", "ml", "bayes"])
@pytest.mark.parametrize("name", ["cs36", "cs30_zero"])
def test_a_missing_estimate_is_predicted(name, method):
    case = Case(name)
    table = case.model(table=changed(case, [2, 9], y=np.nan, psi=np.nan)).fit(method).estimates
    without = case.model(table=case.table.drop([2, 9])).fit(method).estimates
    assert_frame_equal(table[table["in_sample"]], without, rtol=1e-5)
    predicted = table[~table["in_sample"]]
    assert [*predicted.index] == ["A0003", "A0010"]
    assert (predicted["mse"] > 0).all()
    assert_allclose(predicted["estimate"], predicted["synthetic"])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"x1": np.nan}, "'x1' is missing for A0003"),
        ({"x1": np.inf}, "'x1' is not a finite number for A0003"),
        ({"y": "12,5"}, "'y' holds text, such as '12,5', in A0003"),
        ({"psi": np.nan}, "no 'psi' for A0003"),
        ({"area": "A0001"}, "more than one row for A0001"),
    ],
)
def test_a_bad_cell_is_named(values, message):
    with pytest.raises(sae.InputError, match=message):
        AREAS.model(table=changed(AREAS, 2, **values))


@pytest.mark.parametrize("term", ["kind", "C(kind)"])
def test_a_level_seen_only_in_an_unsampled_area(term):
    table = changed(AREAS, 2, y=np.nan).assign(kind=["town", "village", "spa"] + ["town"] * 33)
    with pytest.raises(sae.InputError, match=r"'kind'.*\(spa\).*A0003"):
        sae.FayHerriot(f"y ~ {term}", table, variance="psi")


@pytest.mark.parametrize("kind", [kind for _, kind in ALL[2:]])
def test_absent_rows_equal_empty_rows_so_lags_follow_the_calendar(kind):
    gone = (PANEL.table["year"] == 2005) | (PANEL.table.index == 20)
    absent = PANEL.model(kind, PANEL.table[~gone]).fit()
    empty = PANEL.model(kind, changed(PANEL, gone, y=np.nan)).fit()
    assert_frame_equal(empty.estimates.loc[absent.estimates.index], absent.estimates, rtol=1e-5)
    closed_up = PANEL.table[~gone].eval("year = year - (year > 2005)")
    assert abs(PANEL.model(kind, closed_up).fit().llf - absent.llf) > 0.01


def test_a_duplicated_area_and_year():
    with pytest.raises(sae.InputError, match="A0001 in 2002"):
        PANEL.model(sae.RaoYu, pd.concat([PANEL.table, PANEL.table[1:2]]))


def test_areas_that_do_not_match_the_map_are_listed_on_both_sides():
    with pytest.raises(sae.InputError, match=r"(?s)A003.*A0003"):
        AREAS.model(sae.SpatialFayHerriot, changed(AREAS, 2, area="A003"))


def test_an_island_fits():
    pairs = AREAS.neighbours.to_pairs().query("'A0001' not in area and 'A0001' not in neighbour")
    with pytest.warns(sae.IslandWarning, match="A0001"):
        near = sae.Neighbours.from_pairs(pairs[["area", "neighbour"]], islands=["A0001"])
    assert AREAS.model(sae.SpatialFayHerriot, neighbours=near).fit().estimates.notna().all().all()


def test_weights_in_another_unit_rescale_rho():
    near = sae.Neighbours.from_pairs(AREAS.neighbours.to_pairs().eval("weight = 5 * weight"))
    ours, plain = (
        AREAS.model(sae.SpatialFayHerriot, **options).fit()
        for options in ({"neighbours": near}, {})
    )
    assert_allclose(ours.variance_components * [1, 5], plain.variance_components, rtol=1e-6)


def test_too_little_data():
    with pytest.raises(sae.InputError, match="needs at least 4"):
        AREAS.model(table=AREAS.table[:3])
    with pytest.raises(sae.InputError, match="at least two periods"):
        PANEL.model(sae.RaoYu, PANEL.table.query("year == 2001"))
    with pytest.raises(sae.InputError, match="flat prior needs"):
        AREAS.model(table=AREAS.table[:5]).fit("bayes")


def test_a_problem_too_large_is_refused_at_once():
    steps = np.arange(200_000)
    table = pd.DataFrame({"area": steps, "year": steps % 1000, "y": 1.0, "psi": 1.0})
    with pytest.raises(sae.TooLargeError, match="200,000 areas and 1,000 periods needs about"):
        sae.RaoYu("y ~ 1", table, variance="psi")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "relm"}, "'reml'"),
        ({"mse": "jackknife"}, "'analytic'"),
        ({"fixed": {"rho_time": 0.5}}, "It has: sigma2_area, rho_space"),
        ({"fixed": {"rho_space": 1}}, "from -0.9999 to 0.999"),
        ({"fixed": {"sigma2_area": -1}}, "from 0 to"),
        ({"replicates": 0}, "positive whole"),
        ({"seed": "x"}, "seed"),
        ({"level": 95}, "0.95"),
        ({"prior": sae.GammaPrior(1, 1)}, "bayes"),
        ({"method": "fay_herriot"}, "FayHerriot alone"),
        ({"method": "bayes", "prior": lambda v: 1 / v}, "improper"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(sae.InputError, match=message):
        AREAS.model(sae.SpatialFayHerriot).fit(**arguments)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ x9", "no column 'x9'. It has: area"),
        ("log(y) ~ x1", "transformation="),
        ("x1 + x2", "must look like"),
        ("y ~ x1 +* (", "fails"),
        ("y ~ log(x1 - 50)", "not a finite number"),
        ("y ~ 0", "no terms"),
    ],
)
def test_bad_formulas(formula, message):
    with pytest.raises(sae.InputError, match=message):
        sae.FayHerriot(formula, AREAS.table, variance="psi")


@pytest.mark.parametrize("right", ["scale(x1) + center(x2)", "poly(x1, 1) + scale(2 * x2)"])
def test_transforms_that_remember_their_data(right):
    ours = sae.FayHerriot(f"y ~ {right}", AREAS.table, variance="psi").fit()
    assert_frame_equal(ours.estimates, AREAS.model().fit().estimates)


def test_a_spatial_mse_too_large_is_refused(monkeypatch):
    model = draw("Spatial", 2000, 1, np.random.default_rng(0)).model("Spatial")
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=250e6))
    assert model.fit(mse=None).converged
    with pytest.raises(sae.TooLargeError, match=r'2,000 areas needs about 0.4 GB.*"bootstrap"'):
        model.fit()


def test_column_names_with_dots_and_spaces():
    table = AREAS.table.rename(columns={"y": "net pay", "x1": "gdp.pc", "x2": "tax base"})
    ours = sae.FayHerriot("`net pay` ~ gdp.pc + `tax base`", table, variance="psi").fit()
    assert_frame_equal(ours.estimates, AREAS.model().fit().estimates)


def test_sampling_correlations_by_lag_equal_the_table_of_covariances():
    case = Case("p20x8_corr")
    by_lag = sae.RaoYu(case.formula, case.table, variance="psi", sampling_correlation=[0.45, 0.15])
    assert_frame_equal(by_lag.fit().estimates, case.model(sae.RaoYu).fit().estimates, atol=1e-4)
    with pytest.raises(sae.InputError, match="not positive definite"):
        sae.RaoYu(case.formula, case.table, variance="psi", sampling_correlation=0.9)


@pytest.mark.parametrize(
    ("ids", "ordered"),
    [
        (["b", "a", "d", "c", "e", "f"], [*"abcdef"]),
        ([10, 9, 2, 30, 1, 4], [1, 2, 4, 9, 10, 30]),
        (["b", 3, "a", 1, 2, "c"], [1, 2, 3, "a", "b", "c"]),
        (pd.Categorical([*"bacdef"], categories=[*"zfedcba"]), [*"fedcba"]),
    ],
    ids=["text", "numbers", "both", "categories"],
)
def test_ids_of_every_kind_are_sorted_and_label_their_own_rows(ids, ordered):
    table = draw("Rao-Yu", 6, 3, np.random.default_rng(0)).table
    table = table.assign(area=pd.Series(ids).repeat(3).array).sample(frac=1, random_state=0)
    result = sae.RaoYu("y ~ x1", table, variance="psi").fit("amrl_yl", fixed={"rho_time": 0.5})
    assert result.layout.areas.tolist() == ordered
    expected = table.set_index(["area", "year"])["y"]
    assert result.estimates.index.tolist() == expected.index.tolist()
    for key, value in expected.items():
        assert result.estimates.loc[key, "direct"] == value


def test_a_model_keeps_its_table_when_the_callers_changes():
    table = draw("Fay-Herriot", 30, 1, np.random.default_rng(0)).table
    model = sae.FayHerriot("y ~ x1", table, variance="psi")
    before = model.with_terms("x2").fit().estimates
    table.loc[:, ["area", "y", "x2"]] = 0
    pd.testing.assert_frame_equal(model.with_terms("x2").fit().estimates, before)


def test_arrow_columns_as_a_database_gives_them():
    table = draw("Rao-Yu", 12, 4, np.random.default_rng(0)).table.round(3)
    table.loc[3, "y"] = np.nan
    arrow = table.astype("double[pyarrow]").astype({"y": pd.ArrowDtype(pa.decimal128(12, 3))})
    fits = [sae.RaoYu("y ~ x1", each, variance="psi").fit("amrl") for each in (table, arrow)]
    np.testing.assert_allclose(*(fit.estimates["estimate"] for fit in fits))


def test_a_date_is_refused_as_a_covariate():
    table = draw("Fay-Herriot", 12, 1, np.random.default_rng(0)).table
    with pytest.raises(sae.InputError, match="'visit'"):
        sae.FayHerriot("y ~ visit", table.assign(visit=pd.date_range("2020", periods=12)), se="psi")
