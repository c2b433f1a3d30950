"""run.json: what a run was given and what it wrote. It says which files a later run may replace."""

import hashlib
import json
import platform
import shutil
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

from sae_book.datasets import data_path
from sae_book.io import data_paths
from sae_book.parameters import FILE_PARAMETERS, refuse_unknown
from sae_book.report.folders import locked, move_into, tidy_up
from sae_lib import __version__
from sae_lib.errors import InputError

RECORD = "run.json"
#: Version 2 adds ``read`` and ``warnings``, 3 ``published``, and 4 the hash of ``previous``.
FORMAT_VERSION = 4
#: ``sae-book run`` names a folder here for the chapter's files, and adds its own before they move.
STAGING_VARIABLE = "SAE_BOOK_STAGING"
#: The file of ``previous`` whose hash stands for that folder.
FIGURES = "estimates.csv"

_PACKAGES = ("numpy", "scipy", "pandas", "formulaic", "statsmodels", "geopandas", "matplotlib")


def sha256(path: Path) -> str:
    """Return the hash of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def describe(chapter: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return the record of a run that is starting. A file that is not there stops it."""
    return {
        "format_version": FORMAT_VERSION,
        "chapter": chapter,
        "parameters": dict(parameters),
        "inputs": [
            {"parameter": name, "path": str(path.resolve()), "sha256": sha256(path)}
            for name, path in input_files(parameters)
        ],
        "warnings": [],
        "versions": {"python": platform.python_version(), "sae_lib": __version__}
        | {package: version(package) for package in _PACKAGES},
    }


def input_files(parameters: Mapping[str, Any]) -> list[tuple[str, Path]]:
    """Return each file that a run reads, with the parameter that names it."""
    files = []
    for name in FILE_PARAMETERS:
        for path in data_paths(parameters.get(name)):
            if path.is_file():
                files.append((name, path))
            elif name in ("boundaries", "neighbours") and (path.is_dir() or not path.suffix):
                _refuse_unknown_map(path)
            else:
                raise InputError(
                    f"The {name} file {path} does not exist. Check its name and folder.",
                    parameter=name,
                )
    if parameters.get("previous"):
        files.append(("previous", _figures_of_previous(parameters)))
    return files


def _refuse_unknown_map(path: Path) -> None:
    if not path.is_dir():  # a folder may hold a shapefile
        lists = sorted(data_path("geography").glob("*_areas.csv"))
        refuse_unknown(str(path), [one.name.removesuffix("_areas.csv") for one in lists], "map")


def _figures_of_previous(parameters: Mapping[str, Any]) -> Path:
    folder = Path(parameters["previous"]).expanduser()
    if not (read_record(folder) and (folder / FIGURES).is_file()):
        raise InputError(
            f"previous must be the output folder of a run, but {folder} lacks its {RECORD} or "
            f"its {FIGURES}.",
            parameter="previous",
        )
    output_dir = parameters.get("output_dir")
    if output_dir and Path(output_dir).expanduser().resolve() == folder.resolve():
        raise InputError(
            f"The run would overwrite {folder}, the release that it revises. Choose another "
            "output_dir.",
            parameter="output_dir",
        )
    return folder / FIGURES


def read_record(folder: Path, name: str = RECORD) -> dict[str, Any]:
    """Return the record in a folder, or an empty one."""
    try:
        record = json.loads((folder / name).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError, RecursionError):
        return {}
    is_record = isinstance(record, dict) and "format_version" in record
    return record if is_record and isinstance(record.get("files", {}), dict) else {}


def deliver(record: Mapping[str, Any], source: Path, folder: Path) -> list[str]:
    """Move a finished run from ``source`` to ``folder``, in place of the run that was there.

    A file that no run wrote, or that this run read, is never replaced or removed. One that was
    edited since is kept under another name, outside ``public/``. Return the warnings that say so.
    """
    files = {name: sha256(source / name) for name in _files_under(source) if name != RECORD}
    names = [*files, RECORD]
    inputs = [Path(item["path"]) for item in record["inputs"]]
    with locked(folder):
        earlier = refuse_overwriting(folder, names, inputs)
        copies, said = [], []
        for name, digest in earlier.items():
            if name != RECORD and sha256(folder / name) != digest:
                copies.append(_unused_name(name, folder, source))
                (source / copies[-1]).parent.mkdir(exist_ok=True)
                shutil.copy2(folder / name, source / copies[-1])
                said.append(f"{name} had been edited, and is kept as {copies[-1]}.")

        made = {**record, "warnings": [*record.get("warnings", []), *said], "files": files}
        text = json.dumps(made, indent=2, ensure_ascii=False, default=_as_text)
        (source / RECORD).write_text(text + "\n", encoding="utf-8")
        stale = [name for name in earlier if name not in names]
        move_into(folder, source, [*copies, *names], drop=stale)
    return said


def _as_text(value: Any) -> str:
    # A table's own text would put some of its rows in the record.
    return "<a table in memory>" if hasattr(value, "columns") else str(value)


def _unused_name(name: str, *folders: Path) -> str:
    path = Path(name.removeprefix("public/"))
    names = (path.with_stem(f"{path.stem}.edited-{number}").as_posix() for number in count(1))
    return next(one for one in names if not any((folder / one).exists() for folder in folders))


def refuse_overwriting(
    folder: Path, names: Iterable[str], inputs: Sequence[Path] = ()
) -> dict[str, str]:
    """Raise an error unless ``names`` may be written. Return the last run's files, with hashes."""
    tidy_up(folder)
    last = read_record(folder)
    listed = {**last.get("files", {}), RECORD: ""} if last else {}
    earlier = {}
    for name, digest in listed.items():
        path = (folder / name).resolve()
        if path.is_file() and path.is_relative_to(folder.resolve()) and path not in inputs:
            earlier[name] = digest
    theirs = [name for name in names if name not in earlier and (folder / name).exists()]
    if theirs:
        raise InputError(
            f"The run would overwrite {', '.join(theirs)} in {folder}, which it reads or which no "
            "earlier run wrote. Choose another output_dir, or move the files.",
            parameter="output_dir",
        )
    return earlier


def _files_under(folder: Path) -> list[str]:
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())
