"""From the record of an earlier run to the chapter and the parameters that repeat it."""

from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

from sae_book.build import sources
from sae_book.io.loading.columns.roles import parse_columns, spell_columns
from sae_book.io.loading.sources import Source, parse_sources
from sae_book.parameters import FILE_PARAMETERS, OF_NOTEBOOK
from sae_book.report import record
from sae_book.run.trust import refuse_code
from sae_lib.errors import InputError

_SHAPE = {"format_version": int, "chapter": str, "parameters": dict, "inputs": list}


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
    if made["format_version"] < 4:
        parameters |= _as_meant_then(made)
    if parameters.get("previous") and "previous" not in changes:
        parameters["previous"] = _previous_again(made, path.parent)
    return made["chapter"], parameters | dict(changes)


def _as_meant_then(made: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters that today say what a record of format 1 to 3 meant by its own."""
    given = made["parameters"]
    stated: dict[str, Any] = {}
    if given.get("data") and made["chapter"] in OF_NOTEBOOK:
        # A role that was not found was taken to be absent.
        roles = parse_columns(given.get("columns")) | {"unstated": ["none"]}
        stated["columns"] = spell_columns(roles)
    if given.get("component") == "all" and made.get("components"):
        stated["component"] = list(made["components"])  # without the shipped total
    return stated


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
        series = f"{source.name}=" if source.name else ""
        sheet = f"#{source.sheet}" if source.sheet else ""
        items.append(f"{series}{place}{sheet}")
    return value or (items if len(items) > 1 else items[0])


def _previous_again(made: Mapping[str, Any], folder: Path) -> str:
    """Find the release that the run in ``folder`` revised: as written, where it was, or beside."""
    written = PureWindowsPath(str(made["parameters"]["previous"]))
    if written == PureWindowsPath(str(made["parameters"].get("output_dir"))):
        return ""  # a run of format 3 could overwrite it, and then it is lost
    # Format 3 has no hash of it.
    hashed = [item for item in made["inputs"] if item["parameter"] == "previous"]
    places = [
        Path(written.as_posix()).expanduser(),
        *(Path(item["path"]).parent for item in hashed),
        folder.resolve().parent / written.name,
    ]
    for place in places:
        figures = place / record.FIGURES
        if figures.is_file() and all(record.sha256(figures) == item["sha256"] for item in hashed):
            return str(place)
    raise InputError(
        f"{written.as_posix()}, the release which that run revised, is gone or has changed. Put "
        f"it beside {folder}, or name another with -p previous FOLDER."
    )
