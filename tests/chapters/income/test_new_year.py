"""A new year of income: its prices, components and revisions, and the Local Data Bank's files."""

import numpy as np
import pandas as pd
import papermill
import pytest
from bs4 import BeautifulSoup
from numpy.testing import assert_allclose

from sae_book.build import edition, sources
from sae_book.chapters.income_rao_yu.inputs import read_components
from sae_book.io.loading.sources import data_paths
from sae_book.parameters import checked
from sae_book.settings import SETTINGS
from sae_lib.errors import InputError
from tests.inputs.reading import CASES, TEMPLATES, read, run
from tests.shared_material import OUTSIDE, needs_outside

PARTS = ["hired_work", "self_employment", "social_benefits"]


@pytest.fixture(autouse=True)
def among_the_cases(monkeypatch):
    monkeypatch.chdir(CASES)


def income(data="", formula="", **parameters):
    return read(data, formula, "income_rao_yu", **parameters)


def publish(folder, data="", **parameters):
    return run(folder, data, "", "income_rao_yu", **{"first_year": 2014} | parameters)


def text_of(folder):
    return BeautifulSoup((folder / "report.html").read_bytes(), "html.parser").text


def test_case_25_a_file_that_repeats_the_shipped_values_changes_nothing(tmp_path):
    shipped, again = publish(tmp_path / "a"), publish(tmp_path / "b", "year_2024_again.csv")
    assert_allclose(again.rows["estimate"], shipped.rows["estimate"], rtol=1e-5)
    assert "current prices" in text_of(tmp_path / "a")
    assert "changed its weights in 2023" in text_of(tmp_path / "a")


def test_case_26_real_income_fell_in_2022(tmp_path):
    release = publish(tmp_path, prices="2024")
    direct = release.rows.pivot_table("direct", "area", "year")
    change = direct[2022] / direct[2021] - 1
    assert (change < 0).sum() == 14
    assert change.mean() == pytest.approx(-0.044, abs=0.0005)
    assert (release.changes.query("year == 2022")["lower"] <= 0).all()
    assert "prices of 2024" in text_of(tmp_path)


def test_case_27_constant_prices_are_not_deflated_again():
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


def test_case_28_a_new_edition_reruns_the_chapters_that_fit_or_stops_at_once():
    made = edition.plan({"data": "year_2025.csv", "first_year": 2014}, sources.notebooks())
    assert made.reruns == dict.fromkeys(["income_rao_yu", "income_spatio_temporal"], "2014–2025")
    with pytest.raises(InputError, match="No chapter can be run"):
        edition.plan({"data": "no_ids.csv"}, sources.notebooks())


def test_cases_29_and_30_the_banks_own_precision():
    stated = {"component": "wartosc_liczbowa", "columns": "ree=wskaznik_precyzji"}
    table = income("bdl_income_precision.csv", first_year=2014, **stated).table.dropna()
    assert not table["variance_assumed"].any()
    ree = 100 * table["variance"] ** 0.5 / table["wartosc_liczbowa"]
    assert ree.iloc[0] == pytest.approx(7.6)
    first = income("rate=bdl_rate_precision.csv", "rate ~ 1").table.iloc[0]
    assert (first["rate"], first["variance"] ** 0.5) == pytest.approx((7.2, 7.2 * 0.124))


def test_case_31_quarters_are_periods():
    table = read("pay=bdl_quarters.csv", "pay ~ 1", "report", assume_error="ree=2").table
    assert (table["area"].nunique(), table["year"].nunique(), len(table)) == (16, 8, 128)


def test_case_32_a_misspelt_parameter_stops_plain_papermill(tmp_path):
    with pytest.raises(papermill.PapermillExecutionError, match="Unknown parameter 'LAST_YEAR'"):
        papermill.execute_notebook(
            sources.find_notebook("income_rao_yu"), tmp_path / "o.ipynb", {"LAST_YEAR": 2020}
        )


def test_case_33_lists_arrive_in_any_spelling():
    given = checked({"data": "('a.csv', 'b.csv')"}, SETTINGS["income_rao_yu"].defaults)
    assert [path.name for path in data_paths(given["data"])] == ["a.csv", "b.csv"]
    for component in (PARTS, ",".join(PARTS), "all"):
        panels = read_components({"data": TEMPLATES / "components.csv", "component": component})
        assert [one.response for one in panels] == PARTS
        assert not panels[0].reading.alarms


def test_parts_above_their_total_raise_the_alarm():
    table = pd.read_csv(TEMPLATES / "components.csv", dtype={"area": str})
    table.loc[0, "hired_work"] *= 2
    (alarm,) = read_components({"data": table, "component": "all"})[0].reading.alarms
    assert "exceed their total" in alarm
    assert "02 dolnośląskie in 2016" in alarm


@needs_outside
def test_the_real_components():
    panels = read_components(
        {"data": OUTSIDE / "voivodship_components.csv", "component": "all", "first_year": 2005}
    )
    assert [one.response for one in panels] == PARTS


def test_revisions_name_their_cause(tmp_path):
    before = publish(tmp_path / "a")
    previous = str(tmp_path / "a")
    after = publish(tmp_path / "b", "year_2025.csv", previous=previous)
    written = pd.read_csv(tmp_path / "b/revisions.csv")
    assert [*written] == ["area", "year", "previous", "estimate", "revision", "se"]
    assert_allclose(np.sort(written["previous"]), np.sort(before.rows["estimate"]))
    assert "Only the new figures for 2025" in after.revisions.account
    edited = pd.read_csv("year_2024_again.csv", dtype={"area": str})
    edited.loc[0, "available"] *= 1.1
    assert "changed data" in publish(tmp_path / "c", edited, previous=previous).revisions.account
