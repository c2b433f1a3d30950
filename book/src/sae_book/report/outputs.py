"""What a run has made so far, and the files that it becomes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from sae_book.report import export
from sae_book.report.release import Release, labelled

if TYPE_CHECKING:
    import geopandas as gpd


def long_form(model: str, result: Any, year: Any = None) -> pd.DataFrame:
    """Return a model's rows of ``estimates.csv``."""
    table = result if isinstance(result, pd.DataFrame) else result.estimates
    index = table.index
    labels = {
        "area": index.get_level_values(0),
        "year": index.get_level_values(1) if index.nlevels > 1 else year,
        "model": model,
    }
    values = table.reset_index(drop=True).drop(columns=[*labels], errors="ignore")
    return pd.DataFrame(labels).join(values)


@dataclass
class Outputs:
    """Tables and images by name, and each model's estimates by response, model and year."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    figures: dict[str, bytes] = field(default_factory=dict)
    captions: dict[str, str] = field(default_factory=dict)  # of the figures, in HTML
    alts: dict[str, str] = field(default_factory=dict)
    shown_tables: dict[str, str] = field(default_factory=dict)  # in HTML
    table_captions: dict[str, str] = field(default_factory=dict)  # in Markdown
    estimates: dict[tuple[str, str, Any], pd.DataFrame] = field(default_factory=dict)
    releases: list[Release] = field(default_factory=list)

    def write(self, folder: Path, shapes: gpd.GeoDataFrame | None) -> None:
        """Write everything but the page to an empty folder."""
        sheets, layers = {}, {}
        if (estimates := self._all_estimates()) is not None:
            layers["estimates"] = estimates
        if (published := self._stacked(lambda one: one.table)) is not None:
            sheets["to publish"] = layers["published"] = published
        files = {
            "estimates": estimates,
            "changes": self._stacked(lambda one: one.changes),
            "revisions": self._stacked(lambda one: one.revisions and one.revisions.table),
        }
        for name, table in files.items():
            if table is not None:
                sheets[name] = table
                export.write_csv(table, folder / f"{name}.csv")
        if layers and shapes is not None:
            export.write_geopackage(layers, shapes, folder / "estimates.gpkg")
        for subfolder in ("tables", "figures"):
            (folder / subfolder).mkdir()
        for name, table in self.tables.items():
            sheets[f"{name} (table)" if name in sheets else name] = self._as_sheet(name)
            export.write_csv(table, folder / "tables" / f"{name}.csv")
        if sheets:
            export.write_workbook(sheets, folder / "tables.xlsx")
        for name, image in self.figures.items():
            (folder / "figures" / f"{name}.png").write_bytes(image)

    def _all_estimates(self) -> pd.DataFrame | None:
        if self.releases or not self.estimates:
            return self._stacked(self._every_model)
        return pd.concat(self.estimates.values(), ignore_index=True)

    def _every_model(self, release: Release) -> pd.DataFrame:
        """Every model's rows for one release, with the published ones marked."""
        areas, office = release.areas, release.office
        tables = {
            (model, year): labelled(rows, areas, office)
            for (response, model, year), rows in self.estimates.items()
            if response in (areas.response, "")
        }
        tables[release.model, areas.year] = release.rows
        table = pd.concat(tables.values(), ignore_index=True)
        table["published"] = table["model"] == release.model
        last = ["name", "flag", "published", "flag_reason"]
        return table[[*table.columns.drop(last), *last]]

    def _stacked(self, part: Callable[[Release], Any]) -> pd.DataFrame | None:
        """One table of a part of every release. A list of components adds their column."""
        tables = [
            table.assign(component=release.areas.response) if release.areas.among else table
            for release in self.releases
            if (table := part(release)) is not None
        ]
        return pd.concat(tables, ignore_index=True) if tables else None

    def _as_sheet(self, name: str) -> pd.DataFrame:
        """A notebook's own table. Beside a release, its first row says what it is instead."""
        table = export.flat(self.tables[name])
        if self.releases and name in self.table_captions:
            table[f"Not the published figures. {self.table_captions[name]}"] = None
        return table
