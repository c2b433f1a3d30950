"""Which years, quarters or months a run covers."""

from importlib import import_module

import pandas as pd
import pytest

import sae_lib as sae
from sae_book.chapters.silesia_counties.inputs import read_prior
from sae_book.parameters import OF_NOTEBOOK
from tests.inputs.reading import (
    CASES,
    ONE_YEAR,
    PANELS,
    TEMPLATES,
    advice,
    districts,
    rates,
    read,
    said,
)

pytestmark = pytest.mark.filterwarnings("error::sae_lib.errors.SaeWarning")


def over(periods, heading="year"):
    table = rates(districts())
    return pd.concat(table.assign(**{heading: p}, x=table["x"] + k) for k, p in enumerate(periods))


@pytest.mark.parametrize("chapter", ONE_YEAR + PANELS)
def test_a_later_year_of_covariates_is_set_aside_in_every_chapter(chapter):
    direct = over([2021, 2022]).drop(columns="x")
    areas = read([direct, over([2021, 2022, 2023])[["area", "year", "x"]]], chapter=chapter)
    assert areas.table["year"].max() == 2022
    assert "covariates but no direct estimates: 2023" in said(areas)


@pytest.mark.parametrize("chapter", ONE_YEAR + PANELS)
def test_empty_estimates_are_forecast_only_by_a_time_model(chapter):
    table = over([2021, 2022, 2023])
    table.loc[table["year"] == 2023, ["poverty", "se"]] = None
    areas = read(table, chapter=chapter)
    assert areas.table.dropna(subset="poverty")["year"].max() == 2022
    assert (areas.table["year"].max() == 2023) == areas.is_panel
    assert "2023" in said(areas) + areas.reading.facts["Years"]


def test_last_year_asks_for_the_forecast():
    data = [over([2021, 2022]).drop(columns="x"), over([2021, 2022, 2023])[["area", "year", "x"]]]
    years = read(data, chapter="income_rao_yu", last_year=2023).reading.facts["Years"]
    assert years == "2021–2022; predicted from covariates alone: 2023"


@pytest.mark.parametrize("chapter", ONE_YEAR)
def test_the_latest_year_is_taken_unless_another_is_named(chapter):
    areas = read(over([2021, 2022]), chapter=chapter)
    assert areas.year == 2022 and "2022 was used" in said(areas)
    assert read(over([2021, 2022]), chapter=chapter, year=2021).year == 2021
    for year, message in [(2030, "covers 2021, 2022"), ("last", "whole number")]:
        with pytest.raises(sae.InputError, match=message):
            read(over([2021, 2022]), chapter=chapter, year=year)


@pytest.mark.parametrize(
    ("table", "columns", "span"),
    [
        (over(["2020Q3", "2020Q4", "2021Q1"], "quarter"), "", "2020Q3–2021Q1"),
        (over(["2020-11", "2020-12", "2021-01"], "date"), "", "2020-11–2021-01"),
        (over([2, 3, 4], "quarter").assign(year=2020), "", "2020Q2–2020Q4"),
        (over([2, 3, 4], "m").assign(rok=2020), "year=rok+m", "2020Q2–2020Q4"),
        (over([10, 11, 12], "month").assign(year=2020), "", "2020-10–2020-12"),
        (over([1, 2, 3], "round"), "year=round", "1–3"),
    ],
)
def test_periods_however_they_are_headed(table, columns, span):
    assert read(table, chapter="income_rao_yu", columns=columns).reading.facts["Years"] == span


def test_quarters_are_chosen_by_name_or_by_year_and_take_yearly_covariates():
    direct = over(["2020Q3", "2020Q4", "2021Q1", "2021Q2"]).drop(columns="x")
    data = [direct, over([2020, 2021])[["area", "year", "x"]]]
    areas = read(data, chapter="income_rao_yu", first_year="2020Q4", last_year=2021)
    assert areas.reading.facts["Years"] == "2020Q4–2021Q2"
    assert areas.table.query("area == 'D01'")["x"].diff().round(6).tolist()[1:] == [1, 0]
    assert read(data, year="2021Q1").year == "2021Q1"


def test_one_span_of_years_is_no_obstacle():
    areas = read(over(["2018-2022"]))
    assert areas.year is None and "2018-2022" in said(areas)


def test_other_areas_with_a_shipped_name_get_no_shipped_years():
    direct = over([2015, 2016]).drop(columns="x").rename(columns={"poverty": "available"})
    areas = read([direct, rates(districts())[["area", "x"]]], "available ~ x", "income_rao_yu")
    assert areas.reading.facts["Years"] == "2015–2016"


@pytest.mark.parametrize("chapter", ONE_YEAR + PANELS)
def test_the_shipped_data_need_no_warning_and_the_template_is_read(chapter):
    inputs = import_module(f"sae_book.chapters.{chapter}.inputs")
    shipped, own = (
        inputs.read(OF_NOTEBOOK[chapter].of({"data": data}))
        for data in ("", TEMPLATES / f"{chapter}.csv")
    )
    assert shipped.reading.warnings == [] and "user's" not in shipped.provenance
    assert own.shapes["code"].equals(shipped.shapes["code"])


@pytest.mark.parametrize("chapter", ONE_YEAR)
def test_another_year_needs_data(chapter):
    with pytest.raises(sae.InputError, match="et data too"):
        read(chapter=chapter, year=2023)


def test_the_prior_is_flat_or_whole():
    assert read_prior("", None) is None
    assert read_prior("2", 300) == sae.GammaPrior(2, 300)
    for shape, rate in [(2, None), ("", 300), (0, 1)]:
        with pytest.raises(sae.InputError, match="prior"):
            read_prior(shape, rate)


def test_a_mistyped_year_is_settled_either_way():
    right, aside = advice("mistyped year", CASES / "year_typo.csv", "available ~ 1")
    assert [read(**given).table["year"].max() == 2031 for given in (right, aside)] == [True, False]
