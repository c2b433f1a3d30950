"""Lonely PSUs, missing values and zero weights, against households/lonely.R."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sae_lib.errors import DataWarning, InputError
from tests.direct.test_estimates import FOLDER, HOUSEHOLDS, estimate

pytestmark = pytest.mark.filterwarnings("ignore::sae_lib.DataWarning")


def with_lonely_psus():
    split = HOUSEHOLDS["stratum"].isin([2, 7]) & (HOUSEHOLDS["psu"] == 2)
    return HOUSEHOLDS.assign(stratum=HOUSEHOLDS["stratum"] + 100 * split)


def ragged():
    """Four lonely PSUs, scattered gaps, a PSU with no answer, and one with no weight."""
    homes, row = with_lonely_psus(), np.arange(1, len(HOUSEHOLDS) + 1)
    homes.loc[(homes["stratum"] == 4) & (row % 3 == 0), "psu"] = 3
    silent = (row % 7 == 0) | ((homes["stratum"] == 4) & (homes["psu"] == 3))
    weightless = (row % 11 == 0) | ((homes["stratum"] == 5) & (homes["psu"] == 1))
    return homes.assign(
        income=homes["income"].mask(silent), weight=homes["weight"].mask(weightless, 0)
    )


@pytest.mark.parametrize("rule", ["adjust", "average", "certainty"])
def test_agrees_with_r(rule):
    results = pd.read_csv(FOLDER / "r_survey_lonely.csv").query("rule == @rule")
    assert len(results)
    for (by, statistic), expected in results.groupby(["by", "statistic"]):
        table = estimate(ragged(), area=by, statistic=statistic, lonely_psu=rule)
        assert_allclose(table["direct"], expected["direct"], rtol=1e-10)
        assert_allclose(table["variance"] ** 0.5, expected["se"], rtol=1e-10)


def test_gaps_are_announced_and_differ_from_dropping_the_rows():
    homes = ragged()
    answered = homes[homes["income"].notna() & (homes["weight"] > 0)]
    with pytest.warns(DataWarning, match=f"stay in the design: {len(homes) - len(answered)} of"):
        kept = estimate(homes, lonely_psu="adjust")
    dropped = estimate(answered, lonely_psu="adjust")
    assert kept[["direct", "households"]].equals(dropped[["direct", "households"]])
    assert not np.allclose(kept["variance"], dropped["variance"])


def test_an_area_where_nobody_answered_is_unsampled():
    homes = HOUSEHOLDS.assign(income=HOUSEHOLDS["income"].mask(HOUSEHOLDS["domain"] == "D2"))
    table = estimate(homes).set_index("area")
    assert table.loc["D2", ["direct", "variance"]].isna().all()
    assert table.loc["D2", "households"] == 0
    assert_allclose(table["variance"].drop("D2"), estimate().query("area != 'D2'")["variance"])


@pytest.mark.parametrize("method", ["brr", "jackknife", "bootstrap"])
def test_replication_gives_a_certain_psu_no_variance(method):
    options = {"statistic": "total", "lonely_psu": "certainty"}
    table = estimate(ragged().query("stratum != 4"), method=method, seed=1, **options)
    exact = estimate(ragged().query("stratum != 4"), **options)
    # Four Monte Carlo standard errors of a variance, for the bootstrap.
    tolerance = 4 * (2 / 500) ** 0.5 if method == "bootstrap" else 1e-10
    assert_allclose(table["variance"], exact["variance"], rtol=tolerance)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, r"2 \(1\).*lonely_psu to certainty.*lonely_psu to adjust"),
        ({"method": "brr"}, "lonely_psu to certainty. Or"),
        ({"method": "brr", "lonely_psu": "adjust"}, "method to taylor"),
        ({"lonely_psu": "skip"}, "must be one of"),
    ],
)
def test_a_refusal_names_the_way_out(options, message):
    with pytest.raises(InputError, match=message):
        estimate(with_lonely_psus(), **options)
