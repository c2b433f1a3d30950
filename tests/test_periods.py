import datetime

import pandas as pd
import pytest

import sae_lib as sae
from sae_lib.periods import as_periods, ordinals, period_in

QUARTERS = ["2020Q3", "2020Q4", "2021Q2"]
MONTHS = ["2020-11", "2020-12", "2021-02"]


def read(values):
    return as_periods(values).astype(str).tolist()


@pytest.mark.parametrize(
    "spelt",
    [
        [20203, 20204, 20212],
        [20203.0, 20204.0, 20212.0],
        [2020.3, 2020.4, 2021.2],
        [2020.5, 2020.75, 2021.25],
        QUARTERS,
        pd.Categorical(QUARTERS),
        pd.PeriodIndex(QUARTERS, freq="Q"),
        ["2020-Q3", "2020 q4", "2021-Q2"],
        ["Q3 2020", "Q4/2020", "2Q2021"],
        ["III kw. 2020", "IV kwartał 2020", "II kw. 2021 r."],
        ["2020-07", "2020-10", "2021-04"],
        ["01/07/2020", "01/10/2020", "01/04/2021"],
        ["9/30/2020", "12/31/2020", "6/30/2021"],
        pd.to_datetime(["2020-09-30", "2020-12-31", "2021-06-30"]),
    ],
)
def test_quarters(spelt):
    assert read(spelt) == QUARTERS
    assert (ordinals(spelt) - ordinals(spelt)[0]).tolist() == [0, 1, 3]


@pytest.mark.parametrize(
    "spelt",
    [
        MONTHS,
        [202011, 202012, 202102],
        [20201101, 20201201, 20210201],
        ["2020M11", "2020M12", "2021m2"],
        ["11/2020", "12/2020", "2/2021"],
        ["Nov 2020", "December 2020", "Feb-2021"],
        ["30.11.2020", "31.12.2020", "28.02.2021"],
        ["11/01/2020", "12/01/2020", "02/01/2021"],
        [datetime.date(2020, 11, 15), datetime.date(2020, 12, 15), datetime.date(2021, 2, 15)],
        pd.to_datetime(MONTHS, utc=True),
    ],
)
def test_months(spelt):
    assert read(spelt) == MONTHS


def test_october_as_a_number_keeps_its_zero():
    assert read([2020.09, 2020.10, 2020.11]) == ["2020-09", "2020-10", "2020-11"]


@pytest.mark.parametrize(
    "spelt",
    [
        [2010, 2011],
        ["2010", "2011"],
        [2010.0, 2011.0],
        ["2010/11", "2011/12"],
        ["2010-12-31", "2011-12-31"],
    ],
)
def test_years_stay_whole_numbers(spelt):
    assert as_periods(spelt).tolist() == [2010, 2011]


def test_steps_and_repeats():
    assert as_periods([3, 0, 3, 12]).tolist() == [3, 0, 3, 12]


def test_four_months_a_year_are_taken_for_quarters_aloud():
    with pytest.warns(sae.DataWarning, match="read as quarters"):
        assert read([202001, 202002, 202003, 202004, 202101])[-2:] == ["2020Q4", "2021Q1"]


@pytest.mark.parametrize(
    "spelt",
    [
        ["spring", "autumn"],
        [2020, None],
        ["2020Q1", "2020"],
        ["2020-01-01", "2020-01-02"],
        [1.5, 2],
    ],
)
def test_what_is_no_period_is_named(spelt):
    with pytest.raises(sae.InputError, match="Column 'when' must hold"):
        as_periods(spelt, "when")


@pytest.mark.parametrize(
    ("cell", "period"),
    {
        "2020 r.": 2020,
        2020.0: 2020,
        "2020-Q1": "2020Q1",
        "III kw. 2020": "2020Q3",
        "2020S2": "2020S2",
        "2020M01": "2020-01",
        "2020-03": "2020-03",
        "03/2020": "2020-03",
        "2020-03-01": "2020-03",
        "październik 2020 r.": "2020-10",
        **dict.fromkeys(["married_2011", "t1_2020", "2020-1", 20203, 202003, "2020.10", "2150"]),
    }.items(),
)
def test_a_lone_cell_is_a_period_only_if_it_can_be_nothing_else(cell, period):
    assert period_in(cell) == period
