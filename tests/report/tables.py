"""Invented tables of areas on a square grid, and a run that publishes a plain fit to them."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import sae_lib as sae
from sae_book.io.loading.area_table import AreaTable
from sae_book.page import Chapter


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
        table = table.merge(pd.DataFrame({"year": years}), how="cross")
    table["spending_eur"] = 20 + 3 * table["x"] + table.pop("effect")
    table["spending_eur"] += rng.normal(0, 1.5, len(table))
    if mapped:
        fields |= {"shapes": shapes, "neighbours": sae.Neighbours.from_geometry(shapes)}
    fields = {"year": None if years else 2021, "provenance": ["user's"]} | fields
    return AreaTable(table, "spending_eur ~ x", "spending_eur", is_panel=bool(years), **fields)


def publish(areas, folder, **parameters):
    chapter = Chapter("test", output_dir=str(folder), **parameters)
    areas = chapter.take(areas)
    if areas.is_panel:
        fit = sae.RaoYu(areas.formula, areas.table, time="year", **areas.errors).fit()
    else:
        fit = sae.FayHerriot(areas.formula, areas.table, **areas.errors).fit()
    chapter.keep("Other", fit, year=areas.year)
    chapter.publish("Chosen", fit)
    chapter.finish()
    return fit
