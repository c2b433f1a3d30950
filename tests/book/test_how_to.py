"""The how-to page's commands and the README's example run, and every parameter is documented."""

import doctest
import re
import shlex
import subprocess
import sys

import pandas as pd
import pytest

from sae_book.build import cells
from sae_book.build.sources import ROOT
from sae_book.parameters import OF_NOTEBOOK
from tests.book.page_checks import broken_links

BOOK = ROOT / "book"


@pytest.mark.whole_book
def test_the_commands_of_rerun_with_new_data(tmp_path):
    blocks = re.findall(r"```bash\n(.*?)```", (BOOK / "rerun.md").read_text("utf-8"), re.DOTALL)
    for line in "".join(blocks).replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line)
        assert program == "sae-book"
        command = [sys.executable, "-m", "sae_book.cli", *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, f"{line}\n{done.stderr[-2000:]}"

    def estimates(folder):
        assert (tmp_path / folder / "report.html").is_file()
        return pd.read_csv(tmp_path / folder / "estimates.csv", dtype={"area": str})

    latest = estimates("release-2025").query("published")
    assert (
        latest.groupby("component")["year"].agg(["min", "max"]).to_numpy().tolist()
        == [[2016, 2025]] * 3
    )
    assert len(pd.read_csv(tmp_path / "release-2025/revisions.csv")) == 3 * 16 * 9
    homes = pd.read_csv(tmp_path / "replicates.csv", dtype={"area": str})
    people = (homes["weight"] * homes["persons"]).groupby(homes["area"]).sum()
    assert len(pd.read_csv(tmp_path / "direct.csv")) == 36
    counties = estimates("counties").query("published").set_index("area")
    assert counties["estimate"] @ people == pytest.approx(counties["direct"] @ people)
    assert (tmp_path / "counties/public/estimates.gpkg").is_file()
    assert 'lang="pl"' in (tmp_path / "release-2025/public/report.html").read_text("utf-8")
    edition = tmp_path / "edition/html"
    assert broken_links(edition) == []
    assert "2016–2025" in (edition / "book/intro.html").read_text("utf-8")
    assert (edition / "public/income_rao_yu/estimates.csv").is_file()
    assert estimates("study")["area"].nunique() == 16
    pd.testing.assert_frame_equal(estimates("poverty-again"), estimates("poverty"))


def run_recipe(page, folder, opening="import (?:pandas|secrets)"):
    text = (BOOK / page).read_text("utf-8")
    (recipe,) = re.findall(rf"```python\n({opening}.*?)```", text, re.DOTALL)
    done = subprocess.run(
        [sys.executable, "-c", recipe], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-2000:]
    return done.stdout


def test_the_recipe_with_no_notebook():
    assert "total" in run_recipe("rerun.md", BOOK / "templates", "import sae_book")


@pytest.mark.whole_book
def test_the_papermill_recipe(tmp_path):
    run_recipe("rerun.md", tmp_path)
    years = pd.read_csv(tmp_path / "windows.csv").groupby("first_year")["year"].min()
    assert years.to_dict() == {2014: 2014, 2018: 2018}


@pytest.mark.whole_book
def test_each_student_gets_a_country_and_no_answer(tmp_path):
    run_recipe("teaching.md", tmp_path)
    keys = []
    for student in ("s01", "s02"):
        copy = cells.read(tmp_path / "class" / student / "student.ipynb")
        code = "\n".join(cell.source for cell in copy.cells if cell.cell_type == "code")
        assert not re.search(r"seed|truth|key\b", code)
        exec(code, names := {})
        latest = names["latest"]
        keys.append(pd.read_csv(tmp_path / "class" / student / "tables/key.csv")["Answer"])
        ree = (100 * latest["variance"] ** 0.5 / latest["direct"]).median()
        assert ree == pytest.approx(float(keys[-1][0]), abs=0.006)
    assert not keys[0].equals(keys[1])


def test_the_readmes_example():
    outcome = doctest.testfile(str(ROOT / "README.md"), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


def test_every_parameter_is_documented():
    _, shared, *sections = (BOOK / "reference/parameters.md").read_text("utf-8").split("\n## ")
    assert len(sections) == 5
    for section in sections:
        chapter = section.split("`")[1]
        names = OF_NOTEBOOK[chapter].model_fields
        assert [name for name in names if f"`{name}`" not in shared + section] == [], chapter
