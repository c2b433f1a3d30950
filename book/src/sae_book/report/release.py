"""One run's way from its tables to its folder: take the data, publish a fit, and write."""

from __future__ import annotations

import shutil
import warnings
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

import sae_lib as sae
from sae_book.io.files.encoding import decode
from sae_book.io.loading.area_table import AreaTable
from sae_book.parameters import DataParameters, Parameters
from sae_book.report import export, fitting, outputs, record
from sae_book.report.basis import basis_of
from sae_book.report.benchmarks import Benchmarks
from sae_book.report.component import Component
from sae_book.report.fit_checks import Finding, checks_table, run_checks
from sae_book.report.folders import scratch_in
from sae_book.report.previous import Previous, fingerprint, open_previous
from sae_book.report.publishing import Publication, has_real_changes, publish
from sae_book.report.selection import with_selected
from sae_book.report.wording import findings
from sae_book.report.wording.indicator import Indicator, published_table
from sae_book.report.wording.language import Language
from sae_lib.errors import InputError, Message, SaeWarning
from sae_lib.labels import listing

if TYPE_CHECKING:
    import geopandas as gpd

# What any notebook may declare to steer its release.
_CHOICES = {
    *("candidates", "benchmark_by", "benchmark_to", "flag_limits", "min_sample", "previous"),
    *("language", "title", "unit", "source", "about", "output_dir", "seed"),
}
_NOT_KNOWN_TO_BE_REAL = (
    "No change is marked as a rise or a fall, because it may be only inflation. If the figures "
    "are not money, or are real already, set prices to constant. Otherwise add a file with the "
    "columns year and price_index to data."
)


