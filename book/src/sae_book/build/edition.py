"""A new edition of the book, in which some chapters are rerun with other parameters."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from sae_book.build import cells, sources
from sae_book.build.reading import without_exercises
from sae_book.chapters import ABOUT
from sae_book.markup import escape
from sae_book.parameters import NEUTRAL_PARAMETERS, OF_NOTEBOOK, refuse_unknown
from sae_book.run.dry_run import dry_run
from sae_lib.errors import InputError


class Plan(NamedTuple):
    """Each notebook's parameters, the years of those that are rerun, and why others are not."""

    jobs: dict[Path, dict[str, Any]]
    reruns: dict[str, str]
    unfit: dict[str, str]


def plan(parameters: Mapping[str, Any], notebooks: Mapping[str, Path]) -> Plan:
    """Give each chapter the general parameters if they fit it, and its own in any case.

    Every table is read here, so a build that cannot succeed stops before anything is executed.
    """
    defaults = {name: cells.model_of(path).model_fields for name, path in notebooks.items()}
    known = sorted({key for own in defaults.values() for key in own})
    for key in parameters:
        chapter, _, parameter = str(key).rpartition(".")
        if chapter:
            refuse_unknown(chapter, notebooks, "chapter")
        refuse_unknown(parameter, defaults[chapter] if chapter else known, "parameter")
    made, taken = Plan({}, {}, {}), set(NEUTRAL_PARAMETERS)
    for name, path in notebooks.items():
        general = {key: parameters[key] for key in defaults[name] if key in parameters}
        if general.get("output_dir"):
            general["output_dir"] = str(Path(general["output_dir"], name))
        own = {k: parameters[f"{name}.{k}"] for k in defaults[name] if f"{name}.{k}" in parameters}
        given = cells.model_of(path).of(general | own).model_dump(exclude_unset=True)
        try:
            years = _years_of(name, given)
        except InputError as error:
            if {*own} - {*NEUTRAL_PARAMETERS}:
                raise InputError(f"{name}: {error}") from None
            made.unfit[name], years = str(error), None
            given = {key: given[key] for key in given if key in (*own, "output_dir", "seed")}
        if years is not None:
            made.reruns[name] = years
        made.jobs[path] = given
        taken |= {*given}
    if idle := [key for key in parameters if "." not in key and key not in taken]:
        reasons = "".join(f"\n  {name}: {reason}" for name, reason in made.unfit.items())
        raise InputError(f"No chapter can be run with this {' and '.join(idle)}.{reasons}")
    return made


def _years_of(name: str, given: Mapping[str, Any]) -> str | None:
    """The years that a rerun covers, which may be empty. None if it is the book's own run."""
    if name not in OF_NOTEBOOK or not OF_NOTEBOOK[name].of(given).departures():
        return None
    reading = dry_run(name, given)
    return reading.facts.get("Years", "") if reading else ""


def write(copy: Path, executed: Mapping[Path, NotebookNode], reruns: Mapping[str, str]) -> None:
    """Put the ``executed`` notebooks in a copy of the book's sources.

    A rerun leaves out the parts about its paper. They get a page of their own, and links follow.
    """
    papers = [name for name in reruns if name in ABOUT]
    for name in papers:
        stored = without_exercises(cells.read(copy / f"book/{name}.ipynb"))
        stored.cells[0].source += ": the paper's own data"
        cells.write(stored, copy / f"book/{name}_paper.ipynb")
    for path, notebook in executed.items():
        # The user's files are not published, so the notebook to download cannot name them.
        notebook.cells = [c for c in notebook.cells if "injected-parameters" not in cells.tags(c)]
        cells.write(notebook, path)
    for path in [*copy.glob("book/**/*.ipynb"), *copy.glob("book/**/*.md")] if papers else ():
        anchored = rf"\b({'|'.join(papers)})(?=\.(?:html|ipynb)#)"
        path.write_text(re.sub(anchored, r"\1_paper", path.read_text("utf-8")), "utf-8")
    for name in papers:
        _insert(
            copy / f"book/{name}.ipynb",
            f"This edition reruns the chapter{_for(reruns[name])}. Our verdicts on the paper are "
            f"with [its own data]({name}_paper.ipynb). The notebook to download starts from those.",
        )
    if reruns:
        _list_papers(copy / "_toc.yml", papers)
        lines = [f"- [](./{name}.ipynb){_for(years)}" for name, years in reruns.items()]
        notice = "**This edition reruns these chapters with other data or settings:**"
        _insert(copy / f"{sources.pages(copy)[0]}.ipynb", "\n".join([notice, "", *lines]))


def _for(years: str) -> str:
    return f", for {escape(years)}" if years not in ("", "not stated") else ""


def _insert(path: Path, markdown: str) -> None:
    notebook = cells.read(path)
    notebook.cells.insert(1, new_markdown_cell(markdown, id="edition"))
    cells.write(notebook, path)


def _list_papers(path: Path, papers: list[str]) -> None:
    contents = sources.read_yaml(path)
    for entry in (entry for part in contents["parts"] for entry in part["chapters"]):
        if Path(entry["file"]).name in papers:
            entry["sections"] = [{"file": f"{entry['file']}_paper"}]
    path.write_text(yaml.safe_dump(contents), encoding="utf-8")
