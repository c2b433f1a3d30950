"""Turn what a plot is given into labelled series."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from sae_lib.errors import InputError
from sae_lib.labels import as_text, listing, locate


def table_of(source: Any, *needed: str) -> pd.DataFrame:
    """Return a result's estimates, or the table itself, having checked its columns."""
    table = source if isinstance(source, pd.DataFrame) else getattr(source, "estimates", None)
    if table is None:
        raise InputError(
            f"Expected a fitted result or a labelled pandas object, not {type(source).__name__}."
        )
    absent = [name for name in needed if name not in table]
    if absent:
        raise InputError(f"The table lacks {listing(absent)}. It has: {listing(list(table))}.")
    return table


def named_series(values: Any, column: str) -> dict[str, pd.Series]:
    """Return one series per column or entry. A fitted result gives its ``column``."""
    entries = values if isinstance(values, pd.DataFrame | Mapping) else {"": values}
    series = {
        str(name): entry if isinstance(entry, pd.Series) else table_of(entry, column)[column]
        for name, entry in entries.items()
    }
    if not any(entry.notna().any() for entry in series.values()):
        raise InputError("There is nothing to draw: every value is missing.")
    return series


def finite(series: pd.Series) -> pd.Series:
    """Return the values that can be placed on an axis."""
    if not pd.api.types.is_numeric_dtype(series):
        raise InputError(f"{series.name or 'The series'} holds values that are not numbers.")
    numbers = series.astype(float)
    return numbers[np.isfinite(numbers)]


def spell(labels: Iterable[Any], names: Any = None) -> list[str]:
    """Spell index labels for a reader. ``names`` maps ids to names, or is a boundaries table."""
    if isinstance(names, pd.DataFrame):
        names = table_of(names, "code", "name").set_index("code")["name"]
    known = {} if names is None else dict(names)
    known = dict(zip(as_text(known), known.values(), strict=True))
    parts = [as_text(label if isinstance(label, tuple) else [label]) for label in labels]
    return [", ".join([str(known.get(area, area)), *rest]) for area, *rest in parts]


def in_view(shapes: Any, labels: pd.Index) -> Any:
    """Return the whole map, or if these areas fill only a part of it, that part cut out."""
    west, south, east, north = whole = shapes.total_bounds
    listed = on_map(pd.Series(1, labels), shapes).notna().to_numpy()
    box = shapes[listed].total_bounds
    width, height = box[2:] - box[:2]
    if not listed.any() or width * height > 0.6 * (east - west) * (north - south):
        return shapes
    margin = 0.04 * max(width, height)
    box = np.r_[np.maximum(box[:2] - margin, whole[:2]), np.minimum(box[2:] + margin, whole[2:])]
    visible = shapes.set_geometry(shapes.make_valid().clip_by_rect(*box))
    return visible[listed | ~visible.is_empty]


def outline_width(count: int) -> float:
    """Return the borders' width, which thins so that they never cover many small areas."""
    return 0.4 * min(1.0, (100 / count) ** 0.6)


def on_map(series: pd.Series, shapes: pd.DataFrame) -> pd.Series:
    """Return the values in the order of the map's rows, missing where an area has none."""
    if series.index.nlevels > 1:
        raise InputError(
            "A map shows one period. Select one with .xs(year, level=1), "
            "or draw one map per period with .unstack()."
        )
    codes = as_text(table_of(shapes, "code")["code"])
    remedy = "Index the values by the map's codes."
    rows = locate(series.index, codes, where="the map", remedy=remedy)
    return series.set_axis(rows).reindex(range(len(codes)))
