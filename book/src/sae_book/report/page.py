"""``report.html``: one file, which needs no network."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from markdown_it import MarkdownIt
from markupsafe import Markup

from sae_book.markup import mathjax_scripts
from sae_book.report import charts
from sae_book.report.outputs import Outputs, Summary
from sae_book.report.wording import findings, listing, quality
from sae_book.report.wording.indicator import Indicator
from sae_book.report.wording.language import Language
from sae_lib import __version__


class Picture(NamedTuple):
    """A map or a chart in HTML, and its caption in plain text."""

    html: str
    caption: str


def release_page(indicators: Sequence[Indicator], about: str, files: Sequence[str]) -> str:
    """The public page of a release. ``about`` is the office's own words, in Markdown."""
    first = indicators[0]
    title = first.title
    if len(indicators) > 1:
        title = first.parameters.title or first.language("scope", "components")
    # Neither markup nor an image from elsewhere gets in.
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    return _render(
        first.language,
        title=title,
        scope=findings.scope(first),
        sections=[_section(one) for one in indicators],
        overview=findings.overview(indicators),
        notices=findings.notices(indicators),
        quality=quality.quality_note(indicators),
        about=Markup(markdown.render(about)),
        files=files,
    )


def summary_page(summary: Summary, outputs: Outputs) -> str:
    """The page of any other run: its summary, then all its figures and tables."""
    figures = {
        name: {
            "source": base64.b64encode(image).decode(),
            "alt": outputs.alts[name],
            "caption": Markup(outputs.captions[name]),
        }
        for name, image in outputs.figures.items()
    }
    has_maths = 'class="math' in "".join(
        [*outputs.captions.values(), *outputs.shown_tables.values()]
    )
    return _render(
        Language("en"),
        title=summary.title,
        sections=[],
        sentences=summary.sentences,
        first=figures.pop(summary.figure) if summary.figure else None,
        figures=figures.values(),
        tables=[Markup(table) for table in outputs.shown_tables.values()],
        scripts=Markup(mathjax_scripts() if has_maths else ""),
    )


def first_picture(one: Indicator) -> Picture | None:
    """The map, or with none the areas in order. There is none if every estimate is withheld."""
    say = one.language
    if one.latest["estimate"].isna().all():
        return None
    if one.areas.shapes is None:
        about = say("page", "ranking", title=_dated(one), level=say.percent(one.level))
        return Picture(charts.ranking(one, about), about)
    about = say("page", "official_map" if one.is_experimental else "map", title=_dated(one))
    return Picture(charts.area_map(one, about), about)


def _dated(one: Indicator) -> str:
    return f"{one.title} ({one.when})" if one.when else one.title


def _section(one: Indicator) -> dict[str, Any]:
    """All that the template shows of one component."""
    picture, trend = first_picture(one), None
    if picture and len(one.periods) > 1:
        about = one.language("page", "trend", title=one.title)
        trend = Picture(charts.trend(one, about), about)
    tables = {}
    is_region = one.rows["level"] == "region"
    for key, rows in {"areas": one.rows[~is_region], "regions": one.rows[is_region]}.items():
        if len(rows):
            tables[key] = listing.entries(one, rows)
    return {
        "indicator": one,
        "scope": findings.scope(one),
        "findings": findings.findings(one),
        "picture": picture,
        "trend": trend,
        "headings": list(listing.headings(one).values()),
        "legend": list(listing.legend(one)),
        "tables": tables,
        "sparklines": charts.sparklines(one) if len(one.periods) > 1 else {},
        "source": quality.source(one),
    }


def _render(language: Language, **context: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html")
    return page.render(say=language, version=__version__, **context)
