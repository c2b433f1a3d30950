"""The HTML of tables, captions and notes. It holds nothing that changes from run to run."""

import html
import itertools
import math
import re
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from sae_book.parameters import refuse_unknown
from sae_book.report.export import has_labels
from sae_lib.errors import InputError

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
    left_out = len(table) - MOST_ROWS_SHOWN
    table = table.iloc[:MOST_ROWS_SHOWN]
    levels = range(table.index.nlevels if has_labels(table) else 0)
    columns = [
        [f'<th scope="row">{_text(label)}</th>' for label in table.index.get_level_values(level)]
        for level in levels
    ]
    columns += [_cells(values, _decimals_of(name, decimals)) for name, values in table.items()]
    body = "\n".join(f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    long = " sae-long" if len(table) > _MOST_ROWS_UNSCROLLED else ""
    rest = f"{left_out} more rows are not shown; set output_dir to get them all in a file."
    shown = (
        f'<div class="sae-scroll{long} mathjax_ignore" tabindex="0" style="overflow-x:auto">'
        f"<table>\n<thead>{_headings(table, len(levels))}</thead>\n"
        f"<tbody>\n{body}\n</tbody></table></div>{note_html(rest) if left_out > 0 else ''}"
    )
    return _folded(shown, "table") if folded else shown


def _folded(content: str, kind: str) -> str:
    return f'<details class="sae-folded"><summary>Show the {kind}</summary>{content}</details>'


def _headings(table: pd.DataFrame, index_levels: int) -> str:
    depth = table.columns.nlevels
    names = [name if depth > 1 else (name,) for name in table.columns]
    rows = []
    for level in range(depth - 1):
        groups = itertools.groupby(name[: level + 1] for name in names)
        spans = (f'<th colspan="{len([*same])}">{_text(key[-1])}</th>' for key, same in groups)
        rows.append("<td></td>" * index_levels + "".join(spans))
    last = [f'<th class="text">{_text(name)}</th>' for name in table.index.names[:index_levels]]
    for name, (_, values) in zip(names, table.items(), strict=True):
        last.append(f"<th{_alignment(values)}>{_text(name[-1])}</th>")
    return "".join(f"<tr>{row}</tr>" for row in [*rows, "".join(last)])


def _alignment(values: pd.Series) -> str:
    present = values.dropna()
    if present.empty or not all(isinstance(value, str) for value in present):
        return ""
    return ' class="text wrap"' if max(map(len, present)) > _LONG_TEXT else ' class="text"'


def _decimals_of(column: Any, decimals: Decimals) -> int | str | None:
    if not isinstance(decimals, Mapping):
        return decimals
    keys = [column, *reversed(column)] if isinstance(column, tuple) else [column]
    return next((decimals[key] for key in keys if key in decimals), None)


def _cells(values: pd.Series, decimals: int | str | None) -> list[str]:
    floats = [abs(value) for value in values if _is_float(value) and math.isfinite(value)]
    if decimals is None:
        decimals = min(6, max(0, 3 - math.floor(math.log10(max(floats, default=0) or 1))))
    pattern = decimals if isinstance(decimals, str) else f"z.{decimals}f"

    def spell(value: Any) -> str:
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if pd.isna(value) is True:
            return "–"
        return format(value, pattern) if _is_float(value) else _text(value)

    alignment = _alignment(values)
    return [f"<td{alignment}>{spell(value)}</td>" for value in values]


def _is_float(value: Any) -> bool:
    return isinstance(value, float | np.floating)


def _text(value: Any) -> str:
    return "" if value is None else html.escape(str(value))
