"""Poland today follows the rows in data/. tests/book/test_browser.py opens its pages."""

import shutil
from importlib import import_module

import pandas as pd
import pytest

from sae_book import datasets
from sae_book.build import today
from sae_book.parameters import OF_NOTEBOOK


def years_read():
    years = {}
    for place, notebook, parameters in today.runs():
        package = "sae_book.report" if notebook == "report" else f"sae_book.chapters.{notebook}"
        areas = import_module(f"{package}.inputs").read(OF_NOTEBOOK[notebook].of(parameters))
        assert areas.table["variance_assumed"].any()
        years[place] = (areas.table["year"].min(), areas.table["year"].max())
    return years


@pytest.fixture
def copy_of_data(tmp_path, monkeypatch):
    shutil.copytree(datasets.data_path(), tmp_path / "_data")
    monkeypatch.setattr(datasets, "__file__", str(tmp_path / "datasets.py"))
    return tmp_path / "_data"


def test_a_new_years_rows_reach_every_release(copy_of_data):
    for name in ("voivodships.csv", "voivodship_poverty.csv"):
        table = pd.read_csv(copy_of_data / "gus" / name, dtype=str)
        last = table["year"].max()
        new = int(last) + 1
        rows = pd.concat([table, table[table["year"] == last].assign(year=new)])
        rows.to_csv(copy_of_data / "gus" / name, index=False)
    assert years_read() == {
        "today/income/en": (2004, new),
        "today/income/pl": (2004, new),
        "today/poverty/en": (2019, new),
        "today/poverty/pl": (2019, new),
    }
