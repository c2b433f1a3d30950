"""households/ holds a simulated survey, and the results of R's survey 4.1-1 on it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sae_lib import FayHerriot
from sae_lib.direct import direct_estimates
from sae_lib.errors import DataWarning, InputError, TooLargeError

FOLDER = Path(__file__).parent / "households"
HOUSEHOLDS = pd.read_csv(FOLDER / "data.csv")
SIGNS = pd.read_csv(FOLDER / "brr_signs.csv", index_col="stratum")
R_SURVEY = pd.read_csv(FOLDER / "r_survey.csv")

BRR = {"method": "brr", "signs": SIGNS[::-1]}
CASES = {
    "taylor": {},
    "jkn": {"method": "jackknife"},
    "brr": BRR,
    "brr_mse": {**BRR, "centre": "estimate"},
    "fay03": {**BRR, "fay": 0.3},
    "fay05": {**BRR, "fay": 0.5},
    "fay05_mse": {**BRR, "fay": 0.5, "centre": "estimate"},
}
STATISTICS = {"mean": {}, "total": {"statistic": "total"}, "ratio": {"per": "size", "size": "size"}}


def estimate(households=HOUSEHOLDS, **options):
    design = {"area": "domain", "weight": "weight", "stratum": "stratum", "psu": "psu"}
    return direct_estimates(households, "income", **design | options)


def with_small_areas():
    """Add an area of one household, and one of five households in a single PSU."""
    households = HOUSEHOLDS.copy()
    households.loc[0, "domain"] = "one"
    households.loc[1:5, "domain"] = "one PSU"
    return households


@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize("case", CASES)
def test_agrees_with_r_in_any_row_order(case, statistic):
    shuffled = HOUSEHOLDS.sample(frac=1, random_state=1)
    for by in ("domain", "region"):
        expected = R_SURVEY[(R_SURVEY["case"] == case) & (R_SURVEY["by"] == by)]
        table = estimate(shuffled, area=by, **CASES[case], **STATISTICS[statistic])
        assert table["area"].tolist() == expected["area"].tolist()
        assert_allclose(table["direct"], expected[statistic], rtol=1e-10)
        assert_allclose(table["variance"] ** 0.5, expected[f"{statistic}_se"], rtol=1e-10)


@pytest.mark.parametrize("strata", [1, 3, 4, 12])
def test_our_half_samples_are_balanced(strata):
    households = HOUSEHOLDS[HOUSEHOLDS["stratum"] <= strata]
    taylor, brr = (estimate(households, statistic="total", method=m) for m in ("taylor", "brr"))
    assert_allclose(brr["variance"], taylor["variance"], rtol=1e-10)


@pytest.mark.parametrize("psu", ["psu", None])
def test_bootstrap_of_a_total_tends_to_the_exact_variance(psu):
    options = {"statistic": "total", "psu": psu}
    table = estimate(**options, method="bootstrap", replicates=4000, seed=1)
    # Four Monte Carlo standard errors of a variance.
    assert_allclose(table["variance"], estimate(**options)["variance"], rtol=4 * (2 / 4000) ** 0.5)


def test_a_seed_repeats_the_bootstrap():
    first, again, other = (estimate(method="bootstrap", replicates=20, seed=s) for s in (1, 1, 2))
    assert first.equals(again) and not first.equals(other)


def test_poverty_rate_equals_a_count_of_persons():
    households = HOUSEHOLDS.assign(weight=HOUSEHOLDS["weight"] // 100, scale=lambda t: t["size"])
    persons = households.loc[households.index.repeat(households["weight"] * households["size"])]
    income = persons["income"] / persons["scale"]
    expected = (income < 0.6 * income.median()).groupby(persons["domain"]).mean()
    table = estimate(households, statistic="poverty_rate", per="scale", size="size")
    assert_allclose(table["direct"], expected)
    assert_allclose(table["effective_size"], expected * (1 - expected) / table["variance"].values)


def test_each_replicate_finds_its_own_poverty_line():
    def rates(weights):
        median = np.quantile(HOUSEHOLDS["income"], 0.5, weights=weights, method="inverted_cdf")
        poor = weights * (HOUSEHOLDS["income"] < 0.6 * median)
        return (
            poor.groupby(HOUSEHOLDS["domain"]).sum() / weights.groupby(HOUSEHOLDS["domain"]).sum()
        )

    up = SIGNS.loc[HOUSEHOLDS["stratum"]].to_numpy().T * np.where(HOUSEHOLDS["psu"] == 1, 1, -1)
    draws = [rates(HOUSEHOLDS["weight"] * (1 + 0.5 * row)) for row in up]
    table = estimate(statistic="poverty_rate", **BRR, fay=0.5)
    assert_allclose(table["variance"], np.var(draws, axis=0) / 0.5**2, rtol=1e-10)


def test_the_table_feeds_a_model_as_it_is():
    households = with_small_areas()
    table = estimate(households, method="three_stage", replicates=50, seed=1)
    result = FayHerriot("direct ~ 1", table, area="area", variance="variance").fit()
    assert_allclose(result.estimates["direct_se"] ** 2, table["variance"])
    shrunk = (result.estimates["estimate"] - result.estimates["direct"]).abs()
    assert shrunk["one"] > shrunk["D1"]


def test_an_even_split_takes_the_midpoint_and_the_line_itself_is_not_poor():
    households = pd.DataFrame({"income": [5.9, 6, 8, 12, 20, 30], "area": "a", "weight": 0.1})
    table = direct_estimates(
        households, "income", area="area", weight="weight", statistic="poverty_rate"
    )
    assert table["direct"][0] == pytest.approx(1 / 6)


@pytest.mark.parametrize("method", ["taylor", "brr", "bootstrap", "jackknife"])
def test_areas_too_small_for_a_variance_get_an_assumed_one_aloud(method):
    with pytest.warns(DataWarning, match="one, one PSU. Theirs is assumed"):
        table = estimate(with_small_areas(), method=method, replicates=50, seed=1)
    assert table["variance_method"].tolist() == [method] * 4 + ["gvf"] * 2
    assert table["variance"][4] > table["variance"][5] > table["variance"][0]


def test_a_rate_of_zero_has_a_variance_and_an_effective_size():
    households = HOUSEHOLDS.copy()
    households.loc[households["income"].nlargest(8).index, "domain"] = "rich"
    with pytest.warns(DataWarning, match="rich"):
        rich = estimate(households, statistic="poverty_rate").iloc[-1]
    assert rich["direct"] == 0 and rich["variance"] > 0.005 and 2 < rich["effective_size"] < 16


def test_too_few_areas_for_a_function_leave_the_variance_empty():
    households = with_small_areas().replace({"domain": dict.fromkeys(["D2", "D3", "D4"], "D1")})
    with pytest.warns(DataWarning, match="left empty"):
        table = estimate(households)
    assert table["variance"].isna().tolist() == [False, True, True]


def test_empty_replicates_are_reported():
    households = HOUSEHOLDS.copy()
    households.loc[households.drop_duplicates("stratum").index[:2], "domain"] = "thin"
    with pytest.warns(DataWarning, match="some replicates: thin"):
        estimate(households, method="brr")


def test_three_stages():
    households = with_small_areas().assign(weight=1.0)
    table = estimate(households, method="three_stage", replicates=4000, seed=1)
    assert table["variance_method"].tolist() == ["brr"] * 4 + ["gvf", "bootstrap"]
    with pytest.warns(DataWarning):
        assert_allclose(table["variance"][:4], estimate(households, method="brr")["variance"][:4])
    assert table["variance"][5] == pytest.approx(households["income"][1:6].var() / 5, rel=0.09)
    known = table.drop(4)
    assert table["variance"][4] == pytest.approx((known["variance"] * known["households"]).mean())


def test_three_stages_serve_a_stratum_with_one_half_sample():
    households = HOUSEHOLDS[(HOUSEHOLDS["stratum"] > 1) | (HOUSEHOLDS["psu"] == 1)]
    table = estimate(households, area="region", method="three_stage", replicates=50, seed=1)
    assert table["variance_method"].tolist() == ["bootstrap", "brr", "brr"]
    with pytest.raises(InputError, match=r"1 \(1\).*regroup"):
        estimate(households)


def test_each_period_has_its_own_poverty_line():
    later = HOUSEHOLDS.assign(year=2024, income=3 * HOUSEHOLDS["income"])
    both = pd.concat([later, HOUSEHOLDS.assign(year=2023)])
    table = estimate(both, time="year", statistic="poverty_rate")
    assert table["year"].tolist() == [2023, 2024] * 4
    single = estimate(statistic="poverty_rate")[["direct", "variance"]]
    assert_allclose(table[["direct", "variance"]], np.repeat(single, 2, axis=0))


@pytest.mark.parametrize(
    ("column", "value"),
    [("weight", np.nan), ("income", "n/a"), ("weight", -1), ("stratum", None)],
)
def test_a_bad_cell_is_named(column, value):
    households = HOUSEHOLDS.astype({column: object})
    households.loc[7, column] = value
    with pytest.raises(InputError, match=f"'{column}' is .* in rows 7"):
        estimate(households)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"area": "county"}, "needs one column 'county'"),
        ({"method": "fay"}, "one of 'taylor', 'brr'"),
        ({"fay": 0.5}, "method to brr"),
        ({"method": "brr", "fay": 1}, "below 1"),
        ({"method": "brr", "psu": None}, "BRR needs two"),
        ({"method": "brr", "signs": SIGNS[1:]}, "Only in the data: 1"),
        ({"method": "brr", "signs": SIGNS.abs()}, "not balanced"),
        ({"method": "jackknife", "statistic": "poverty_rate"}, "not valid"),
        ({"households": HOUSEHOLDS[:0]}, "empty"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        estimate(**options)


def test_too_much_work_is_refused_at_once():
    with pytest.raises(TooLargeError):
        estimate(method="bootstrap", replicates=10**9)


def test_psus_are_counted_in_each_area():
    households = with_small_areas()
    table = estimate(households, method="three_stage", replicates=50, seed=1)
    sampled = households.drop_duplicates(["domain", "stratum", "psu"])
    assert table["psus"].tolist() == sampled.groupby("domain").size().tolist()
