"""A new edition of the book, in which some chapters are rerun with other parameters.

A site is for the public. A notebook's outputs are not: on a user's data they show first rows,
rival models and figures that ``public/`` withholds. So such a page has ``public/`` in their place.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from nbformat import NotebookNode

from sae_book.build import cells
from sae_book.datasets import data_path
from sae_book.markup import escape
from sae_book.parameters import FILE_PARAMETERS, NEUTRAL_PARAMETERS, OF_NOTEBOOK, refuse_unknown
from sae_book.run.dry_run import dry_run
from sae_lib.errors import InputError

_PATH_PARAMETERS = (*FILE_PARAMETERS, "previous", "checkpoints")
_RESULTS_WITHHELD = (
    "The steps below are shown without their results, which may give away figures that are not "
    "public."
)
_RESULTS_SHOWN = "**Not for publication.** The results below may give away withheld figures."


def plan(
    parameters: Mapping[str, Any], notebooks: Mapping[str, Path]
) -> tuple[dict[str, dict[str, Any]], dict[str, str]]:
    """Return each chapter's parameters, and why some chapters do not take the general ones.

    Every table is read here, so a build that cannot succeed stops before anything is executed.
    """
    models = {name: cells.model_of(path) for name, path in notebooks.items()}
    known = sorted({key for model in models.values() for key in model.model_fields})
    for key in parameters:
        chapter, _, parameter = str(key).rpartition(".")
        if chapter:
            refuse_unknown(chapter, notebooks, "chapter")
        refuse_unknown(parameter, models[chapter].model_fields if chapter else known, "parameter")

    jobs, unfit = {}, {}
    for name, model in models.items():
        fields = model.model_fields
        general = {key: parameters[key] for key in fields if key in parameters}
        if general.get("output_dir"):
            general["output_dir"] = str(Path(general["output_dir"], name))
        own = {key: parameters[f"{name}.{key}"] for key in fields if f"{name}.{key}" in parameters}
        given = model.of(general | own).model_dump(exclude_unset=True)
        try:
            if name in OF_NOTEBOOK and is_rerun(given):
                dry_run(name, given)
        except InputError as error:
            if own.keys() - NEUTRAL_PARAMETERS:
                raise InputError(f"{name}: {error}") from None
            unfit[name] = str(error)
            given = {key: given[key] for key in given if key in (*own, "output_dir", "seed")}
        jobs[name] = given

    taken = {key for given in jobs.values() for key in given}
    idle = [key for key in parameters if "." not in key and key not in taken]
    if idle:
        reasons = "".join(f"\n  {name}: {reason}" for name, reason in unfit.items())
        raise InputError(f"No chapter can be run with this {' and '.join(idle)}.{reasons}")
    return jobs, unfit


def is_rerun(given: Mapping[str, Any]) -> bool:
    """Whether these parameters may change what a chapter shows."""
    return bool(given.keys() - {"output_dir"})


@dataclass
class Rerun:
    """One chapter's run for an edition. ``page`` is its place in the site, as ``book/report``."""

    page: str
    given: Mapping[str, Any]
    takes_data: bool

    @property
    def name(self) -> str:
        """The chapter's name."""
        return Path(self.page).name

    @property
    def public(self) -> Path | None:
        """The folder of what the run has published, if anything."""
        folder = Path(self.given.get("output_dir", ""), "public").expanduser()
        return folder if self.given.get("output_dir") and folder.is_dir() else None

    def prepare(self, notebook: NotebookNode, *, internal: bool) -> None:
        """Take from the executed notebook what may not be on a site, and add what was run."""
        parts = ["This edition ran the chapter with these parameters.", self._parameters()]
        root = "../" * self.page.count("/")
        address = f"{root}public/{self.name}"
        if self.public:
            names = sorted(path.name for path in self.public.iterdir())
            links = [f'<a href="{address}/{name}">{name}</a>' for name in names]
            parts.append(f"It publishes {', '.join(links)}.")
        reads_own_files = any(_is_own_path(*item) for item in self.given.items())
        if self.takes_data and reads_own_files and internal:
            parts.append(_RESULTS_SHOWN)
        elif self.takes_data and reads_own_files:
            for cell in notebook.cells:
                if cell.cell_type == "code":
                    cell.outputs = []
            if self.public:
                frame = f'class="sae-release" title="The report" src="{address}/report.html"'
                parts.append(f"<iframe {frame}></iframe>")
            parts.append(_RESULTS_WITHHELD)
        notebook.metadata[cells.NOTICE] = "\n\n".join(parts)

    def line(self) -> str:
        """The chapter's line in the home page's list, with the years that it publishes."""
        link = f"- [](/{self.page}.ipynb)"
        if not self.public:
            return link
        years = pd.read_csv(self.public / "estimates.csv", dtype=str)["year"].dropna().tolist()
        ends = dict.fromkeys(sorted(years)[:1] + sorted(years)[-1:])
        return f"{link}, for {escape('–'.join(ends))}" if ends else link

    def _parameters(self) -> str:
        rows = ["| Parameter | Value |", "|---|---|"]
        for name, value in self.given.items():
            if name != "output_dir":
                shown = "*not published*" if _is_own_path(name, value) else escape(value)
                rows.append(f"| `{name}` | {shown} |")
        return "\n".join(rows)


def _is_own_path(name: str, value: Any) -> bool:
    if name not in _PATH_PARAMETERS or not value:
        return False
    shipped_maps = [
        path.name.removesuffix("_areas.csv") for path in data_path("geography").glob("*_areas.csv")
    ]
    return not (name in ("boundaries", "neighbours") and value in shipped_maps)
