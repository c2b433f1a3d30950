"""How a repeat's figures differ from those of the stored run."""

from pathlib import Path

import numpy as np
import pandas as pd

from sae_book.report import record
from sae_book.report.fitting import RECOMMENDED
from sae_book.report.previous import published_rows
from sae_lib.errors import InputError

_KEYS = ["component", "area", "year"]
#: Another machine's arithmetic moves an optimiser's result by less than this share.
_SAME = 1e-5


def between(stored: Path, repeat: Path) -> str:
    """Say in a line how far the figures in the folder ``repeat`` are from the ``stored`` ones."""
    if not all((folder / record.FIGURES).is_file() for folder in (stored, repeat)):
        return f"The two runs were not compared, because one has no {record.FIGURES}."
    named = _of_named_models(_estimates(stored), _estimates(repeat))
    if "published" not in record.read_record(repeat):
        return named
    return f"{_of_published(published_rows(stored), published_rows(repeat))} {named}".strip()


def refuse_changing(folder: Path, repeat: Path, how_far: str) -> None:
    """Raise an error if moving a repeat to ``folder`` would change or remove a table there."""
    for name, digest in record.read_record(folder).get("files", {}).items():
        is_table = name.endswith(".csv") and (folder / name).is_file()
        if is_table and not ((repeat / name).is_file() and record.sha256(repeat / name) == digest):
            raise InputError(
                f"{how_far} The repeat would change {name} in {folder}, so nothing was written. "
                "Choose another folder with -o.",
                parameter="output_dir",
            )


def _estimates(folder: Path) -> pd.DataFrame:
    labels = dict.fromkeys([*_KEYS, "model"], str)
    table = pd.read_csv(folder / record.FIGURES, dtype=labels, na_values="", keep_default_na=False)
    for key in _KEYS:
        table[key] = table[key].fillna("") if key in table else ""
    return table


def _of_published(then: pd.DataFrame, now: pd.DataFrame) -> str:
    both = then.merge(now, on=_KEYS, suffixes=("_then", ""))
    if both.empty:
        return "The stored run published none of these areas and years."
    gaps = (both["estimate"] - both["estimate_then"]).abs()
    if not (gaps > _SAME * both["estimate"].abs()).any():
        return f"The {len(both):,} published estimates are those of the stored run."
    worst = both.loc[gaps.idxmax()]
    where = " ".join(filter(None, worst[_KEYS]))
    models = ""
    if worst["model_then"] != worst["model"]:
        models = f" It published {worst['model_then']}, and this run {worst['model']}."
    return (
        f"The {len(both):,} published estimates differ from the stored run's by "
        f"{gaps.median():.3g} in the median, and at most by {gaps.max():.3g} ({where}: "
        f"{worst['estimate_then']:.4g} then, {worst['estimate']:.4g} now).{models}"
    )


def _of_named_models(then: pd.DataFrame, now: pd.DataFrame) -> str:
    named = then[~then["model"].str.startswith(RECOMMENDED)]
    both = named.merge(now, on=["model", *_KEYS], suffixes=("_then", ""))
    if both.empty or "estimate_then" not in both:
        return ""
    same = np.isclose(both["estimate"], both["estimate_then"], rtol=_SAME, equal_nan=True)
    if same.all():
        return "The named models keep their numbers."
    return f"{(~same).sum():,} of the named models' {len(both):,} estimates have changed."
