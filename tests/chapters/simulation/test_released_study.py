"""What release aa4214b stored still opens. Its own code made the files in ``released/``."""

import json
import re
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import papermill
import pytest
from pandas.testing import assert_frame_equal

from sae_book.build.sources import find_notebook
from sae_book.chapters.simulation import Study, StudyResults, run
from sae_book.chapters.simulation.study import checkpoints, runner
from sae_book.chapters.simulation.study.results import PARTS

RELEASED = Path(__file__).parent / "released"


@pytest.fixture(scope="module")
def released():
    return StudyResults.load(RELEASED / "study")


def assert_same_figures(ours, released):
    for part in PARTS:
        theirs = getattr(released, part)
        if part == "readings":
            theirs = theirs.query("reading != 'misaligned'").reset_index(drop=True)
        assert_frame_equal(getattr(ours, part), theirs, atol=1e-3)


def test_a_released_study_opens_whole_and_saves_unchanged(released, tmp_path):
    released.save(tmp_path)
    for path in (RELEASED / "study").iterdir():
        assert (tmp_path / path.name).read_text("utf-8") == path.read_text("utf-8")


def test_a_released_study_is_computed_again_with_the_same_figures(released):
    assert_same_figures(run(Study(**released.parameters), jobs=1), released)


def test_released_checkpoints_are_resumed(released, tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoints.np, "__version__", "2.4.6")  # the one that drew their surveys
    monkeypatch.setattr(runner, "_run", lambda study, task: pytest.fail(f"{task} was not kept"))
    kept = shutil.copytree(RELEASED / "checkpoints", tmp_path / "kept")
    assert_same_figures(run(Study(**released.parameters), jobs=1, checkpoints=kept), released)


def test_a_users_released_run_repeats_and_says_nothing_of_the_print(tmp_path):
    record = json.loads((RELEASED / "run" / "run.json").read_bytes())
    folder, executed = tmp_path / "again", tmp_path / "executed.ipynb"
    parameters = record["parameters"] | {"output_dir": str(folder)}
    papermill.execute_notebook(
        find_notebook("simulation"), executed, parameters, cwd=tmp_path, progress_bar=False
    )
    missing = {name for name in record["files"] if not (folder / name).is_file()}
    assert missing <= {"simulation.ipynb", "tables.xlsx"}  # papermill names its own output
    for path in (RELEASED / "run").rglob("*.csv"):
        theirs = pd.read_csv(path)
        ours = pd.read_csv(folder / path.relative_to(RELEASED / "run"))
        assert_frame_equal(ours.loc[theirs.index, theirs.columns], theirs, atol=1e-3)

    outputs = [o for cell in nbformat.read(executed, 4).cells for o in cell.get("outputs", [])]
    said = " ".join(o.get("text") or o["data"].get("text/markdown", "") for o in outputs)
    assert not re.search("print|paper|Table", said)
    by_hand = re.search(r"time (\S+), area (\S+)", said).groups()
    assert re.search(r"'sigma2_area': (\S+), 'sigma2_time': (\S+)}", said).groups() == by_hand[::-1]
