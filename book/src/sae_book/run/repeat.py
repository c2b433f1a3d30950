"""From the record of an earlier run to the chapter and the parameters that repeat it."""

from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sae_book.build import sources
from sae_book.io.loading.sources import Source, parse_sources
from sae_book.parameters import FILE_PARAMETERS, NEUTRAL_PARAMETERS
from sae_book.report import record
from sae_book.report.fitting import RECOMMENDED
from sae_book.run.trust import refuse_code
from sae_lib.errors import InputError

_SHAPE = {"format_version": int, "chapter": str, "parameters": dict, "inputs": list}
#: The key under which the parameters of a repeat carry its :class:`Earlier` run.
REPEATS = "the run that is repeated"
# Where a record's estimates are not at hand, these facts show whether it was read otherwise.
_TELLING_FACTS = ("Areas", "Years", "Errors", "Survey", "Design")


class Earlier(NamedTuple):
    """The record of a run that is repeated, and its folder."""

    made: dict[str, Any]
    folder: Path

    def differences(self, again: Mapping[str, Any], folder: Path) -> list[str]:
        """Say how the repeat in ``folder``, whose record is ``again``, departs from this run."""
        if self.made["format_version"] >= record.FORMAT_VERSION:
            return []
        version, said = ("0.1.0", "0.2.0")[self.made["format_version"] == 2], []
        if what := self._other_estimates(folder) or self._other_facts(again):
            said.append(
                f"This repeat differs from the stored run, because a fault of version {version} in "
                f"reading such data has been corrected: {what}."
            )
        return said

    def _other_estimates(self, folder: Path) -> str:
        try:
            then, now = (_of_named_models(one) for one in (self.folder, folder))
        except (OSError, ValueError, KeyError):
            return ""
        then = then[then.index.isin(now.index.unique("model"), "model")]
        differs = ~np.isclose(then, now.reindex(then.index), rtol=1e-4, equal_nan=True)
        return f"{differs.sum()} of its {len(then)} estimates have changed" * bool(differs.any())

    def _other_facts(self, again: Mapping[str, Any]) -> str:
        then, now = self.made.get("read"), again.get("read", {})
        changed = [
            f"{label} was {then[label]!r}, and is {now.get(label)!r}"
            for label in _TELLING_FACTS
            if isinstance(then, dict) and label in then and then[label] != now.get(label)
        ]
        return "; ".join(changed)


def _of_named_models(folder: Path) -> pd.Series:
    table = pd.read_csv(folder / "estimates.csv", dtype={"area": str, "year": str, "model": str})
    table = table[~table["model"].str.startswith(RECOMMENDED)].fillna({"year": ""})
    return table.groupby(["model", "area", "year"])["estimate"].first()


def earlier_run(
    path: Path, changes: Mapping[str, Any], *, trust: bool = False
) -> tuple[str, dict[str, Any]]:
    """Return the chapter and the parameters that repeat the run in a ``run.json``.

    Each input must still have its recorded content, unless ``changes`` replaces its parameter.
    Without ``trust``, the record may name only one of the book's chapters, and hold no code.
    """
    made = _read(path)
    parameters = made["parameters"] | {"output_dir": str(path.parent)}
    if not trust:
        if made["chapter"] not in sources.notebooks():
            raise InputError(
                f"{path} names {made['chapter']!r}, which is not one of the book's chapters. A "
                "notebook is code: if you trust its author, add --trust."
            )
        refuse_code({name: parameters[name] for name in parameters if name not in changes}, path)
    for name in FILE_PARAMETERS:
        inputs = [item for item in made["inputs"] if item["parameter"] == name]
        if inputs and name not in changes:
            parameters[name] = _found_again(name, parameters[name], inputs, path.parent)
    if {*changes} <= {*NEUTRAL_PARAMETERS}:
        parameters[REPEATS] = Earlier(made, path.parent)
    return made["chapter"], parameters | dict(changes)


def _read(path: Path) -> dict[str, Any]:
    made = record.read_record(path.parent, path.name)
    if not made:
        raise InputError(f"{path} is missing, or is not the run.json of a chapter.")
    if isinstance(made["format_version"], int) and made["format_version"] > record.FORMAT_VERSION:
        raise InputError(f"{path} was written by a later sae-book. Upgrade to repeat it.")
    wrong = [key for key, kind in _SHAPE.items() if not isinstance(made.get(key), kind)]
    if not wrong and not all(_is_input(item, made["parameters"]) for item in made["inputs"]):
        wrong = ["inputs"]
    if wrong:
        raise InputError(
            f"{path} is not the run.json of a chapter: its {wrong[0]!r} is missing or damaged."
        )
    return made


def _is_input(item: Any, parameters: Mapping[str, Any]) -> bool:
    keys = ("parameter", "path", "sha256")
    is_whole = isinstance(item, dict) and all(isinstance(item.get(key), str) for key in keys)
    return is_whole and item["parameter"] in parameters and "\0" not in item["path"]


def _found_again(name: str, value: Any, inputs: list[dict[str, str]], beside: Path) -> Any:
    """Point a file parameter at its files: as it was written, where they were, or by run.json."""
    written = [source for source in parse_sources(value) if isinstance(source, Source)]
    if len(written) != len(inputs):  # a comma in a file's name looks like a list from elsewhere
        written = [Source(Path(item["path"])) for item in inputs]
        value = None
    items = []
    for source, item in zip(written, inputs, strict=True):
        # A Windows path takes either slash, so it reads a record from any system.
        relative = Path(PureWindowsPath(source.path).as_posix())
        by_record = [beside / PureWindowsPath(item["path"]).name, beside / relative]
        places = [source.path, Path(item["path"]), relative, *by_record]
        same = (p for p in places if p.is_file() and record.sha256(p) == item["sha256"])
        if (place := next(same, None)) is None:
            raise InputError(
                f"{item['path']} is gone or has changed since that run. Put the old file beside "
                f"run.json, or name a new one with -p {name} FILE."
            )
        value = value if place == source.path else None
        items.append(
            f"{source.name}=" * bool(source.name)
            + str(place)
            + f"#{source.sheet}" * bool(source.sheet)
        )
    return value or (items if len(items) > 1 else items[0])
