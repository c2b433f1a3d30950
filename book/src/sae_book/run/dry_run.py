"""Read a chapter's data as a run would, without fitting or writing anything."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from sae_book.parameters import OF_NOTEBOOK, DataParameters, refuse_unknown
from sae_book.report.release import Release


def dry_run(name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the record of the run as far as its fit. A fault is an error."""
    refuse_unknown(name, OF_NOTEBOOK, "chapter")
    parameters = OF_NOTEBOOK[name].of(given)
    package = "sae_book.report" if name == "report" else f"sae_book.chapters.{name}"
    inputs = import_module(f"{package}.inputs")
    if name == "income_rao_yu":
        tables = inputs.read_components(parameters)
    else:
        tables = [inputs.read(parameters)]
    release = Release(name, parameters)
    if isinstance(parameters, DataParameters):
        for areas in tables:
            release.take(areas)
    return release.record
