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

from sae_book.io import data_paths
from sae_book.parameters import FILE_PARAMETERS
from sae_book.report.folders import move_into, tidy_up
from sae_lib import __version__
from sae_lib.errors import InputError

RECORD = "run.json"
#: Version 2 adds ``read`` and ``warnings``, and 3 ``published``. Earlier records open as they are.
FORMAT_VERSION = 3
#: ``sae-book run`` names a folder here for the chapter's files, and adds its own before they move.
STAGING_VARIABLE = "SAE_BOOK_STAGING"

_PACKAGES = ("numpy", "scipy", "pandas", "formulaic", "statsmodels", "geopandas", "matplotlib")


def sha256(path: Path) -> str:
    """Return the hash of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def describe(chapter: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return the record of a run that is starting."""
    return {
        "format_version": FORMAT_VERSION,
        "chapter": chapter,
        "parameters": dict(parameters),
        "inputs": [
            {"parameter": name, "path": str(path.resolve()), "sha256": sha256(path)}
            for name in FILE_PARAMETERS
            for path in data_paths(parameters.get(name))
            if path.is_file()
        ],
        "warnings": [],
        "versions": {"python": platform.python_version(), "sae_lib": __version__}
        | {package: version(package) for package in _PACKAGES},
    }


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
    edited since is kept under another name. Return the warnings that say so.
    """
    files = {name: sha256(source / name) for name in _files_under(source) if name != RECORD}
    names = [*files, RECORD]
    earlier = refuse_overwriting(folder, names, [Path(item["path"]) for item in record["inputs"]])
    edited = [name for name in earlier if name != RECORD and sha256(folder / name) != earlier[name]]
    aside = {name: _unused_name(folder, name) for name in edited if name in files}
    for name, copy in aside.items():
        shutil.copy2(folder / name, source / copy)
    said = [f"{name} had been edited, and is kept as {copy}." for name, copy in aside.items()]

    made = {**record, "warnings": [*record.get("warnings", []), *said], "files": files}
    text = json.dumps(made, indent=2, ensure_ascii=False, default=str)
    (source / RECORD).write_text(text + "\n", encoding="utf-8")
    stale = [name for name in earlier if name not in (*names, *edited)]
    move_into(folder, source, [*aside.values(), *names], drop=stale)
    return said


def _unused_name(folder: Path, name: str) -> str:
    path = Path(name)
    names = (path.with_stem(f"{path.stem}.edited-{number}").as_posix() for number in count(1))
    return next(one for one in names if not (folder / one).exists())


def refuse_overwriting(
    folder: Path, names: Iterable[str], inputs: Sequence[Path] = ()
) -> dict[str, str]:
    """Raise an error unless ``names`` may be written. Return the last run's files, with hashes."""
    tidy_up(folder)
    last = read_record(folder)
    earlier = {
        name: digest
        for name, digest in (last.get("files", {}) | ({RECORD: ""} if last else {})).items()
        if (path := (folder / name).resolve()).is_file()
        and path.is_relative_to(folder.resolve())
        and path not in inputs
    }
    if theirs := [name for name in names if name not in earlier and (folder / name).exists()]:
        raise InputError(
            f"The run would overwrite {', '.join(theirs)} in {folder}, which it reads or which no "
            "earlier run wrote. Choose another output_dir, or move the files."
        )
    return earlier


def _files_under(folder: Path) -> list[str]:
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())
