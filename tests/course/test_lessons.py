"""What every stored lesson promises its students."""

import ast
import builtins
import re
from importlib import import_module

import numpy as np
import pytest

from sae_book.build import cells, sources
from sae_book.course.checking import RIGHT

LESSONS = sorted(
    p for p in (sources.ROOT / "book/course").glob("*.ipynb") if p.stem != "assignment"
)
pytestmark = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)


def answers_of(path):
    return import_module(f"sae_book.course.answers.{path.stem}").check.answers


def markdown_of(path):
    return "\n".join(c.source for c in cells.read(path).cells if c.cell_type == "markdown")


def test_every_exercise_checks_itself_and_accepts_its_solution(path):
    labels = re.findall(r"\{exercise\}\n:label: (\S+)", markdown_of(path))
    verdicts = {
        label: cell.outputs[-1].data["text/markdown"]
        for cell in cells.read(path).cells
        for label in re.findall(r'^check\("(.+?)"', cell.source, re.MULTILINE)
    }
    assert len(labels) >= 3
    assert "**On paper.**" in markdown_of(path)
    assert verdicts == dict.fromkeys(labels, RIGHT)
    assert [*answers_of(path)] == labels


def test_each_foreseen_mistake_gets_its_own_hint(path):
    for work_out in answers_of(path).values():
        answer = work_out()
        assert np.isfinite(answer.value)
        assert answer.verdict(-1.37 * answer.value).endswith(answer.hint)
        for value, hint in answer.mistakes:
            assert answer.verdict(value).endswith(hint)


def names_in(source):
    """The names that a cell sets, and those that it reads."""
    made, read = set(), set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Name):
            (made if isinstance(node.ctx, ast.Store) else read).add(node.id)
        elif isinstance(node, ast.alias):
            made.add(node.asname or node.name)
        elif isinstance(node, ast.FunctionDef):
            made.add(node.name)
        elif isinstance(node, ast.arg):
            made.add(node.arg)
    return made, read


def test_each_cell_and_solution_needs_only_what_a_student_is_handed(path):
    notebook, handed = cells.read(path), set(dir(builtins))
    for cell, solves in zip(notebook.cells, cells.in_solution(notebook), strict=True):
        if cell.cell_type == "code" and "check" not in cells.tags(cell):
            made, read = names_in(cell.source)
            assert not read - made - handed
            # Of a solution, only a function that the exercise asked for may be used again.
            handed |= set(re.findall(r"^def (\w+)", cell.source, re.MULTILINE)) if solves else made


def test_every_figure_is_drawn_in_a_cell_that_the_reader_can_open(path):
    drawing = [cell for cell in cells.read(path).cells if "chapter.figure(" in cell.source]
    assert drawing
    for cell in drawing:
        assert re.search(r"\b(plt|plots)\.", cell.source)
        assert set(cells.tags(cell)) <= {"hide-input"}


def test_no_warning_is_shown_and_every_equation_has_a_number(path):
    assert "sae-note" not in path.read_text(encoding="utf-8")
    endings = re.findall(r"^\$\$(.*)$", markdown_of(path), re.MULTILINE)[1::2]
    assert all(re.fullmatch(r" \([\w-]+\)", ending) for ending in endings)
