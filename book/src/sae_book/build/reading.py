"""Arrange an executed notebook as a page of the book."""

import html
from collections.abc import Iterator

from nbformat import NotebookNode
from nbformat.v4 import new_output

from sae_book.build import cells
from sae_book.build.plain import with_citations
from sae_book.course.checking import RIGHT
from sae_book.markup import figure_html


def for_reading(notebook: NotebookNode) -> NotebookNode:
    """Put any notice and the findings first, and show each cell as a reader needs it."""
    opening, *rest = notebook.cells
    if cells.NOTICE in notebook.metadata:
        title, _, text = opening.source.partition("\n")
        notice = f":::{{admonition}} In this edition\n\n{notebook.metadata[cells.NOTICE]}\n:::"
        opening.source = f"{title}\n\n{notice}\n\n{text}"
    notebook.cells = [opening, *sorted(rest, key=lambda cell: "findings" not in cells.tags(cell))]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            _hide_machinery(cell)
            cell.outputs = list(_with_captions_joined(cell.outputs))
        else:
            cell.source = with_citations(cell.source)
    return notebook


def _hide_machinery(cell: NotebookNode) -> None:
    if cells.only_calls(cell, "say") or "check" in cells.tags(cell):
        cell.metadata["tags"] = ["remove-input"]
    if "parameters" in cells.tags(cell):
        cell.metadata["tags"] = ["parameters", "hide-input"]
        cell.metadata["mystnb"] = {
            "code_prompt_show": "Show the parameters",
            "code_prompt_hide": "Hide the parameters",
        }
    # A solution's check is for the tests. The reader has answered nothing.
    if cell.outputs and cell.outputs[-1].get("data", {}).get("text/markdown") == RIGHT:
        cell.outputs.pop()
        cell.source = cell.source.rpartition("\ncheck(")[0]


def _with_captions_joined(outputs: list[NotebookNode]) -> Iterator[NotebookNode]:
    """A figure is stored as two outputs, so that nbval can compare its caption alone."""
    remaining = iter(outputs)
    for output in remaining:
        about = output.get("metadata", {}).get("image/png", {})
        if "anchor" in about:
            image = (
                f'<img alt="{html.escape(about["alt"])}" '
                f'src="data:image/png;base64,{output.data["image/png"].strip()}">'
            )
            caption = next(remaining).data["text/html"]
            figure = figure_html(about["anchor"], image, caption, folded="folded" in about)
            output = new_output("display_data", {"text/html": figure})
        yield output
