"""``report.html``: one file, which needs no network, from a run's results."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup

from sae_book.markup import PROVENANCES, mathjax_scripts, table_html
from sae_book.parameters import OF_NOTEBOOK, Parameters
from sae_book.plots.web import alphabetical
from sae_book.report import pictures, wording
from sae_book.report.outputs import Outputs
from sae_book.report.release import Release

# The facts of a reading that concern the operator's files, and not the figures.
_PRIVATE = ("Files", "Area ids", "Map", "Numbers sampled", "From the map", "Formula")


def public_report(
    releases: Sequence[Release], record: Mapping[str, Any], outputs: Outputs | None = None
) -> str:
    """Return the page of a release, for a reader who is no statistician.

    The page of several components opens with the figure ``by-source``, if the run has drawn it.
    """
    sections, overview = [_section(release) for release in releases], None
    title = releases[0].office.title
    if len(releases) > 1:
        title = record["parameters"].get("title") or "Income by source"
        overview = _figures(outputs).get("by-source") if outputs else None
    return _render("estimates.html", record, title=title, sections=sections, overview=overview)


def _figures(outputs: Outputs) -> dict[str, dict[str, Any]]:
    return {
        name: {"source": base64.b64encode(image).decode(), "alt": outputs.alts[name]}
        | {"caption": Markup(outputs.captions[name])}
        for name, image in outputs.figures.items()
    }


def _section(release: Release) -> dict[str, Any]:
    """All that the template shows of one release."""
    areas, result = release.areas, release.result
    picture = area_map = None
    if release.latest["estimate"].notna().any():
        area_map = None if areas.shapes is None else Markup(pictures.area_map(release))
        draw = pictures.trend if release.periods else pictures.ranking
        picture = area_map if area_map and not release.periods else Markup(draw(release))
    coefficients = pd.DataFrame(
        {
            "Coefficient": result.params,
            "Standard error": result.bse,
            "p-value": result.pvalues.map(wording.p_value).str.lstrip("p= "),
        }
    )
    kinds = [f"{kind} {PROVENANCES[kind]}" for kind in areas.provenance]
    return {
        "release": release,
        "scope": wording.scope(release),
        "notices": wording.notices(release),
        "headlines": wording.headlines(release),
        "change": wording.change_sentence(release),
        "picture": picture,
        "is_map": picture is area_map,
        "later_map": area_map if release.periods else None,
        "provenance": "; ".join(kinds).replace("user's own", "the publisher's own"),
        "failed": [check for check in release.checks if check.verdict == "Needs attention"],
        "facts": {k: text for k, text in areas.reading.facts.items() if k not in _PRIVATE},
        "rows": _rows(release),
        "method": wording.method_paragraph(release),
        "reasons": wording.reasons(release),
        "coefficients": Markup(table_html(coefficients.rename_axis("Term"), ".3g")),
    }


def summary_report(
    title: str,
    sentences: Sequence[str],
    figure: str | None,
    outputs: Outputs,
    record: Mapping[str, Any],
) -> str:
    """Return the report of a run that has no table of areas: a summary, then all its results."""
    figures = _figures(outputs)
    tables = [Markup(table) for table in outputs.shown_tables.values()]
    first = figures.pop(figure) if figure else None
    body = _render(
        "summary.html",
        record,
        title=title,
        headlines=sentences,
        first=first,
        figures=figures.values(),
        tables=tables,
    )
    if 'class="math' not in body:
        return body
    return body.replace("</body>", f"{mathjax_scripts()}</body>")


def _rows(release: Release) -> Iterator[dict[str, Any]]:
    """Each area's latest row, in alphabetical order, and for a panel all its rows."""
    table, names = release.table, release.areas.names
    for area, rows in sorted(table.groupby("area"), key=lambda item: alphabetical(names[item[0]])):
        series = (rows.sort_values("year") if release.periods else rows).to_dict("records")
        latest = [row for row in series if row.get("year") == release.period] or series[-1:]
        spark = (
            pictures.sparkline(rows.sort_values("year"), release.periods) if release.periods else ""
        )
        yield latest[0] | {
            "code": area,
            "name": names[area],
            "series": series,
            "spark": Markup(spark),
        }


def _render(template: str, record: Mapping[str, Any], **context: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["known"] = pd.notna
    defaults = dict(OF_NOTEBOOK.get(record["chapter"], Parameters)())
    files = {item["parameter"] for item in record["inputs"]}
    # Files are listed by name below: a recipient has no use for the author's folders.
    settings = {
        name: ", ".join(map(str, value)) if isinstance(value, list) else str(value)
        for name, value in record["parameters"].items()
        if name not in (*files, "data", "output_dir", "checkpoints", "previous", "source")
        and not isinstance(value, pd.DataFrame)
        and (name == "seed" or value != defaults.get(name, ""))
    }
    inputs = [(PureWindowsPath(item["path"]).name, item["sha256"]) for item in record["inputs"]]
    page = environment.get_template(template)
    return page.render(record=record, settings=settings, inputs=inputs, **context)
