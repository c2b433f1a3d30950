"""What the loader's tests share: a chapter's reading of its parameters, and invented tables."""

from importlib import import_module
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely import box

from sae_book.datasets import data_path
from sae_book.parameters import OF_NOTEBOOK
from sae_book.report.release import Release
from sae_lib import InputError

CASES = Path(__file__).parent / "cases"
SURVEYS = Path(__file__).parent / "surveys"
TEMPLATES = data_path().parent / "book" / "templates"
ONE_YEAR = ["poverty_map", "silesia_counties"]
PANELS = ["income_rao_yu", "income_spatio_temporal"]


def read(data="", formula="poverty ~ x", chapter="poverty_map", **parameters):
    package = "sae_book.report" if chapter == "report" else f"sae_book.chapters.{chapter}"
    given = OF_NOTEBOOK[chapter].of({"data": data, "formula": formula, **parameters})
    return import_module(f"{package}.inputs").read(given)


def report(data, formula, **parameters):
    return read(data, formula, "report", **parameters)


def run(folder, data, formula, chapter="report", **parameters):
    """Read, fit, check and write in this process. Return the release."""
    given = {"data": data, "formula": formula, "output_dir": str(folder), **parameters}
    release = Release(chapter, OF_NOTEBOOK[chapter].of(given))
    release.run([read(chapter=chapter, **given)])
    return release


def advice(words, data, formula="poverty ~ x", chapter="report", **parameters):
    """Expect a stop. Return, for each of its choices, the parameters with that choice pasted in."""
    with pytest.raises(InputError, match=words) as stop:
        read(data, formula, chapter, **parameters)
    given = {"data": data, "formula": formula, "chapter": chapter, **parameters}
    return [given | {choice.parameter: choice.value} for choice in stop.value.choices]


def rates(ids, heading="area", **columns):
    """Simulated rates in per cent for these ids, with standard errors and a covariate."""
    ids = list(ids)
    rng = np.random.default_rng(len(ids))
    x, se = rng.normal(size=len(ids)).round(2), rng.uniform(2, 3, len(ids)).round(2)
    poverty = (20 + 3 * x + se * rng.normal(size=len(ids))).round(1)
    return pd.DataFrame({heading: ids, "poverty": poverty, "se": se, "x": x, **columns})


def districts(count=12):
    return [f"D{number:02}" for number in range(1, count + 1)]


def strip(west=-70.0, south=-10.0, **columns):
    """A map of squares in a row, by default in South America."""
    count = len(next(iter(columns.values())))
    cells = [box(west + k / 10, south, west + (k + 1) / 10, south + 0.1) for k in range(count)]
    return gpd.GeoDataFrame(columns, geometry=cells, crs=4326)


def said(areas):
    return " ".join(areas.reading.warnings)
