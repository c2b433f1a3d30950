"""From a fit to its figures: levels and changes, for the areas, their regions and the whole."""

import warnings
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from sae_book.io.loading.area_table import AreaTable
from sae_book.parameters import DataParameters
from sae_book.report.component import Component
from sae_book.report.regions import EVERYWHERE, populations, region_names, regions_of
from sae_lib.errors import DataWarning

#: What names a row, within a component. A table of one period may have "" for its year.
KEYS = ["level", "area", "year"]
#: Each quantity's columns: its value, its standard error and the ends of its interval.
QUANTITIES = {
    "estimate": ["estimate", "se", "lower", "upper"],
    "change": ["change", "change_se", "change_lower", "change_upper"],
    "real_change": ["real_change", "real_se", "real_lower", "real_upper"],
    "gap": ["gap", "gap_se", "gap_lower", "gap_upper"],  # from the whole
}
_PLAIN = QUANTITIES["estimate"]
_DRAWS, _FEWEST_DRAWS, _MOST_NUMBERS = 4000, 1000, 10_000_000


def figures_of(
    component: Component, adjustments: pd.Series, parameters: DataParameters
) -> pd.DataFrame:
    """Return the ``QUANTITIES`` by ``KEYS``, with what is known of each row. Nothing is blank yet.

    ``adjustments`` are what benchmarking and scaling have added to the fit's estimates.
    """
    rows = _area_rows(component, adjustments, parameters.benchmark_by)
    ratios = _price_ratios(component.areas, rows["year"])
    rows = rows.join(_area_changes(component, rows, ratios), on=["area", "year"])
    absent = [name for names in QUANTITIES.values() for name in names if name not in rows]
    rows = rows.reindex(columns=[*rows, *absent])
    people = populations(component.areas)
    if people is None:
        return rows.assign(people=np.nan)
    return _with_totals(rows.assign(people=people), component, ratios, parameters.seed)


def moved(figures: pd.DataFrame, added: Any) -> pd.DataFrame:
    """Add to estimates. What is added is an error too, so the intervals stretch with it."""
    estimate, se = figures["estimate"] + added, np.hypot(figures["se"], added)
    stretch = (se / figures["se"]).where(figures["se"] > 0, 1.0)
    ends = {
        end: estimate + stretch * (figures[end] - figures["estimate"]) for end in ("lower", "upper")
    }
    return pd.DataFrame({"estimate": estimate, "se": se, **ends})


def periods_of(areas: AreaTable) -> pd.Series:
    """Each row's period."""
    if areas.is_panel:
        return areas.table["year"]
    return pd.Series(areas.year or "", areas.table.index)


def _area_rows(component: Component, adjustments: pd.Series, benchmark_by: str) -> pd.DataFrame:
    areas, table = component.areas, component.areas.table
    fitted = component.result.as_fitted.set_axis(table.index)
    regions = regions_of(areas, benchmark_by)
    rows = pd.DataFrame(
        {
            "level": "area",
            "area": table["area"],
            "name": table["name"],
            "year": periods_of(areas),
            "region": regions,
            "size": table.get("respondents", table.get("size", np.nan)),
            "after_break": table.get("after_break", False),
            "assumed": fitted.get("variance_assumed", False),
            "adjustment": adjustments,
            "benchmark": None,
        }
    )
    rows["size"] = pd.to_numeric(rows["size"], errors="coerce").astype(float)
    if component.benchmarks:
        has_target = component.benchmarks.has_target
        rows["benchmark"] = component.benchmarks.groups.where(has_target)
        # A target for only some periods breaks the series.
        in_order = has_target.astype(int)[rows.sort_values("year").index]
        switches = in_order.groupby(rows["area"]).diff().abs() == 1
        rows["after_break"] |= switches & fitted["in_sample"]
    levels = moved(fitted, adjustments) if adjustments.any() else fitted[_PLAIN]
    return rows.join([levels, fitted[["direct", "direct_se", "in_sample"]]])


def _price_ratios(areas: AreaTable, years: pd.Series) -> dict[tuple[Any, Any], float]:
    """Each step between periods, with its growth in prices if amounts are in current ones."""
    levels = areas.prices.levels if areas.prices.base == "current" else {}
    return {
        (before, now): levels.get(str(now), np.nan) / levels.get(str(before), np.nan)
        for before, now in pairwise(sorted(years.unique().tolist()))
    }


