import re
import subprocess
import sys

import nbformat
import pytest
from click.testing import CliRunner

from sae_book.build import cells, sources
from sae_book.build.plain import PlainMarkdown
from sae_book.build.student import student_copy
from sae_book.cli import main
from tests.book.stand_ins import notebook

EXERCISES = """
# %% [markdown]
# ```{exercise} Shrink
# :label: one
# First question.
# ```
#
# ````{solution} one
# :class: dropdown
# SECRET
# ```python
# SECRET
# ```
# ````

# %% [markdown]
# ```{exercise}
# Second question.
# ```
# ```{solution-start} two
# ```
# SECRET

# %%
SECRET = 1

# %% [markdown]
# SECRET

# %% [markdown]
# SECRET
# ```{solution-end}
# ```
# Third question.
# ```{solution-start} three
# ```
# SECRET

# %% [markdown]
# ```{solution-end}
# ```
# The end.
"""


def test_no_form_of_solution_reaches_the_student():
    assert [cell.source for cell in student_copy(notebook(EXERCISES)).cells] == [
        "**Exercise 1: Shrink**\n\nFirst question.",
        "# Your answer",
        "**Exercise 2**\n\nSecond question.",
        "# Your answer",
        "Third question.",
        "# Your answer",
        "The end.",
    ]


PAGE = """
# %% [markdown]
# # Title

# %% tags=["parameters", "hide-input"]
year = 2010

# %%
fit = model.fit()

# %% tags=["hide-input"]
figure = plots.shrinkage(fit)
chapter.figure(figure, "shrinkage")

# %%
chapter.say("Computed prose.")

# %% [markdown]
# ```{solution-start} one
# ```

# %%
SECRET = fit.median()
check(
    "one", SECRET
)

# %% [markdown]
# ```{solution-end}
# ```
"""


def test_only_statistics_is_open_and_the_page_is_left_as_it_was():
    page = notebook(PAGE)
    copy = student_copy(page, "example")
    assert page == notebook(PAGE)
    nbformat.validate(copy)
    code = [cell for cell in copy.cells if cell.cell_type == "code"]
    assert [cell.source for cell in code if "jupyter" not in cell.metadata] == [
        "fit = model.fit()",
        '# Your answer\nanswer = ...\ncheck("one", answer)',
    ]
    folded = [cell for cell in code if cell.metadata.get("jupyter") == {"source_hidden": True}]
    # JupyterLab shows the first line of a folded cell.
    assert [cell.source[0] for cell in folded] == ["#"] * 3
    assert folded[1].source.startswith("# Draws the figure")
    assert cells.defaults(copy) == {"year": 2010}
    assert "sae-book student example" in copy.cells[1].source


def test_the_command_keeps_a_students_work(example_chapter, tmp_path):
    command = ["student", str(example_chapter), "-o", str(tmp_path)]
    assert CliRunner().invoke(main, command).exit_code == 0
    assert CliRunner().invoke(main, command).exit_code == 0
    copy = tmp_path / "small.ipynb"
    nbformat.validate(cells.read(copy))
    assert "median()" not in copy.read_text()
    assert "year" in cells.defaults(cells.read(copy))

    copy.write_text("my work")
    assert "may hold someone's work" in CliRunner().invoke(main, command).stderr
    assert copy.read_text() == "my work"
    assert CliRunner().invoke(main, [*command, "--force"]).exit_code == 0


def test_the_command_never_replaces_the_chapter_itself(example_chapter):
    command = ["student", str(example_chapter), "-o", str(example_chapter.parent), "--force"]
    assert "holds the chapters themselves" in CliRunner().invoke(main, command).stderr


@pytest.mark.whole_book
def test_the_books_copies_hold_questions_and_no_myst_or_outputs(tmp_path):
    assert CliRunner().invoke(main, ["student", "-o", str(tmp_path)]).exit_code == 0
    copies = list(tmp_path.iterdir())
    assert len(copies) >= 11
    for path in copies:
        copy = cells.read(path).cells
        assert sum(cell.source.startswith("# Your answer") for cell in copy) >= 3, path.name
        assert not any(re.search(r"\{(cite|eq|ref|doc)\b.*?\}`", cell.source) for cell in copy)
        assert not any(cells.has_directive(cell, ".+") or cell.get("outputs") for cell in copy)
        assert not any(re.search(r"\]\((#|\S+\.(md|ipynb))", cell.source) for cell in copy)
    # No cell may need a name that only a solution defines.
    undefined = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select=F821"]
    found = subprocess.run([*undefined, tmp_path], capture_output=True, encoding="utf-8")
    assert found.returncode == 0, found.stdout + found.stderr


@pytest.mark.parametrize(
    ("myst", "plain"),
    [
        ("{cite:t}`pereira_coelho_2012`", "Pereira and Coelho (2012)"),
        ("{cite:p}`szymkowiak_mlodak_wawrowski_2017`", "(Szymkowiak et al., 2017)"),
        (
            "[the manual](reference/api.md#x), [web](https://a.org)",
            "the manual, [web](https://a.org)",
        ),
        (
            "{doc}`Time <course/time>`, {term}`REE`, {func}`~sae_lib.compare`",
            "Time, REE, `compare`",
        ),
        ("$$x$$ (a)\n\nSee {eq}`a`.", "$$x\\tag{1}$$\n\nSee (1)."),
        ("$E[y](1 - g)$ and `f[0](x)`", "$E[y](1 - g)$ and `f[0](x)`"),
        ("```\nf[0](x)\n```\n`a` [page](b.md) `c`", "```\nf[0](x)\n```\n`a` page `c`"),
        (":::{note}\nOne.\n\nTwo.\n:::", "> **Note**\n> \n> One.\n> \n> Two."),
    ],
)
def test_myst_becomes_plain_markdown(myst, plain):
    assert PlainMarkdown(sources.BIBLIOGRAPHY)(myst) == plain
