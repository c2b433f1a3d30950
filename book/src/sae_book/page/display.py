"""Show a notebook's tables, figures and notes, each with its caption and its provenance."""

import base64
import inspect
import re
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from sae_book.markup import Decimals, caption_html, figure_html, note_html, table_html
from sae_book.page import kernel
from sae_book.page.numbering import Numbering, Style
from sae_book.page.quotes import mismatches
from sae_book.plots.digest import digest
from sae_book.plots.theme import to_png, use_style
from sae_book.plots.web import Component
from sae_book.report.outputs import Outputs
from sae_lib.errors import InputError, SaeError


class Display:
    """What a page shows. It sets the figures' style, and keeps each table and image."""

    def __init__(self, style: Style) -> None:
        self.numbering = Numbering(style)
        self._outputs = Outputs()
        use_style()

    def label(self, name: str) -> str:
        """Return the label of a table or figure that has been shown, such as ``"Figure 2"``."""
        return self.numbering.labels[name]

    def say(self, markdown: str) -> None:
        """Show computed prose. Pass users' text, such as names, through :func:`escape`."""
        text = inspect.cleandoc(markdown)
        kernel.show("text/markdown", text, text)

    def confirm(self, findings: Mapping[str, Any], given: Sequence[str] = ()) -> None:
        """Stop unless the Markdown above agrees with what has been computed.

        Parameters
        ----------
        findings : mapping
            Quotations from that text. Each has its numbers, on the scale on which they are
            written, or for a finding in words whether it is true.
        given : sequence of str
            Quotations whose numbers are no results: a definition, a choice, or a paper's words.
        """
        if wrong := list(mismatches(findings)):
            raise SaeError(f"The text says {'; and '.join(wrong)}.")

    def note(self, text: str) -> None:
        """Show plain text as a note that stands out from the prose."""
        kernel.show("text/html", note_html(text), text)

    def table(
        self,
        table: pd.DataFrame | pd.Series,
        name: str,
        *,
        caption: str,
        provenance: str | Sequence[str],
        decimals: Decimals = None,
        folded: bool = False,
    ) -> None:
        """Show a whole table, and keep it for :meth:`finish`.

        Parameters
        ----------
        table : DataFrame or Series
            Headings and cells are shown as plain text. An index of mere positions is hidden.
        name : str
            The anchor on the page and the file's name, such as ``"table-2"`` or ``"fits"``.
        caption : str
            Markdown, with ``$maths$``.
        provenance : str or sequence of str
            ``"printed"``, ``"official"``, ``"recovered"``, ``"assumed"``, ``"simulated"`` or
            ``"user's"``.
        decimals : int, str or dict, optional
            Decimals, or a format such as ``".1e"``, for all columns or by heading. By default a
            column's largest value has four digits.
        folded : bool
            Show the caption alone, until the reader asks for the table.
        """
        frame = pd.DataFrame(table).copy()
        heading = self._caption("Table", name, caption, provenance)
        rows = table_html(frame, decimals, folded=folded)
        body = f'<div class="sae-table" id="{name}">{heading}{rows}</div>'
        kernel.show("text/html", body, f"<Table: {name}>")
        self._outputs.tables[name], self._outputs.shown_tables[name] = frame, body

    def figure(
        self,
        figure: Figure | Component | bytes,
        name: str,
        *,
        caption: str,
        provenance: str | Sequence[str],
        alt: str = "",
        folded: bool = False,
    ) -> None:
        """Show a figure, close it, and keep it for :meth:`finish`.

        Parameters
        ----------
        figure : Figure, the bytes of a PNG file, or an interactive map or slider
        name, caption, provenance
            As in :meth:`table`.
        alt : str
            What a matplotlib figure shows, for a reader who cannot see it.
        folded : bool
            On the book's page, show the caption alone until the reader asks for the figure.
        """
        below = self._caption("Figure", name, caption, provenance)
        if isinstance(figure, Component):
            body = figure_html(name, figure.html, below, folded=folded)
            kernel.show("text/html", body, repr(figure))
            return
        if not alt.strip():
            raise InputError(f"Figure {name!r} needs alt text: say what it shows.")
        if isinstance(figure, bytes):
            png, plain = figure, f"<Figure: {name}>"
        else:
            png, plain = to_png(figure), f"<Figure: {name}; {digest(figure)}>"
            plt.close(figure)
        self._outputs.figures[name] = png
        self._outputs.captions[name], self._outputs.alts[name] = below, alt
        # Pixels vary by machine, so nbval gets the image apart from the HTML, with a digest.
        about = {"image/png": {"alt": " ".join(alt.split()), "anchor": name}}
        if folded:
            about["image/png"]["folded"] = "yes"
        kernel.show("image/png", base64.b64encode(png).decode(), plain, about)
        kernel.show("text/html", below, f"<Caption: {name}>")

    def _caption(self, kind: str, name: str, caption: str, provenance: str | Sequence[str]) -> str:
        if not re.fullmatch(r"[a-z][a-z0-9_-]*", name):
            raise InputError(f"{name!r} cannot name a file: use small letters, digits and hyphens.")
        only_printed = provenance == "printed" or list(provenance) == ["printed"]
        label = self.numbering.label(kind, name, only_printed=only_printed)
        if label:
            caption = f"**{label}.** {caption}"
        return caption_html(caption, provenance)
