"""Replicate weights, finite populations and poverty lines, against R and by simulation."""

import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sae_lib as sae

FOLDER = Path(__file__).parent / "replicates"
HOMES, ERRORS = (pd.read_csv(FOLDER / name) for name in ("homes.csv", "errors.csv"))
FINITE = {"stratum": "stratum", "psu": "psu", "fpc": "fpc"}


def estimate(homes=HOMES, **design):
    return sae.direct_estimates(homes, "income", area="area", weight="weight", **design)


@pytest.mark.parametrize(
    ("name", "design"),
    {
        "jk": {"replicate_weights": "jk", "replication": "jackknife"},
        "jkn": {"replicate_weights": "jkn", "replication": "jackknife"},
        "fay": {"replicate_weights": "fay", "replication": "fay", "fay_factor": 0.3},
        "boot": {"replicate_weights": "boot", "replication": "bootstrap"},
        "fpc": FINITE,
        "fpc_jackknife": FINITE | {"method": "jackknife"},
    }.items(),
)
def test_standard_errors_are_rs(name, design):
    assert_allclose(estimate(**design)["variance"] ** 0.5, ERRORS[name], rtol=1e-8)


def test_a_correction_may_be_the_fraction_drawn():
    drawn = HOMES.groupby("stratum")["psu"].transform("nunique")
    table = estimate(HOMES.assign(fpc=drawn / HOMES["fpc"]), **FINITE)
    assert_allclose(table["variance"] ** 0.5, ERRORS["fpc"], rtol=1e-8)


def test_the_gaps_error_allows_for_an_estimated_line():
    rng = np.random.default_rng(1)
    homes = pd.DataFrame({"area": np.arange(1200) % 2, "weight": 1.0})
    draws = pd.concat(
        estimate(
            homes.assign(income=rng.lognormal(homes["area"] / 2, 0.6)), statistic="poverty_gap"
        )
        for _ in range(400)
    ).groupby("area")
    assert_allclose(draws["variance"].mean() ** 0.5, draws["direct"].std(), rtol=0.08)


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({"replicate_weights": "jk"}, "go together"),
        ({"replicate_weights": "rep", "replication": "brr"}, "two or more"),
        ({"replicate_weights": "jk", "replication": "jack"}, "replication must be"),
        ({"replicate_weights": ["psu", "pair"], "replication": "brr"}, "If they are factors"),
        (FINITE | {"fpc": "psu"}, "one value for each stratum"),
        ({"poverty_line": 500}, "not for a mean"),
        ({"statistic": "poverty_gap", "poverty_line": "half"}, "an amount above 0"),
    ],
)
def test_a_design_that_cannot_be_is_refused(design, words):
    with pytest.raises(sae.InputError, match=words):
        estimate(**design)


def survey_and_rs(name):
    """surveys/ holds synthetic files, and the results of R's survey on each."""
    folder = FOLDER.with_name("surveys")
    return pd.read_csv(folder / f"{name}.csv"), pd.read_csv(folder / f"{name}.r.csv")


def assert_is_rs(table, expected, rtol=1e-8):
    assert_allclose(table["direct"], expected["direct"], rtol=rtol)
    assert_allclose(table["variance"] ** 0.5, expected["se"], rtol=rtol)


@pytest.mark.parametrize(("decimals", "rtol"), [(4, 1e-5), (0, 0.02)])
def test_a_calibrated_jackknife_stops_for_its_factor(decimals, rtol):
    homes, expected = survey_and_rs("calibrated_jackknife")
    design = {"replicate_weights": "rw", "replication": "jackknife"}
    with pytest.raises(sae.InputError, match=r"set replicate_factor to 0\.(49|5)\.") as caught:
        estimate(homes.round(decimals), **design)
    assert caught.value.parameter == "replicate_factor"
    assert_is_rs(estimate(homes.round(decimals), **design, replicate_factor=0.5), expected, rtol)


@pytest.mark.parametrize(
    ("weights", "kind"), [("fay", "brr"), ("boot", "successive_difference"), ("boot", "jackknife")]
)
def test_replicates_of_another_kind_are_refused(weights, kind):
    homes = HOMES.copy()
    # Fay's usual factor of 0.5, where the file has 0.3.
    for name in homes.filter(regex=r"^fay\d"):
        homes[name] = homes["weight"] + (homes[name] - homes["weight"]) * 0.5 / 0.7
    with pytest.raises(sae.InputError, match="does not fix their multiplier"):
        estimate(homes, replicate_weights=weights, replication=kind)


def test_each_household_may_have_its_own_poverty_line():
    homes, expected = survey_and_rs("line_column")
    design = {"stratum": "stratum", "psu": "psu", "size": "hhsize", "statistic": "poverty_rate"}
    table = estimate(homes.assign(income=homes["pcexp"]), **design, poverty_line="pline")
    assert_is_rs(table, expected)
    assert table["poverty_line"].isna().all()


@pytest.mark.filterwarnings("ignore::sae_lib.DataWarning")
def test_rows_with_no_stratum_and_no_value_are_outside_the_design():
    homes, expected = survey_and_rs("empty_strata")
    assert_is_rs(estimate(homes.assign(income=homes["ill"]), stratum="stratum"), expected)


def test_a_household_with_no_psu_is_its_own():
    in_city = HOMES["stratum"] == HOMES["stratum"].iloc[0]
    design = {"stratum": "stratum", "psu": "psu"}
    with pytest.warns(sae.DataWarning, match=f"each their own: {in_city.sum()}"):
        table = estimate(HOMES.assign(psu=HOMES["psu"].mask(in_city)), **design)
    numbered = HOMES.assign(psu=HOMES["psu"].mask(in_city, HOMES.index.to_series()))
    pd.testing.assert_frame_equal(table, estimate(numbered, **design))


def test_each_country_has_its_own_line():
    rich = HOMES.assign(income=3 * HOMES["income"], area="x" + HOMES["area"].astype(str))
    poor = HOMES.assign(area=HOMES["area"].astype(str))
    both = pd.concat([poor.assign(country="A"), rich.assign(country="B")])
    design = {"statistic": "poverty_rate", "line_within": "country"}
    alone = estimate(statistic="poverty_rate")
    for country, scale in (("A", 1), ("B", 3)):
        table = estimate(
            both.assign(kept=both["country"] == country), subpopulation="kept", **design
        )
        assert_allclose(table[["direct", "variance"]], alone[["direct", "variance"]])
        assert_allclose(table["poverty_line"], scale * alone["poverty_line"])
    assert_allclose(estimate(both, **design)["direct"], np.tile(alone["direct"], 2))
    with pytest.raises(sae.InputError, match="more than one 'country'"):
        estimate(both.assign(area="one"), **design)


def test_a_jackknife_holds_one_replicate_at_a_time():
    random = np.random.default_rng(1)
    homes = pd.DataFrame({"area": np.arange(2000) % 1000, "weight": 1.0})
    homes["income"] = random.normal(size=2000)
    tracemalloc.start()
    estimate(homes, method="jackknife")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000 * 1000 * 8 / 4
