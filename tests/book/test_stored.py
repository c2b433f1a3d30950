"""The notebooks as they are stored: executed, clean, and equal to a fresh run."""

import base64
import subprocess
import sys

import pytest

from sae_book import outside
from sae_book.build import cells, notebook_faults, sources
from sae_book.chapters.scorecard import PAPERS
from sae_book.chapters.scorecard_home import opening_picture
from sae_book.parameters import OF_NOTEBOOK
from sae_book.run.execute import execute
from tests.book.stand_ins import write_notebook

NOTEBOOKS = sources.notebooks()
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS.values(), ids=NOTEBOOKS)


def nbval(path):
    """Run strict nbval, with no sanitiser, in a pytest of its own."""
    options = ["--nbval", "--nbval-current-env", "--nbval-kernel-startup-timeout=300", "-q"]
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *options, path]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.whole_book
@every_notebook
def test_nbval_gets_the_stored_outputs(path):
    if outside.lacks_data(path.stem):
        pytest.skip(outside.absence(path.stem))
    done = nbval(path)
    assert done.returncode == 0, f"{done.stdout[:6000]}\nIf intended: sae-book refresh {path.stem}"


TABLE_AND_FIGURE = """
# %%
import pandas as pd
from sae_book import plots
from sae_book.page import Chapter

chapter, about = Chapter("test"), {"caption": "Made up.", "provenance": "assumed"}
table = pd.DataFrame({"y": [row + 0.25 for row in range(200)]})

# %%
chapter.table(table, "long", decimals=2, **about)

# %%
figure, (axis,) = plots.panels([""])
axis.plot([1, 4, 2])
chapter.figure(figure, "line", alt="A peak.", **about)
"""


def test_nbval_notices_a_number_in_the_middle_of_a_table_and_a_blank_figure(tmp_path):
    path = write_notebook(TABLE_AND_FIGURE, tmp_path / "small.ipynb")
    cells.write(execute(path), path)
    path.write_text(path.read_text().replace("100.25", "100.26").replace("[1, 4, 2]", "[]"))
    report = nbval(path).stdout
    assert "mismatch 'text/html'" in report
    assert "mismatch 'text/plain'" in report
    assert "2 failed, 1 passed" in report


@every_notebook
def test_notebook_is_executed_and_holds_no_traceback_or_machine_path(path):
    assert notebook_faults.faults(cells.read(path)) == []


@every_notebook
def test_notebook_is_stored_as_refresh_writes_it(path):
    assert cells.read(path) == cells.tidy(cells.read(path)), f"Run: sae-book refresh {path.stem}"


@every_notebook
def test_papermill_sees_every_parameter_and_the_next_cell_checks_them(path):
    from papermill import inspect_notebook

    notebook = cells.read(path)
    defaults = cells.defaults(notebook)
    if path.stem in OF_NOTEBOOK:
        assert defaults == dict(OF_NOTEBOOK[path.stem]())
    assert list(inspect_notebook(path)) == list(defaults)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for cell, following in zip(code, code[1:], strict=False):
        if "parameters" in cells.tags(cell):
            assert f'Chapter.start("{path.stem}", globals()' in following.source


@pytest.mark.whole_book
def test_the_contents_and_the_folder_list_the_same_pages():
    found = {
        path.relative_to(sources.ROOT).with_suffix("").as_posix()
        for path in (sources.ROOT / "book").rglob("*")
        if path.suffix in (".ipynb", ".md")
        and not {".ipynb_checkpoints", "templates", "today", "src"} & set(path.parts)
    }
    assert found == set(sources.pages())


@pytest.mark.whole_book
def test_each_lesson_and_paper_has_three_exercises_with_drop_down_solutions():
    lessons = [[name] for name, path in NOTEBOOKS.items() if path.parent.name == "course"]
    papers = [[paper.article, paper.chapter] for paper in PAPERS.values()]
    for names in lessons + papers:
        text = "\n".join(c.source for name in names for c in cells.read(NOTEBOOKS[name]).cells)
        exercises = text.count("{exercise}") + text.count("{exercise-start}")
        solutions = text.count("{solution}") + text.count("{solution-start}")
        assert 3 <= exercises == solutions <= text.count("dropdown"), names


@pytest.mark.whole_book
def test_the_articles_confirm_their_numbers_and_take_no_parameters():
    for name in [*(paper.article for paper in PAPERS.values()), *outside.NEEDED_BY]:
        notebook = cells.read(NOTEBOOKS[name])
        assert not cells.defaults(notebook), name
        assert any("chapter.confirm(" in cell.source for cell in notebook.cells), name


@pytest.mark.whole_book
def test_the_home_page_shows_the_articles_pictures():
    outputs = cells.read(NOTEBOOKS["intro"]).cells[-1].outputs
    shown = [base64.b64decode(one.data["image/png"]) for one in outputs if "image/png" in one.data]
    stored = [opening_picture(paper.article)[0] for paper in PAPERS.values()]
    assert shown == stored, "Run: sae-book refresh intro"
