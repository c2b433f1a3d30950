"""Read a chapter's data as a run would, without fitting or writing anything."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from sae_book.io.loading.area_table import Reading
from sae_book.parameters import checked, refuse_unknown
from sae_book.report.office import Office
from sae_book.report.revisions import Previous
from sae_book.report.selection import candidate_terms
from sae_book.settings import SETTINGS


def dry_run(name: str, given: Mapping[str, Any]) -> Reading | None:
    """Return what was read, or None for a chapter that takes no data. A fault is an error."""
    refuse_unknown(name, SETTINGS, "chapter")
    defaults = SETTINGS[name].defaults
    parameters = {**defaults, **checked(given, defaults)}
    package = "sae_book.report" if name == "report" else f"sae_book.chapters.{name}"
    found = import_module(f"{package}.inputs").read(parameters)
    if "data" not in defaults:
        return None
    Office.of(found, parameters)
    candidate_terms(found, parameters["candidates"])
    if parameters.get("previous"):
        Previous.named(parameters["previous"], found)
    return found.reading
