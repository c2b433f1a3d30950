"""The analyst's working files: every model's estimates, and what the notebook has shown."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from sae_book.io.loading.area_table import AreaTable
from sae_book.report import export
from sae_book.report.component import Component
from sae_book.report.flags import flags
from sae_book.report.wording.language import Language
from sae_lib.models.results import relative_error

_CHANGES = {"change_se": "se", "change_lower": "lower", "change_upper": "upper"}


class Summary(NamedTuple):
    """The first screen of a run that publishes no table of areas."""

    title: str
    sentences: Sequence[str] = ()
    figure: str | None = None


@dataclass
class Outputs:
    """A notebook's tables and images, by name."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    shown_tables: dict[str, str] = field(default_factory=dict)  # in HTML
    figures: dict[str, bytes] = field(default_factory=dict)
    captions: dict[str, str] = field(default_factory=dict)  # of the figures, in HTML
    alts: dict[str, str] = field(default_factory=dict)

    def write(self, folder: Path) -> None:
        """Write them to the subfolders ``tables`` and ``figures``."""
        for subfolder in ("tables", "figures"):
            (folder / subfolder).mkdir()
        for name, table in self.tables.items():
            export.write_csv(table, folder / "tables" / f"{name}.csv")
        for name, image in self.figures.items():
            (folder / "figures" / f"{name}.png").write_bytes(image)


def long_form(model: str, result: Any, year: Any = None) -> pd.DataFrame:
    """Return a model's rows of ``estimates.csv``."""
    table = result if isinstance(result, pd.DataFrame) else result.estimates
    index = table.index
    labels = {
        "area": index.get_level_values(0),
        "year": index.get_level_values(1) if index.nlevels > 1 else year,
        "model": model,
    }
    values = table.reset_index(drop=True).drop(columns=list(labels), errors="ignore")
    return pd.DataFrame(labels).join(values)


def published_name(component: Component, figures: pd.DataFrame) -> str:
    """What ``estimates.csv`` calls the published model."""
    is_adjusted = component.benchmarks or figures["adjustment"].any()
    return f"{component.model}, benchmarked" if is_adjusted else component.model


def every_model(
    component: Component,
    figures: pd.DataFrame,
    kept: Iterable[pd.DataFrame],
    limits: Sequence[float],
) -> pd.DataFrame:
    """A component's rows of ``estimates.csv``: the ``kept`` models, then the published one."""
    areas, name = component.areas, published_name(component, figures)
    own = long_form(component.model, component.result.as_fitted, areas.year)
    rivals = [rows for rows in kept if not rows["model"].isin([component.model, name]).any()]
    if name != component.model:
        rivals.append(own)
        own = own.drop(columns=["synthetic", "area_effect", "time_effect"]).assign(model=name)
        own = own.assign(**figures[["estimate", "se", "adjustment"]])
        own = own.assign(mse=own["se"] ** 2, ree=relative_error(own["se"], own["estimate"]))
    tables = [_flagged(rows, areas, limits).assign(published=False) for rows in rivals]
    tables.append(own.assign(**figures[["lower", "upper", "flag", "reason"]], published=True))
    table = pd.concat(tables, ignore_index=True)
    table["name"] = table["area"].map(areas.table.groupby("area")["name"].first())
    table["flag_reason"] = Language("en").column("reason", table.pop("reason"))
    last = ["name", "flag", "published", "flag_reason"]
    return table[[*table.columns.drop(last), *last]]


def changes(figures: pd.DataFrame) -> pd.DataFrame:
    """A component's rows of ``changes.csv``."""
    columns = ["area", "year", "change", *_CHANGES, "mark"]
    if figures["real_change"].notna().any():
        columns += ["real_change", "real_lower", "real_upper"]
    rows = figures.dropna(subset="change").sort_values(["area", "year"])
    return rows[columns].rename(columns=_CHANGES)


def revisions(figures: pd.DataFrame) -> pd.DataFrame:
    """A component's rows of ``revisions.csv``."""
    rows = figures.dropna(subset="previous").eval("revision = estimate - previous")
    return rows[["area", "year", "previous", "estimate", "revision", "se"]]


def _flagged(rows: pd.DataFrame, areas: AreaTable, limits: Sequence[float]) -> pd.DataFrame:
    if areas.whole:
        ends = rows.filter(["lower", "upper"])
        rows = rows.assign(**ends.clip(0, areas.whole))
    return rows.assign(
        **flags(rows.reindex(columns=["area", "year", "estimate", "se"]), areas, limits)
    )
