"""Invented areas on a square grid, and ways to publish them and to read what was written."""

import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from bs4 import BeautifulSoup

import sae_lib as sae
from sae_book.chapters.income_rao_yu.inputs import read_components
from sae_book.io.loading.area_table import AreaTable, Prices
from sae_book.parameters import DataParameters, IncomeRaoYu
from sae_book.report.release import Release

CASES = Path(__file__).parent / "cases"
HOUSEHOLDS = {
    "data": [CASES / "households.csv", CASES / "covariates.csv"],
    "formula": "income ~ pay",
}


def grid_areas(side=6, years=None, mapped=True, seed=1, **fields):
    rng = np.random.default_rng(seed)
    count = side * side
    codes = [f"D{n:02}" for n in range(count)]
    x, y = np.divmod(np.arange(count), side)
    table = pd.DataFrame({"area": codes, "name": [f"District {n}" for n in range(count)]})
    shapes = gpd.GeoDataFrame(
        {"code": codes, "name": table["name"]}, geometry=shapely.box(x, y, x + 1, y + 1), crs=3035
    )
    table = table.assign(
        x=rng.normal(size=count),
        effect=rng.normal(size=count),
        east=x,
        region=np.where(x < side / 2, "west", "east"),
        population=rng.integers(1000, 9000, count),
        size=50,
        se=1.5,
    )
    if years:
        table = table.merge(pd.DataFrame({"year": years, "after_break": False}), how="cross")
        fields = {"prices": Prices("constant")} | fields
    table["spending_eur"] = 20 + 3 * table["x"] + table.pop("effect")
    table["spending_eur"] += rng.normal(0, 1.5, len(table))
    if mapped:
        fields |= {"shapes": shapes, "neighbours": sae.Neighbours.from_geometry(shapes)}
    fields = {"year": None if years else 2021, "provenance": ["user's"]} | fields
    return AreaTable(table, "spending_eur ~ x", "spending_eur", is_panel=bool(years), **fields)


def publish(areas, folder="", **parameters):
    """Release one table or several, by default with the quickest model."""
    tables = areas if isinstance(areas, list) else [areas]
    model = "rao_yu" if tables[0].is_panel else "fay_herriot"
    release = Release(
        "report", DataParameters.of({"model": model, "output_dir": folder} | parameters)
    )
    release.run(tables)
    return release


def incomes(folder="", **parameters):
    """What the chapter on the voivodships' incomes publishes."""
    checked = IncomeRaoYu.of({"output_dir": folder} | parameters)
    release = Release("income_rao_yu", checked)
    release.run(read_components(checked))
    return release


def of_areas(release):
    return release.table.query("level == 'area'").set_index("area")


def page_of(folder):
    text = (folder / "public" / "report.html").read_text(encoding="utf-8")
    page = BeautifulSoup(text, "html.parser")
    for unseen in page(["style", "script"]):
        unseen.decompose()
    return page


def words(element):
    return " ".join(element.get_text(" ").split())


def first_screen(folder):
    return words(page_of(folder).select_one("#summary"))


def sheets_of(folder):
    return pd.read_excel(folder / "public" / "estimates.xlsx", None, engine="calamine")


def numbers(text):
    found = re.findall(r"[−+]?\d[\d,]*\.?\d*", text)
    return [float(one.replace("−", "-").replace(",", "")) for one in found]
