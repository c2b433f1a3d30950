"""The students' copies of the notebooks: no solutions or outputs, and only statistics open."""

import re
from pathlib import Path

import pandas as pd
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from sae_book.build import cells, sources
from sae_book.build.plain import PlainMarkdown
from sae_book.report.folders import hand_out, move_into, scratch_in
from sae_lib.errors import InputError

YOUR_ANSWER = "# Your answer"

_HIDDEN_ON_THE_PAGE = {"remove-input", "hide-input", "remove-cell", "hide-cell"}
_CHECK = re.compile(r"""\bcheck\(\s*["']([\w-]+)["']""")
# Jupyter spells a heading's anchor differently from the site.
_LINK_IN_PAGE = re.compile(r"\[([^\[\]]+)\]\(#[\w-]+\)")
_OWN_TABLE = 'import io\n\nimport pandas as pd\n\ntable = pd.read_csv(io.StringIO("""{}"""))'


def student_copy(notebook: NotebookNode, name: str = "") -> NotebookNode:
    """Return a copy to work in, with a cell for the student's answer in place of each solution.

    Exercises and equations are numbered from 1, as on the chapter's page. With the chapter's
    ``name``, a note after the opening says how to use the notebook.
    """
    plain = PlainMarkdown(sources.BIBLIOGRAPHY)
    kept: list[NotebookNode] = []
    for cell, solves in zip(notebook.cells, cells.in_solution(notebook), strict=True):
        if solves:
            for label in _CHECK.findall(cell.source) if cell.cell_type == "code" else ():
                kept[-1].source += f'\nanswer = ...\ncheck("{label}", answer)'
        elif cell.cell_type == "code":
            if "check" not in cells.tags(cell):  # it would fail once a student changes a variable
                kept.append(_code_cell(cell))
        else:
            if text := plain(cells.outside_solutions(cell.source)):
                kept.append(new_markdown_cell(_LINK_IN_PAGE.sub(r"\1", text)))
            if cells.has_directive(cell, "solution|solution-start"):
                kept.append(new_code_cell(YOUR_ANSWER))
    if references := plain.references():
        kept.append(new_markdown_cell(references))
    if name:
        kept.insert(1, new_markdown_cell(_how_to_use(name, kept)))
    copy = cells.tidy(new_notebook(cells=kept))
    for cell in copy.cells:
        if "hide-input" in cells.tags(cell):
            cell.metadata.update(jupyter={"source_hidden": True}, cellView="form")  # Lab, Colab
    return copy


def _code_cell(cell: NotebookNode) -> NotebookNode:
    tags = ["parameters"] if "parameters" in cells.tags(cell) else []
    only_shows = cells.only_calls(cell, "say", "note", "table", "figure", "finish")
    if not only_shows and _HIDDEN_ON_THE_PAGE.isdisjoint(cells.tags(cell)):
        return new_code_cell(cell.source, metadata={"tags": tags})
    # JupyterLab shows a folded cell's first line, so that line says what the cell is for.
    if tags:
        heading = "# The chapter's settings"
    elif "chapter.figure(" in cell.source:
        heading = "# Draws the figure: open this cell to change it"
    else:
        heading = "# For the page: run this cell, but there is no need to read it"
    return new_code_cell(f"{heading}\n{cell.source}", metadata={"tags": [*tags, "hide-input"]})


def _how_to_use(name: str, kept: list[NotebookNode]) -> str:
    sentences = [
        "> **Your copy.** Begin with *Run All Cells*, in the *Run* menu. The open cells hold the "
        "statistics. The folded ones draw the figures and tables: open one to change it."
    ]
    if any(cell.source.startswith(f"{YOUR_ANSWER}\n") for cell in kept):
        sentences.append("An exercise that ends in `check` tells you whether your answer is right.")
    sentences.append(f"For a fresh copy, run `sae-book student {name} -o fresh`.")
    return " ".join(sentences)


def with_exercises() -> list[Path]:
    """Return the book's notebooks that have exercises, in reading order."""
    return [
        path
        for path in sources.notebooks().values()
        if any(cells.has_directive(cell, "exercise.*?") for cell in cells.read(path).cells)
    ]


def write_student_copies(chapters: list[Path], folder: Path, *, force: bool = False) -> list[Path]:
    """Write copies of the given chapters, by default of all that have exercises."""
    notebooks = {path.name: cells.read(path) for path in chapters or with_exercises()}
    originals = {path.resolve() for path in [*chapters, *sources.notebooks().values()]}
    if any((folder / name).resolve() in originals for name in notebooks):
        raise InputError(f"{folder} holds the chapters themselves. Choose another folder.")
    with scratch_in(folder) as new:
        for name, notebook in notebooks.items():
            cells.write(student_copy(notebook, Path(name).stem), new / name)
        return hand_out(folder, new, list(notebooks), force=force)


def write_assignment(table: pd.DataFrame, folder: str) -> None:
    """Write ``student.ipynb``, which holds its data, and not the seed that gives the truth away."""
    notebook = cells.read(sources.find_notebook("assignment"))
    notebook.cells = [cell for cell in notebook.cells if "parameters" not in cells.tags(cell)]
    for cell in notebook.cells:
        if "country" in cells.tags(cell):
            cell.source = _OWN_TABLE.format(table.to_csv(index=False, lineterminator="\n"))
    path = Path(folder).expanduser()
    with scratch_in(path) as new:
        cells.write(student_copy(notebook), new / "student.ipynb")
        move_into(path, new, ["student.ipynb"])
