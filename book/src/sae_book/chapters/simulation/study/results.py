"""A study's figures, and their files."""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from sae_book.datasets import data_path
from sae_book.report.folders import move_into, scratch_in
from sae_lib.errors import InputError

#: Raise it when the files' layout, or the figures that a seed gives, change.
FORMAT = 1
PARTS = ("efficiency", "accuracy", "readings", "scenarios")
#: These serve only the comparison with the paper's tables, so they are run only when asked for.
INFERRED_PARTS = ("inferred_efficiency", "inferred_accuracy")
ALL_PARTS = PARTS + INFERRED_PARTS
_RECORD = "study.json"


@dataclass(frozen=True, eq=False)
class StudyResults:
    """A study's parameters and a long table for each part; one that was not run is empty.

    A row holds a setting, labels, a ``value`` and its Monte Carlo standard error ``se``.
    """

    parameters: dict[str, Any]
    efficiency: pd.DataFrame
    accuracy: pd.DataFrame
    readings: pd.DataFrame
    scenarios: pd.DataFrame
    inferred_efficiency: pd.DataFrame = field(default_factory=pd.DataFrame)
    inferred_accuracy: pd.DataFrame = field(default_factory=pd.DataFrame)

    def save(self, folder: str | Path) -> None:
        """Write a CSV file for each part, and ``study.json``: all of them or, on failure, none.

        Other parts of the same study stay in the folder. Those of another study are removed.
        """
        folder, parts = Path(folder), [part for part in ALL_PARTS if len(getattr(self, part))]
        earlier = None
        with suppress(InputError):
            earlier = self.load(folder)
        others = [p for p in ALL_PARTS if earlier and len(getattr(earlier, p)) and p not in parts]
        same = earlier and earlier.parameters == json.loads(json.dumps(self.parameters))
        with scratch_in(folder) as new:
            for part in parts:
                table = getattr(self, part)
                table = table.round(dict.fromkeys(["value", "se", "sd"], 4))
                table.to_csv(new / f"{part}.csv", index=False, lineterminator="\n")
            listed = [part for part in ALL_PARTS if part in parts or (same and part in others)]
            record = {"format": FORMAT, "parts": listed, "parameters": self.parameters}
            (new / _RECORD).write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
            stale = [f"{part}.csv" for part in others if not same]
            move_into(folder, new, [path.name for path in new.iterdir()], stale)

    @classmethod
    def load(cls, folder: str | Path) -> "StudyResults":
        """Read what :meth:`save` wrote."""
        folder = Path(folder)
        try:
            record = json.loads((folder / _RECORD).read_bytes())
            if record["format"] == FORMAT:
                tables = {part: pd.read_csv(folder / f"{part}.csv") for part in record["parts"]}
                whole = {part: tables.get(part, pd.DataFrame()) for part in ALL_PARTS}
                return cls(record["parameters"], **whole)
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"{folder} holds no whole study ({error}). sae-book simulate writes one."
            ) from error
        raise InputError(
            f"The study in {folder} has format {record['format']}, and this version reads format "
            f"{FORMAT}. Run it again with sae-book simulate."
        )


def stored() -> StudyResults:
    """Return the shipped results of the study at the paper's size.

    Examples
    --------
    >>> stored().parameters["samples"]
    1000
    """
    return StudyResults.load(data_path("simulation"))
