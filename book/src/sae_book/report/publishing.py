"""The one step from a run's fits to its published table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sae_book.io.loading.area_table import AreaTable
from sae_book.parameters import DataParameters
from sae_book.report import disclosure, parts
from sae_book.report.component import Component
from sae_book.report.figures import figures_of
from sae_book.report.flags import flags
from sae_book.report.revisions import published_before


@dataclass(frozen=True)
class Publication:
    """Every component's ``figures``, which stay in the office, and the ``table`` that may leave it.

    Both have the same rows. Those of a component's areas come first, in the order of its data.
    """

    figures: pd.DataFrame
    table: pd.DataFrame
    sums: list[parts.Sum]


def publish(components: Sequence[Component], parameters: DataParameters) -> Publication:
    """Benchmark and scale the fits, add them up, flag each figure, and withhold what must be."""
    tables = {one.areas.response: one.areas for one in components}
    sums = parts.sums_among(list(tables.values()))
    estimates = {one.areas.response: _fitted(one) + _to_benchmarks(one) for one in components}
    if sums:
        estimates = parts.scaled(estimates, tables, sums)

    found = {}
    for one in components:
        name = one.areas.response
        rows = figures_of(one, estimates[name] - _fitted(one), parameters)
        rows = _judged(rows, one.areas, parameters).assign(previous=published_before(one))
        is_secret = disclosure.gives_away(rows, one, parameters)
        found[name] = disclosure.withhold(rows, is_secret, "confidential")
    for whole, terms, remainder in sums:
        if remainder:
            level = components[0].result.level
            rows = parts.remainder_of(
                [found[name] for name in (whole, *terms)], tables[whole], level
            )
            rows = _judged(rows, tables[whole], parameters)
            found[remainder] = disclosure.withhold(rows, rows["has_withheld_term"], "cover")

    figures = pd.concat(found, names=["component", "row"]).reset_index()
    figures = disclosure.protected(figures, sums)
    return Publication(figures, disclosure.public(figures, sums, parameters), sums)


def has_real_changes(areas: AreaTable) -> bool:
    """Whether a change in the figures themselves is known to be more than inflation."""
    return areas.is_rate or areas.prices.base != "current"


def _fitted(component: Component) -> pd.Series:
    return component.result.as_fitted["estimate"].set_axis(component.areas.table.index)


def _to_benchmarks(component: Component) -> pd.Series | float:
    return component.benchmarks.adjustments(component.result) if component.benchmarks else 0.0


def _judged(rows: pd.DataFrame, areas: AreaTable, parameters: DataParameters) -> pd.DataFrame:
    """Flag each row, and mark a change that is real, clear of its error and across no break."""
    prefix = "change" if has_real_changes(areas) else "real"
    is_comparable = ~rows["after_break"].astype(bool)
    ways = [
        is_comparable & (rows[f"{prefix}_lower"] > 0),
        is_comparable & (rows[f"{prefix}_upper"] < 0),
    ]
    rows = rows.assign(mark=np.select(ways, ["rose", "fell"], ""))
    if areas.whole:
        rows[["lower", "upper"]] = rows[["lower", "upper"]].clip(0, areas.whole)
    return rows.assign(**flags(rows, areas, parameters.flag_limits))
