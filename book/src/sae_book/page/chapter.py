"""One run of a notebook: its parameters go in, and each step is handed to its function."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Mapping, MutableMapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import pandas as pd

from sae_book.io import data_paths
from sae_book.io.loading.area_table import AreaTable
from sae_book.markup import escape, facts_html
from sae_book.page import kernel
from sae_book.page.display import Display
from sae_book.parameters import OF_NOTEBOOK, Parameters, declared_by
from sae_book.plots.web import Component
from sae_book.report.outputs import Summary
from sae_book.report.page import first_picture
from sae_book.report.record import STAGING_VARIABLE
from sae_book.report.release import Release
from sae_book.report.wording import findings, listing
from sae_book.report.wording.indicator import title_and_unit
from sae_book.report.wording.language import Language
from sae_lib.errors import BoundaryWarning, MseWarning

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
        self.has_own_data = bool(self.files) or isinstance(parameters.get("data"), pd.DataFrame)
        self.shipped = not self.parameters.departures()
        self.title, self.unit = parameters.get("title", ""), parameters.get("unit", "")
        self._is_paper = bool(parameters) and name != "report"
        super().__init__("beside print" if name.endswith("_paper") else "numbers")
        self._release = Release(name, self.parameters)
        self._release.outputs = self._outputs
        # Removed, so that a notebook which this one starts writes to a folder of its own.
        self._output_dir = os.environ.pop(STAGING_VARIABLE, self._release.parameters.output_dir)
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
        with self._noting():
            areas = self._release.take(areas)
            if areas.response not in areas.among[1:]:
                chosen = self._release.parameters
                self.title, self.unit = title_and_unit(areas, chosen, Language("en"))
                if self.has_own_data or not self._is_paper:
                    kernel.show("text/html", facts_html(areas.reading.facts), "<What was read>")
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
        self._release.keep(model, result, year, component)

    def publish(self, model: str, result: Results, *, component: str = "") -> Release:
        """Check a fit, and make it the one that ``public`` holds. Return the run's release.

        It replaces any rows that were kept under the name ``model``.
        """
        with self._noting():
            self._release.publish(model, result, component)
        return self._release

    def show_published(self) -> None:
        """Show the findings, the map and the table of each component, as the public gets them."""
        indicators = self._release.indicators
        for number, one in enumerate(indicators, start=1):
            name = f"published-{number}" if number > 1 else "published"
            sentences = findings.findings(one)
            if one is indicators[0]:
                sentences += findings.notices(indicators)
            heading = f"**{escape(one.title)}**: {escape(findings.scope(one))}"
            self.say("\n".join([heading, "", *(f"- {escape(text)}" for text in sentences)]))
            provenance = one.areas.provenance
            picture = first_picture(one)
            if picture:
                shown, caption = Component(picture.html, picture.caption), escape(picture.caption)
                self.figure(shown, f"{name}-map", caption=f"{caption}.", provenance=provenance)
            caption = escape(" ".join([f"{one.title}.", *listing.legend(one)]))
            self.table(listing.latest_table(one), name, caption=caption, provenance=provenance)
            del self._outputs.tables[name]  # its file is public/estimates.csv

    def summarise(self, title: str, sentences: Sequence[str], *, figure: str | None = None) -> None:
        """Give the report of a chapter that publishes no fit its first screen, in plain text."""
        self._release.summary = Summary(title, sentences, figure)

    def finish(self, shapes: gpd.GeoDataFrame | None = None) -> None:
        """Write ``public``, the analyst's files and ``run.json``, if ``output_dir`` is set.

        Parameters
        ----------
        shapes : GeoDataFrame, optional
            The polygons of the published GIS file. By default they are those of :meth:`take`.
        """
        with self._noting():
            self._release.write(self._output_dir, shapes)

    @contextmanager
    def _noting(self) -> Iterator[None]:
        """Show a step's warnings as notes, except on the shipped run, whose prose covers them."""
        count = len(self._release.warnings)
        yield
        if not self.shipped:
            for warning in self._release.warnings[count:]:
                self.note(warning)

    def _keep_warning(self, warning: Warning | str) -> None:
        # The recommended fit gives neither of these.
        is_of_rival = (
            self._is_paper
            and self._release.parameters.model == "recommended"
            and isinstance(warning, BoundaryWarning | MseWarning)
        )
        self._release.warn(warning, "In a model fitted for comparison: " if is_of_rival else "")
