"""Read a chapter's data as a run would, without fitting or writing anything."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from sae_book.io.loading.area_table import Reading
from sae_book.parameters import OF_NOTEBOOK, DataParameters, refuse_unknown
from sae_book.report.release import Release


def dry_run(name: str, given: Mapping[str, Any]) -> Reading | None:
    """Return what was read, or None for a chapter that takes no data. A fault is an error."""
    refuse_unknown(name, OF_NOTEBOOK, "chapter")
    parameters = OF_NOTEBOOK[name].of(given)
    package = "sae_book.report" if name == "report" else f"sae_book.chapters.{name}"
    found = import_module(f"{package}.inputs").read(parameters)
    if not isinstance(parameters, DataParameters):
        return None
    release = Release(name, parameters)
    release.take(found)
    found.reading.warnings = release.warnings
    return found.reading
