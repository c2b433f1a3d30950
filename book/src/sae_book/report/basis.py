"""What the public is told of how a component's figures were made. It holds no area's figure."""

from typing import NamedTuple

import pandas as pd

from sae_book.report.component import Component
from sae_book.report.fit_checks import Finding, gain
from sae_book.report.outputs import published_name
from sae_book.report.revisions import Causes, causes_of


class Basis(NamedTuple):
    """The facts of the note on quality."""

    model: str
    has_neighbours: bool
    #: Of the sampling errors of consecutive surveys. None if the model has none.
    correlation: float | None
    #: In the period shown: the gain in precision, and the sum, least, median and most sampled.
    gain: float
    sample: list[float]
    #: Empty, or whose figure the estimates were benchmarked to: ``survey`` or ``given``.
    benchmark: str
    is_scaled: bool
    checks: dict[str, bool | None]
    causes: Causes | None


def shown_period(rows: pd.DataFrame) -> object:
    """The period of the first screen: the latest with a survey, and with most of the areas."""
    by_period = rows[rows["level"] == "area"].groupby("year")["in_sample"].agg(["any", "size"])
    surveyed = by_period[by_period["any"]]
    return surveyed.index[2 * surveyed["size"] > surveyed["size"].max()].tolist()[-1]


def basis_of(
    component: Component, figures: pd.DataFrame, findings: dict[str, Finding], is_scaled: bool
) -> Basis:
    """``figures`` are those of the component's areas."""
    latest = figures[(figures["year"] == shown_period(figures)) & figures["in_sample"]]
    sizes, result, previous = latest["size"], component.result, component.previous
    benchmark = ""
    if component.benchmarks:
        benchmark = "given" if component.benchmarks.given else "survey"
    correlation, name = result.sampling_correlation, published_name(component, figures)
    return Basis(
        model=component.model,
        has_neighbours=result.model.neighbours is not None,
        correlation=correlation.consecutive if correlation else None,
        gain=gain(latest),
        sample=sizes.agg(["sum", "min", "median", "max"]).tolist() if sizes.notna().all() else [],
        benchmark=benchmark,
        is_scaled=is_scaled,
        checks={key: found.passed for key, found in findings.items()},
        causes=causes_of(component, previous, name) if previous else None,
    )
