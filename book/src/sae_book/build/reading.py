"""Arrange an executed notebook for reading, in the book and in a report alike."""

import html
import re

from nbformat import NotebookNode
from nbformat.v4 import new_output

from sae_book.build import cells
from sae_book.build.plain import with_citations
from sae_book.course.checking import RIGHT
from sae_book.markup import figure_html


def for_reading(notebook: NotebookNode) -> NotebookNode:
    """Put the findings first, join each figure to its caption, and hide the code of prose."""
    findings = [cell for cell in notebook.cells if "findings" in cells.tags(cell)]
    others = [cell for cell in notebook.cells if "findings" not in cells.tags(cell)]
    notebook.cells = [*others[:1], *findings, *others[1:]]
    for cell in notebook.cells:
        if cell.cell_type != "code":
            cell.source = with_citations(cell.source)
            continue
        if cells.only_speaks(cell) or "check" in cells.tags(cell):
            cell.metadata["tags"] = ["remove-input"]
        if "parameters" in cells.tags(cell):
            cell.metadata["tags"] = ["parameters", "hide-input"]
            prompts = {"show": "Show the parameters", "hide": "Hide the parameters"}
            cell.metadata["mystnb"] = {f"code_prompt_{key}": text for key, text in prompts.items()}
        if cell.outputs and cell.outputs[-1].get("data", {}).get("text/markdown") == RIGHT:
            # A solution's check is for the tests. The reader has answered nothing.
            cell.source, cell.outputs = cell.source.rpartition("\ncheck(")[0], cell.outputs[:-1]
        outputs, cell.outputs = iter(cell.outputs), []
        for output in outputs:
            about = output.get("metadata", {}).get("image/png", {})
            if "anchor" in about:
                image = (
                    f'<img alt="{html.escape(about["alt"])}" '
                    f'src="data:image/png;base64,{output.data["image/png"].strip()}">'
                )
                caption = next(outputs).data["text/html"]
                figure = figure_html(about["anchor"], image, caption, folded="folded" in about)
                output = new_output("display_data", {"text/html": figure})
            cell.outputs.append(output)
    return notebook


def without_exercises(notebook: NotebookNode) -> NotebookNode:
    """Drop the exercises and their solutions."""
    exercises = cells.in_exercise(notebook)
    kept = [cell for cell, drop in zip(notebook.cells, exercises, strict=True) if not drop]
    notebook.cells = _without_empty_sections(kept)
    return notebook


def _without_empty_sections(kept: list[NotebookNode]) -> list[NotebookNode]:
    backwards, next_level = [], 1
    for cell in reversed(kept):
        heading = re.match(r"(#+) .*\s*", cell.source) if cell.cell_type == "markdown" else None
        if heading and heading[0] == cell.source and len(heading[1]) >= max(2, next_level):
            continue
        if "remove-cell" not in cells.tags(cell):
            next_level = len(heading[1]) if heading else 7
        backwards.append(cell)
    return backwards[::-1]