def _area_changes(
    component: Component, rows: pd.DataFrame, ratios: dict[tuple[Any, Any], float]
) -> pd.DataFrame:
    """By the fit's own contrasts. A real change is in the later period's prices."""
    added = rows.pivot(index="area", columns="year", values="adjustment")
    found: dict[Any, pd.DataFrame] = {}
    for (before, now), ratio in ratios.items():
        parts = []
        for quantity, factor in {"change": 1.0, "real_change": ratio}.items():
            if np.isfinite(factor):
                with warnings.catch_warnings(action="ignore", category=DataWarning):
                    own = component.result.contrast({before: -factor, now: 1})
                extra = (added[now] - factor * added[before]).reindex(own.index)
                parts.append(moved(own, extra).set_axis(QUANTITIES[quantity], axis=1))
        found[now] = pd.concat(parts, axis=1)
    if not found:
        return rows.set_index(["area", "year"])[[]]
    return pd.concat(found, names=["year", "area"]).swaplevel()


def _with_totals(
    rows: pd.DataFrame, component: Component, ratios: dict[tuple[Any, Any], float], seed: int
) -> pd.DataFrame:
    """Add the regions and the whole, and each row's gap from the whole, from joint draws."""
    totals, shares = _totals(rows, component.areas)
    count = int(np.clip(_MOST_NUMBERS // len(rows), _FEWEST_DRAWS, _DRAWS))
    # Every sum and difference is taken alike of the estimate, its adjustment and its draws.
    known = component.result.draws(count, seed).to_numpy().T
    known = np.hstack([rows[["estimate", "adjustment"]].to_numpy(), known])
    known = np.vstack([known, shares @ known])
    is_sum = np.arange(len(known)) >= len(rows)
    rows = pd.concat([rows, totals], ignore_index=True)
    level = component.result.level

    def fill(quantity: str, places: np.ndarray, values: np.ndarray) -> None:
        rows.loc[places, QUANTITIES[quantity]] = _summary(values, level).to_numpy()

    fill("estimate", np.flatnonzero(is_sum), known[is_sum])
    for whole in np.flatnonzero(rows["level"] == "total"):
        places = np.flatnonzero((rows["year"] == rows["year"][whole]) & (rows["level"] != "total"))
        fill("gap", places, known[places] - known[whole])
    by_period = rows[is_sum].reset_index().pivot(index=KEYS[:2], columns="year", values="index")
    for (before, now), ratio in ratios.items():
        earlier, later = by_period.reindex(columns=[before, now]).dropna().to_numpy(int).T
        fill("change", later, known[later] - known[earlier])
        fill("real_change", later, known[later] - ratio * known[earlier])
    return rows


def _totals(rows: pd.DataFrame, areas: AreaTable) -> tuple[pd.DataFrame, csr_array]:
    """A row for each region and for the whole, in each period, and the areas' shares of them."""
    members = [rows.assign(level="total", area=EVERYWHERE, name="", region=None)]
    if rows["region"].notna().all():
        names = rows["region"].map(region_names(areas, rows["region"]))
        members.append(rows.assign(level="region", area=rows["region"], name=names))
    member = pd.concat(members).dropna(subset="name").reset_index(names="row")
    # A period that lacks one of the areas has no total, for it would not be of the same people.
    present = member.groupby(KEYS)["row"].transform("size")
    member["code"] = rows["area"].to_numpy()[member["row"]]
    is_whole = present == member.groupby(KEYS[:2])["code"].transform("nunique")
    member = member[is_whole & (member.groupby(KEYS)["people"].transform("sum") > 0)]
    groups = member.groupby(KEYS, sort=False)
    totals = groups[["name", "region"]].first()
    totals["size"] = groups["size"].sum(min_count=1)
    totals = totals.join(groups[["after_break", "in_sample"]].any())
    totals["assumed"] = 2 * groups["assumed"].sum() > groups["in_sample"].sum()
    shares = member["people"] / groups["people"].transform("sum")
    places = groups.ngroup(), member["row"]
    return totals.reset_index(), csr_array((shares, places), (len(totals), len(rows)))


def _summary(values: np.ndarray, level: float) -> pd.DataFrame:
    """Of rows that hold an estimate, its adjustment, and then draws of the true value."""
    added, draws = values[:, 1], values[:, 2:]
    fitted = values[:, 0] - added
    ends = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=1) - draws.mean(axis=1)
    columns = [fitted, draws.std(axis=1), *(fitted + ends)]
    return moved(pd.DataFrame(dict(zip(_PLAIN, columns, strict=True))), added)
