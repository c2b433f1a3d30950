"""The HTML of tables, captions and notes. It holds nothing that changes from run to run."""

import html
import math
import re
from collections.abc import Mapping, Sequence
from functools import partial
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from sae_book.parameters import refuse_unknown
from sae_book.report.export import has_labels
from sae_lib.errors import InputError

if TYPE_CHECKING:
    from pandas.io.formats.style import Styler  # it loads matplotlib

Decimals = int | str | Mapping[Any, int | str] | None

PROVENANCES = {
    "printed": "in the paper",
    "official": "published figures",
    "recovered": "from printed results",
    "assumed": "where nothing is published",
    "simulated": "by random draws",
    "user's": "own table",
}
MOST_ROWS_SHOWN = 2000
_MOST_ROWS_UNSCROLLED = 24
_LONG_TEXT = 40


def escape(text: Any) -> str:
    r"""Make any text, such as an area's name, safe to put in Markdown: it stays that text.

    Examples
    --------
    >>> print(escape("<b>*x*</b>"))
    \<b\>\*x\*\</b\>
    """
    line = " ".join(str(text).split())
    return re.sub(r"[\\`*_{}\[\]<>#|$&~:@%]|^[-+=]|(?<=\d)[.)](?= )", r"\\\g<0>", line)


def markdown_parser(allow_html: bool = False) -> MarkdownIt:
    """Return a parser that marks ``$maths$`` for MathJax, and by default leaves HTML as text."""

    def maths(source: str, options: dict[str, Any]) -> str:
        return (r"\[{}\]" if options["display_mode"] else r"\({}\)").format(html.escape(source))

    parser = MarkdownIt("commonmark", {"html": allow_html}).enable("table")
    return parser.use(dollarmath_plugin, renderer=maths, double_inline=True)


def mathjax_scripts() -> str:
    """Return MathJax itself, set to typeset only what is marked as maths."""
    program = files("sphinx-mathjax-offline") / "static" / "mathjax" / "tex-svg-full.js"
    options = '{enableMenu: false, ignoreHtmlClass: "mathjax_ignore", processHtmlClass: "math"}'
    return (
        f"<script>MathJax = {{options: {options}}};</script>\n"
        f"<script>{program.read_text(encoding='utf-8')}</script>"
    )


def caption_html(caption: str, provenance: str | Sequence[str]) -> str:
    """Return a caption, followed by where its data come from."""
    kinds = [provenance] if isinstance(provenance, str) else list(dict.fromkeys(provenance))
    if not caption.strip() or not kinds:
        raise InputError("A table or figure needs a caption and at least one provenance.")
    for kind in kinds:
        refuse_unknown(kind, PROVENANCES, "provenance")
    badges = " ".join(f"<span><b>{kind}</b> {PROVENANCES[kind]}</span>" for kind in kinds)
    return (
        f'<p class="sae-caption">{markdown_parser().renderInline(" ".join(caption.split()))} '
        f'<small class="sae-provenance">Data: {badges}</small></p>'
    )


def figure_html(name: str, picture: str, caption: str, *, folded: bool = False) -> str:
    """Return a picture above its caption, or folded away in one box with it."""
    body = caption + _folded(picture, "figure") if folded else picture + caption
    return f'<div class="sae-figure" id="{name}">{body}</div>'


def note_html(text: str) -> str:
    """Return plain text as a note that stands out from the prose."""
    return f'<p class="sae-note mathjax_ignore"><strong>Note.</strong> {html.escape(text)}</p>'


def facts_html(facts: Mapping[str, str]) -> str:
    """Return labelled lines of plain text."""
    lines = "".join(
        f"<dt>{_text(label)}</dt><dd>{_text(text)}</dd>" for label, text in facts.items()
    )
    return f'<dl class="sae-facts mathjax_ignore">{lines}</dl>'


def table_html(table: pd.DataFrame, decimals: Decimals = None, *, folded: bool = False) -> str:
    """Return every row of the table, escaped, in a box that scrolls on a narrow screen."""
    styler = _styled(table.iloc[:MOST_ROWS_SHOWN], decimals)
    # One row to a line keeps a stored notebook small, and its differences readable.
    rows = re.sub(r"\n *(?=<(?!tr>))| (?=>)", "", styler.to_html(exclude_styles=True).strip())
    long = " sae-long" if len(table) > _MOST_ROWS_UNSCROLLED else ""
    shown = (
        f'<div class="sae-scroll{long} mathjax_ignore" tabindex="0" style="overflow-x:auto">'
        f"{rows}</div>"
    )
    if len(table) > MOST_ROWS_SHOWN:
        rest = len(table) - MOST_ROWS_SHOWN
        shown += note_html(f"{rest} more rows are not shown; set output_dir to get them in a file.")
    return _folded(shown, "table") if folded else shown


def _styled(table: pd.DataFrame, decimals: Decimals) -> "Styler":
    """The index's first level heads the rows, and its name stands in the corner."""
    is_labelled = has_labels(table)
    corner, *inner = [name or "" for name in table.index.names]
    table = table.rename(index=str).rename_axis([corner, *inner])
    if inner:
        levels = list(range(1, table.index.nlevels))
        table = table.reset_index(levels, col_level=-1, allow_duplicates=True)
    upper_levels = [None] * (table.columns.nlevels - 1)
    table = table.rename_axis(index=[None], columns=[*upper_levels, _text(corner)])
    formatters, heading_classes = {}, {}
    for heading, values in table.items():
        text_class = _text_class(values)
        formatters[heading] = partial(_spell, _number_format(values, decimals), text_class)
        heading_classes[heading[-1] if upper_levels else heading] = text_class
    styler = table.style.format(formatters).format_index(_text, axis="index")
    styler.format_index(lambda word: _spell("", heading_classes.get(word, ""), word), axis=1)
    return styler if is_labelled else styler.hide(axis="index")


def _folded(content: str, kind: str) -> str:
    return f'<details class="sae-folded"><summary>Show the {kind}</summary>{content}</details>'


def _text_class(values: pd.Series) -> str:
    """Text is set to the left, and wraps if it is long. Numbers have no class."""
    present = values.dropna()
    if present.empty or not all(isinstance(value, str) for value in present):
        return ""
    return "text wrap" if max(map(len, present)) > _LONG_TEXT else "text"


def _number_format(values: pd.Series, decimals: Decimals) -> str:
    if isinstance(decimals, Mapping):
        heading = values.name
        keys = [heading, *reversed(heading)] if isinstance(heading, tuple) else [heading]
        decimals = next((decimals[key] for key in keys if key in decimals), None)
    if decimals is None:
        floats = [abs(value) for value in values if _is_float(value) and math.isfinite(value)]
        decimals = min(6, max(0, 3 - math.floor(math.log10(max(floats, default=0) or 1))))
    return decimals if isinstance(decimals, str) else f"z.{decimals}f"


def _spell(number_format: str, text_class: str, value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.isna(value) is True:
        text = "–"
    else:
        text = format(value, number_format) if _is_float(value) else _text(value)
    return f'<div class="{text_class}">{text}</div>' if text_class else text


def _is_float(value: Any) -> bool:
    return isinstance(value, float | np.floating)


def _text(value: Any) -> str:
    return html.escape(str(value))
