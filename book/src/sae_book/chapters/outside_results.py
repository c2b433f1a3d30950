"""Our own results on outside data, stored so that the verdicts can be given without those data."""

import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from sae_book.datasets import data_path
from sae_lib.errors import SaeError


def stored(page: str) -> dict[str, pd.DataFrame]:
    """The tables of numbers that a page computed, by name."""
    return _tables(_path(page).read_text(encoding="utf-8"))


def confirm_stored(page: str, tables: Mapping[str, pd.DataFrame]) -> None:
    """Stop unless a page's tables of numbers are the stored ones. If none are stored, store them.

    A table has one level of headings, and its labels are stored as text.
    """
    parts = {
        name: json.loads(table.astype(float).to_json(orient="index", double_precision=6))
        for name, table in tables.items()
    }
    text, path = json.dumps(parts, indent=1, ensure_ascii=False), _path(page)
    if not path.exists():
        path.write_text(text + "\n", encoding="utf-8")
    now, before = _tables(text), stored(page)
    changed = [name for name in now | before if not _agree(now.get(name), before.get(name))]
    if changed:
        raise SaeError(
            f"These results differ from the stored ones: {', '.join(changed)}. To accept them, "
            f"delete data/evidence/{path.name}, and refresh this page and then the verdicts."
        )


def _path(page: str) -> Path:
    return data_path("evidence", f"{page}.json")


def _tables(text: str) -> dict[str, pd.DataFrame]:
    return {name: pd.DataFrame(rows, dtype=float).T for name, rows in json.loads(text).items()}


def _agree(now: pd.DataFrame | None, before: pd.DataFrame | None) -> bool:
    if now is None or before is None:
        return False
    if not (now.index.equals(before.index) and now.columns.equals(before.columns)):
        return False
    return np.allclose(now, before, rtol=1e-3, atol=2e-4, equal_nan=True)
