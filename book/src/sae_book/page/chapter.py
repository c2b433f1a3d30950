"""One run of a notebook: its parameters go in, and each step is handed to its function."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Mapping, MutableMapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from sae_book.io import data_paths
from sae_book.io.loading.area_table import AreaTable
from sae_book.markup import facts_html
from sae_book.page import kernel
from sae_book.page.display import Display
from sae_book.parameters import OF_NOTEBOOK, Parameters, declared_by
from sae_book.report import preview, publishing, record
from sae_book.report.document import public_report, summary_report
from sae_book.report.folders import scratch_in
from sae_book.report.office import Office
from sae_book.report.outputs import long_form
from sae_book.report.release import Release
from sae_book.report.revisions import Previous, fingerprint
from sae_book.report.selection import with_selected
from sae_lib.errors import BoundaryWarning, InputError, Message, MseWarning

if TYPE_CHECKING:
    import geopandas as gpd

    from sae_lib import Results


class Chapter(Display):
    """One run of a chapter. Make it with :meth:`start`, in the cell after the parameters cell.

    It shows the library's warnings as notes.

    Attributes
    ----------
    parameters : Parameters
        The checked parameters, as attributes or by name.
    shipped : bool
        Whether their values are those of the run that the book describes.
    has_own_data : bool
        Whether ``data`` is set.
    files : list of Path
        The files that ``data`` names.
    title, unit : str
        What is estimated, and in what unit. :meth:`take` supplies those not given.
    """

    def __init__(self, name: str, checked: Parameters | None = None) -> None:
        self.parameters: Any = checked or Parameters()
        parameters = dict(self.parameters)
        self.files = data_paths(parameters.get("data"))
        for path in self.files:
            if not path.is_file():
                raise InputError(f"The data file {path} does not exist. Check its name and folder.")
        self.has_own_data = bool(self.files) or isinstance(parameters.get("data"), pd.DataFrame)
        self.shipped = not self.parameters.departures()
        self.title, self.unit = parameters.get("title", ""), parameters.get("unit", "")
        self._is_paper = bool(parameters) and name != "report"
        super().__init__("beside print" if name.endswith("_paper") else "numbers")
        self._record = record.describe(name, parameters)
        self._taken: dict[str, tuple[AreaTable, Previous | None]] = {}
        self._summary: tuple[str, Sequence[str], str | None] | None = None

        kernel.show_warnings_as_notes(self._keep_warning)

    @classmethod
    def start(
        cls,
        name: str,
        namespace: MutableMapping[str, Any] | None = None,
        *,
        defaults: Mapping[str, Any] | None = None,
        numbered: bool = True,
    ) -> Chapter:
        """Begin a run.

        Parameters
        ----------
        name : str
            The notebook's name, without ``.ipynb``.
        namespace : dict, optional
            ``globals()``, if there are parameters. Each is checked, and takes its default's kind.
        defaults : mapping, optional
            The parameters' declared values, for a chapter that ``sae_book.parameters`` lacks.
        numbered : bool
            Whether tables and figures get labels.
        """
        model = declared_by(defaults) if defaults else OF_NOTEBOOK.get(name, Parameters)
        parameters = Parameters()
        if namespace is not None:
            parameters = model.of(kernel.given_in(namespace, model.model_fields))
            namespace.update(parameters)
        chapter = cls(name, parameters)
        if not numbered:
            chapter.numbering.style = "none"
        return chapter

    def take(self, areas: AreaTable) -> AreaTable:
        """Adopt the run's data: select among any ``candidates``, and say what was read.

        A run of several components takes each in turn. The first is the run's main one.
        """
        office = Office.of(
            areas, dict(self.parameters)
        )  # a wrong choice stops the run before any fit
        areas = with_selected(areas, dict(self.parameters).get("candidates"))
        if areas.response not in areas.among[1:]:
            self._taken.clear()
            self._outputs.releases = []
            self.title, self.unit = office.title, office.unit
            self._record["read"], self._record["components"] = dict(areas.reading.facts), {}
            if self.has_own_data or not self._is_paper:
                kernel.show("text/html", facts_html(areas.reading.facts), "<What was read>")
        folder = dict(self.parameters).get("previous")
        self._taken[areas.response] = areas, Previous.named(folder, areas) if folder else None
        self._record["components"][areas.response] = fingerprint(areas)
        for warning in dict.fromkeys([*areas.reading.alarms, *areas.reading.warnings]):
            self._keep_warning(warning)
            if not self.shipped:
                self.note(warning)
        return areas

    @contextmanager
    def expecting(self, *categories: type[Warning]) -> Iterator[None]:
        """On the shipped run, hide warnings that the prose explains."""
        with warnings.catch_warnings():
            for category in categories if self.shipped else ():
                warnings.simplefilter("ignore", category)
            yield

    def keep(self, model: str, result: Any, *, year: Any = None, component: str = "") -> None:
        """Add a model's estimates to ``estimates.csv``.

        Parameters
        ----------
        model : str
            What the ``model`` column says.
        result : Results or DataFrame
            A fitted model, or a table like its ``estimates``.
        year : int, optional
            The year of a model that has no time index.
        component : str, optional
            In a run of several components, the response of any but the first.
        """
        response = component or next(iter(self._taken), "")
        self._outputs.estimates[response, model, year] = long_form(model, result, year)

    def publish(self, model: str, result: Results, *, component: str = "") -> Release:
        """Make a fit the one that the report, the first sheet and the map's layer show."""
        if not self._taken:
            raise InputError("Pass the data through chapter.take before chapter.publish.")
        response = component or next(iter(self._taken))
        areas, previous = self._taken[response]
        if not any(key[:2] == (response, model) for key in self._outputs.estimates):
            self.keep(model, result, year=areas.year, component=response)
        release = publishing.publish(areas, result, model, dict(self.parameters), previous)
        others = [one for one in self._outputs.releases if one.areas.response != response]
        self._outputs.releases = [*others, release]
        self._record["published"] = {"model": release.model, "formula": result.model.formula}
        which = f"{release.office.title}: " * (len(areas.among) > 1)
        for check in release.checks:
            if check.verdict == "Needs attention":
                self._keep_warning(message := f"{which}{check.finding} {check.advice}")
                if not self.shipped:
                    self.note(message)
        if release.revisions:
            self._record["read"][f"{which}Revisions"] = release.revisions.account
            self.note(which + release.revisions.account)
        return release

    def show_published(self) -> None:
        """Show what the run publishes: its findings, its map and its table."""
        for number, release in enumerate(self._outputs.releases, start=1):
            suffix = f"-{number}" if number > 1 else ""
            self.say(preview.headlines(release))
            if picture := preview.picture(release):
                self.figure(**picture | {"name": f"published-map{suffix}"})
            self.table(
                release.latest,
                f"published{suffix}",
                caption="The published figures.",
                provenance=release.areas.provenance,
                of_the_release=True,
            )

    def summarise(self, title: str, sentences: Sequence[str], *, figure: str | None = None) -> None:
        """Give the report of a chapter without ``data`` its first screen, in plain text."""
        self._summary = (title, sentences, figure)

    def finish(self, shapes: gpd.GeoDataFrame | None = None) -> None:
        """Write the estimates, tables, figures, report and ``run.json``, if ``output_dir`` is set.

        Parameters
        ----------
        shapes : GeoDataFrame, optional
            By default the map of :meth:`take`. With one, the estimates are also written for a GIS.
        """
        staging = os.environ.get(record.STAGING_VARIABLE)
        if not (output_dir := staging or dict(self.parameters).get("output_dir")):
            return
        if shapes is None and self._taken:
            shapes = next(iter(self._taken.values()))[0].shapes
        folder, outputs = Path(output_dir).expanduser(), self._outputs
        with scratch_in(folder) as new:
            outputs.write(new, shapes)
            if outputs.releases:
                page = public_report(outputs.releases, self._record, outputs)
                (new / "report.html").write_text(page, encoding="utf-8")
            elif self._summary:
                page = summary_report(*self._summary, outputs, self._record)
                (new / "report.html").write_text(page, encoding="utf-8")
            for warning in record.deliver(self._record, new, folder):
                self.note(warning)

    def _keep_warning(self, warning: Warning | str) -> None:
        message = str(warning)
        if isinstance(warning, Message) and warning.parameter not in ("", *dict(self.parameters)):
            message = warning.fault  # its remedy is an argument that a run does not have
        if self._is_paper and isinstance(warning, BoundaryWarning | MseWarning):
            message = f"In a model fitted for comparison: {message}"  # the recommended gives none
        if message not in self._record["warnings"]:
            self._record["warnings"].append(message)
