"""The notebooks as they are stored: executed, clean, and equal to a fresh run."""

import subprocess
import sys

import pytest

from sae_book import outside
from sae_book.build import cells, notebook_faults, sources
from sae_book.chapters.scorecard import PAPERS
from sae_book.parameters import OF_NOTEBOOK
from sae_book.run.execute import execute
from tests.book.stand_ins import write_notebook

NOTEBOOKS = sources.notebooks()
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS.values(), ids=NOTEBOOKS)


def nbval(path):
    """Run strict nbval, with no sanitiser, in a pytest of its own."""
    options = ["--nbval", "--nbval-current-env", "--nbval-kernel-startup-timeout=300", "-q", "-x"]
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *options, path]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.whole_book
@every_notebook
def test_nbval_gets_the_stored_outputs(path):
    if outside.lacks_data(path.stem):
        pytest.skip(outside.absence(path.stem))
    done = nbval(path)
    assert done.returncode == 0, f"{done.stdout[-6000:]}\nIf intended: sae-book refresh {path.stem}"


def test_a_changed_number_in_the_middle_of_a_long_table_fails_nbval(tmp_path):
    path = write_notebook(
        "# %%\nimport pandas as pd\nfrom sae_book.page import Chapter\n"
        "table = pd.DataFrame({'y': [row + 0.25 for row in range(200)]})\n"
        "Chapter('long').table(table, 'long', caption='Rows.', provenance='assumed', decimals=2)",
        tmp_path / "long.ipynb",
    )
    cells.write(execute(path), path)
    assert nbval(path).returncode == 0
    path.write_text(path.read_text().replace("100.25", "100.26"))
    done = nbval(path)
    assert done.returncode == 1
    assert "mismatch 'text/html'" in done.stdout


def test_a_figure_that_goes_blank_fails_nbval(tmp_path):
    path = write_notebook(
        "# %%\nfrom sae_book import plots\nfrom sae_book.page import Chapter\n"
        "figure, (axis,) = plots.panels([''])\naxis.plot([1, 4, 2])\n"
        "Chapter('one').figure(figure, 'line', caption='A line.', provenance='assumed', "
        "alt='Peak.')",
        tmp_path / "figure.ipynb",
    )
    cells.write(execute(path), path)
    assert nbval(path).returncode == 0
    path.write_text(path.read_text().replace("[1, 4, 2]", "[]"))
    assert nbval(path).returncode == 1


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
        and not {".ipynb_checkpoints", "templates"} & {*path.parts}
    }
    assert found == set(sources.pages())


@pytest.mark.whole_book
def test_each_course_and_paper_chapter_has_three_exercises_with_drop_down_solutions():
    course = [name for name, path in NOTEBOOKS.items() if path.parent.name == "course"]
    for name in [*course, *(paper.chapter for paper in PAPERS.values())]:
        text = "\n".join(cell.source for cell in cells.read(NOTEBOOKS[name]).cells)
        exercises = text.count("{exercise}") + text.count("{exercise-start}")
        solutions = text.count("{solution}") + text.count("{solution-start}")
        assert 3 <= exercises == solutions <= text.count("dropdown"), name