class Release:
    """What a run publishes. :func:`sae_book.release` and ``Chapter.publish`` return it.

    Attributes
    ----------
    table : DataFrame
        The published table: ``public/estimates.csv``.
    estimates, changes, revisions : DataFrame
        The analyst's files of those names, which hold the withheld figures too.
    checks : DataFrame
        The checks of the published fit.
    warnings : list of str
        What the analyst should read.
    """

    def __init__(self, name: str, parameters: Parameters) -> None:
        self.record = record.describe(name, dict(parameters))
        self.warnings: list[str] = self.record["warnings"]
        if not isinstance(parameters, DataParameters):
            parameters = DataParameters.of(parameters.model_dump(include=_CHOICES))
        self.parameters = parameters
        self.outputs, self.summary = outputs.Outputs(), outputs.Summary(name)
        self._about = ""
        if parameters.about:
            text = decode(Path(parameters.about).expanduser().read_bytes(), None)
            self._about = "\n".join(text.removeprefix("\ufeff").splitlines())
        self._taken: dict[str, tuple[AreaTable, Benchmarks | None, Previous | None]] = {}
        self._kept: dict[tuple[str, str, Any], pd.DataFrame] = {}
        self._components: dict[str, Component] = {}
        self._findings: dict[str, dict[str, Finding]] = {}

    def warn(self, warning: Warning | str, opening: str = "") -> None:
        """Record a warning, once."""
        message = str(warning)
        settable = ["", *self.record["parameters"]]
        if isinstance(warning, Message) and warning.parameter not in settable:
            message = warning.fault  # its remedy is an argument that a run does not have
        message = opening + message
        if message not in self.warnings:
            self.warnings.append(message)

    def take(self, areas: AreaTable) -> AreaTable:
        """Adopt a component's data, with the covariates that ``candidates`` adds to its formula.

        It refuses all that can be refused before the fit.
        """
        parameters = self.parameters
        fitting.refuse_unfit(areas, parameters)
        is_benchmarked = parameters.benchmark_by or parameters.benchmark_to
        benchmarks = Benchmarks(areas, parameters) if is_benchmarked else None
        previous = open_previous(areas, parameters) if parameters.previous else None
        areas = with_selected(areas, parameters.candidates)

        if areas.response not in areas.among[1:]:  # the first component starts afresh
            self._taken, self._components, self._findings = {}, {}, {}
            self.record["read"], self.record["components"] = dict(areas.reading.facts), {}
        self._taken[areas.response] = areas, benchmarks, previous
        self.record["components"][areas.response] = fingerprint(areas)
        for warning in areas.reading.warnings:
            self.warn(warning)
        if parameters.previous and not previous:
            self.warn(f"The previous run did not have {areas.response}, so it has no revisions.")
        if benchmarks and not benchmarks.has_target.all():
            lacking = listing(list(benchmarks.groups[~benchmarks.has_target].unique()))
            self.warn(f"There is no figure to benchmark {lacking} to. Those are the model's.")
        return areas

    def keep(self, model: str, result: Any, year: Any = None, component: str = "") -> None:
        """Add a model's estimates to the analyst's ``estimates.csv``."""
        response = component or next(iter(self._taken), "")
        self._kept[response, model, year] = outputs.long_form(model, result, year)

    def publish(self, model: str, result: sae.Results, component: str = "") -> None:
        """Check a fit to the table that was taken, and make it the published one."""
        response = component or next(iter(self._taken), "")
        if response not in self._taken:
            raise InputError("Pass the data through take before you publish a fit to them.")
        areas, benchmarks, previous = self._taken[response]
        fitting.refuse_unpublishable(result, areas)
        self._components[response] = Component(areas, model, result, benchmarks, previous)
        self._findings[response] = run_checks(self._components[response])
        for cached in ("_publication", "indicators"):
            vars(self).pop(cached, None)

        which = f"{response}: " if len(areas.among) > 1 else ""
        for found in self._findings[response].values():
            if found.passed is False:
                self.warn(f"{which}{found.text} {found.advice}")
        if areas.is_panel and not (has_real_changes(areas) or areas.prices.levels):
            self.warn(_NOT_KNOWN_TO_BE_REAL)

    def run(self, tables: Iterable[AreaTable]) -> None:
        """Take, fit, publish and write each component, as a notebook would."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", SaeWarning)
            for areas in [self.take(one) for one in tables]:
                model, result = fitting.published_fit(areas, self.parameters)
                self.publish(model, result, areas.response)
        for item in caught:
            if issubclass(item.category, SaeWarning):
                self.warn(item.message)
            else:
                warnings.warn_explicit(item.message, item.category, item.filename, item.lineno)
        self.write(self.parameters.output_dir)

    @cached_property
    def _publication(self) -> Publication:
        if not self._components:
            raise InputError("Nothing has been published yet.")
        components = [self._components[name] for name in self._taken if name in self._components]
        return publish(components, self.parameters)

    @cached_property
    def indicators(self) -> list[Indicator]:
        """The published table by component, ready to be worded."""
        publication, language = self._publication, Language(self.parameters.language)
        wholes = {one.remainder: one.whole for one in publication.sums}
        scaled = {part for one in publication.sums if not one.remainder for part in one.parts}
        found = []
        for key, rows in publication.table.groupby("component", sort=False):
            name, basis = str(key), None
            component = self._components[wholes.get(name, name)]
            if name not in wholes:
                basis = basis_of(
                    component, self._figures(name), self._findings[name], name in scaled
                )
            level = component.result.level
            found.append(
                Indicator(name, rows, component.areas, basis, level, self.parameters, language)
            )
        return found

    @property
    def table(self) -> pd.DataFrame:
        return published_table(self.indicators)

    @property
    def estimates(self) -> pd.DataFrame:
        tables = {}
        for name, component in self._components.items():
            kept = [rows for (of, _, _), rows in self._kept.items() if of in (name, "")]
            limits = self.parameters.flag_limits
            tables[name] = outputs.every_model(component, self._figures(name), kept, limits)
        return self._stacked(tables)

    @property
    def changes(self) -> pd.DataFrame:
        return self._stacked(
            {name: outputs.changes(self._figures(name)) for name in self._components}
        )

    @property
    def revisions(self) -> pd.DataFrame:
        return self._stacked(
            {name: outputs.revisions(self._figures(name)) for name in self._components}
        )

    @property
    def checks(self) -> pd.DataFrame:
        tables = {name: checks_table(found) for name, found in self._findings.items()}
        checks = pd.concat(tables, names=["Component"])
        return checks if len(tables) > 1 else checks.droplevel(0)

    def write(self, output_dir: str, shapes: gpd.GeoDataFrame | None = None) -> None:
        """Replace the last run's files in that folder. With no folder, write nothing."""
        if not output_dir:
            return
        # Imported here, so that `sae-book check` loads no matplotlib.
        from sae_book.report.page import summary_page
        from sae_book.report.public_files import write_public

        folder = Path(output_dir).expanduser()
        with scratch_in(folder) as new:
            if self._components:
                shapes = self.indicators[0].areas.shapes if shapes is None else shapes
                write_public(new / "public", self.indicators, self._about, shapes)
                shutil.copyfile(new / "public" / "report.html", new / "report.html")
                self._write_working_files(new)
            else:
                if self._kept:
                    export.write_csv(pd.concat(self._kept.values()), new / record.FIGURES)
                page = summary_page(self.summary, self.outputs)
                (new / "report.html").write_text(page, encoding="utf-8")
            self.outputs.write(new)
            self.warnings.extend(record.deliver(self.record, new, folder))

    def _write_working_files(self, folder: Path) -> None:
        name, first = next(iter(self._components.items()))
        export.write_csv(self.estimates, folder / record.FIGURES)
        if first.areas.is_panel:
            export.write_csv(self.changes, folder / "changes.csv")
        if self.parameters.previous:
            export.write_csv(self.revisions, folder / "revisions.csv")
            self.record["read"]["Revisions"] = self._account_of_revisions()
        self.outputs.tables["checks"] = self.checks
        model = outputs.published_name(first, self._figures(name))
        self.record["published"] = {"model": model, "formula": first.result.model.formula}

    def _account_of_revisions(self) -> str:
        """For the terminal, and so in English."""
        english = [replace(one, language=Language("en")) for one in self.indicators]
        return " ".join(findings.together(english, findings.revision_account))

    def _figures(self, name: str) -> pd.DataFrame:
        """The figures of a component's areas, indexed like its table."""
        figures = self._publication.figures
        rows = figures[(figures["component"] == name) & (figures["level"] == "area")]
        return rows.reset_index(drop=True)

    def _stacked(self, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
        """One table of every component's rows. A list of components adds their column."""
        is_listed = any(one.areas.among for one in self._components.values())
        if is_listed:
            tables = {name: rows.assign(component=name) for name, rows in tables.items()}
        return pd.concat(tables.values(), ignore_index=True)
