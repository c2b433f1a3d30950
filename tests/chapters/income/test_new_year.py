"""A new year of income: its prices, components and revisions, and the Local Data Bank's files."""

import numpy as np
import pandas as pd
import papermill
import pytest
from bs4 import BeautifulSoup
from numpy.testing import assert_allclose

from sae_book.build import sources
from sae_book.chapters.income_rao_yu.inputs import read_components
from sae_book.io import data_paths
from sae_book.parameters import IncomeRaoYu
from sae_book.report.release import Release
from sae_lib.errors import InputError
from tests.inputs.reading import CASES, TEMPLATES, read
from tests.shared_material import OUTSIDE, needs_outside

PARTS = ["hired_work", "self_employment", "social_benefits"]


@pytest.fixture(autouse=True)
def among_the_cases(monkeypatch):
    monkeypatch.chdir(CASES)


def income(data="", formula="", **parameters):
    return read(data, formula, "income_rao_yu", **parameters)


def components(**given):
    return read_components(IncomeRaoYu.of(given))


def publish(folder, data="", **given):
    parameters = IncomeRaoYu.of({"data": data, "first_year": 2014, "output_dir": folder} | given)
    release = Release("income_rao_yu", parameters)
    release.run(read_components(parameters))
    return release


def text_of(folder):
    return BeautifulSoup((folder / "report.html").read_bytes(), "html.parser").text


def test_a_file_that_repeats_the_shipped_values_changes_nothing(tmp_path):
    shipped, again = publish(tmp_path / "a"), publish(tmp_path / "b", "year_2024_again.csv")
    assert_allclose(again.estimates["estimate"], shipped.estimates["estimate"], rtol=1e-5)
    assert "current prices" in text_of(tmp_path / "a")
    assert "break in the series in 2023" in text_of(tmp_path / "a")
    assert "changed its weights" in text_of(tmp_path / "a")


def test_real_income_fell_in_2022(tmp_path):
    release = publish(tmp_path, prices="2024")
    direct = release.estimates.pivot_table("direct", "area", "year")
    change = direct[2022] / direct[2021] - 1
    assert (change < 0).sum() == 14
    assert change.mean() == pytest.approx(-0.044, abs=0.0005)
    assert (release.changes.query("year == 2022")["lower"] <= 0).all()
    assert "prices of 2024" in text_of(tmp_path)


def test_constant_prices_are_not_deflated_again():
    given = pd.read_csv("constant_prices.csv", dtype={"area": str}).set_index(["area", "year"])
    areas = income("constant_prices.csv", first_year=2014, prices="constant")
    table = areas.table.set_index(["area", "year"])
    assert_allclose(table["available"][given.index], given["available"])
    assert not areas.prices.factors


def test_a_year_past_the_index_stops_until_one_is_given(tmp_path):
    later = pd.read_csv("year_2025.csv", dtype={"area": str})
    later = pd.concat([later, later.assign(year=2026)])
    with pytest.raises(InputError, match=r"no value for 2026.*price_index"):
        income(later, first_year=2024, prices="2026")
    index = pd.DataFrame({"year": [2024, 2025, 2026], "price_index": [100, 104, 130]})
    table = income([later, index], first_year=2024, prices="2026").table.query("year == 2025")
    assert_allclose(table["available"], 1.25 * later["available"][:16])


def test_the_banks_own_precision():
    stated = {"component": "wartosc_liczbowa", "columns": "ree=wskaznik_precyzji"}
    table = income("bdl_income_precision.csv", first_year=2014, **stated).table.dropna()
    assert not table["variance_assumed"].any()
    ree = 100 * table["variance"] ** 0.5 / table["wartosc_liczbowa"]
    assert ree.iloc[0] == pytest.approx(7.6)
    first = income("rate=bdl_rate_precision.csv", "rate ~ 1").table.iloc[0]
    assert (first["rate"], first["variance"] ** 0.5) == pytest.approx((7.2, 7.2 * 0.124))


def test_quarters_are_periods():
    table = read("pay=bdl_quarters.csv", "pay ~ 1", "report", assume_error="ree=2").table
    assert (table["area"].nunique(), table["year"].nunique(), len(table)) == (16, 8, 128)


def test_a_misspelt_parameter_stops_plain_papermill(tmp_path):
    with pytest.raises(papermill.PapermillExecutionError, match="Unknown parameter 'LAST_YEAR'"):
        papermill.execute_notebook(
            sources.find_notebook("income_rao_yu"), tmp_path / "o.ipynb", {"LAST_YEAR": 2020}
        )


def test_lists_arrive_in_any_spelling():
    given = IncomeRaoYu.of({"data": "('a.csv', 'b.csv')"})
    assert [path.name for path in data_paths(given["data"])] == ["a.csv", "b.csv"]
    for component in (PARTS, ",".join(PARTS), "all"):
        panels = components(data=TEMPLATES / "components.csv", component=component)
        assert [one.response for one in panels] == PARTS


def test_parts_above_their_total_stop_the_run():
    table = pd.read_csv(TEMPLATES / "components.csv", dtype={"area": str})
    table.loc[0, "hired_work"] *= 2
    with pytest.raises(InputError, match=r"exceed their total.*02 dolnośląskie in 2016"):
        components(data=table, component="all", last_year=2024)


@needs_outside
def test_the_real_components():
    panels = components(
        data=OUTSIDE / "voivodship_components.csv", component="all", first_year=2005
    )
    assert [one.response for one in panels] == ["available", *PARTS]


def test_revisions_name_their_cause(tmp_path):
    before = publish(tmp_path / "a")
    previous = str(tmp_path / "a")
    publish(tmp_path / "b", "year_2025.csv", previous=previous)
    written = pd.read_csv(tmp_path / "b/revisions.csv")
    assert [*written] == ["area", "year", "previous", "estimate", "revision", "se"]
    assert_allclose(np.sort(written["previous"]), np.sort(before.estimates["estimate"]))
    assert "revisions come from the new figures for 2025." in text_of(tmp_path / "b")
    edited = pd.read_csv("year_2024_again.csv", dtype={"area": str})
    edited.loc[0, "available"] *= 1.1
    publish(tmp_path / "c", edited, previous=previous)
    assert "changed data" in text_of(tmp_path / "c")
