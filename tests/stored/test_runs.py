"""The releases' notebooks execute, and their records repeat with the same numbers.

``runs/COMMIT`` holds what that release wrote for its own templates: each ``run.json``, with the
inputs' folder renamed, and the main columns of ``estimates.csv``.
"""

import json
import shutil
from contextlib import chdir
from pathlib import Path

import pandas as pd
import pytest

from sae_book.build import cells, checks
from sae_book.run.chapter import run
from sae_book.run.execute import execute
from sae_book.run.repeat import earlier_run

pytestmark = pytest.mark.whole_book
RUNS = Path(__file__).parent / "runs"
PAPERS = [
    "silesia_counties",
    "income_rao_yu",
    "income_spatio_temporal",
    "poverty_map",
    "simulation",
]
LESSONS = ["direct_estimates", "fay_herriot", "neighbours", "time", "uncertainty", "choosing"]
FIRST = ["intro", "scorecard", *PAPERS, *(f"course/{name}" for name in LESSONS)]
ADDED = ["real_people", "course/likelihood", "course/rates", "course/unit_level"]
NOTEBOOKS = [("aa4214b", name) for name in FIRST] + [("515a0b6", name) for name in FIRST + ADDED]
RECORDS = sorted(path.parent.parts[-2:] for path in RUNS.glob("*/*/run.json"))


def assert_same_numbers(folder, stored):
    """The named models keep their numbers; the recommended fit may have been corrected."""
    then, now = (
        pd.read_csv(path / "estimates.csv", dtype={"area": str}).set_index(
            ["model", "area", "year"]
        )
        for path in (stored, folder)
    )
    now = now.loc[then.index, then.columns]
    named = then.index.get_level_values("model") != "Recommended"
    pd.testing.assert_frame_equal(now[named], then[named], rtol=1e-5)
    if "published" in then:
        assert now["published"].equals(then["published"])


@pytest.mark.parametrize(("commit", "name"), NOTEBOOKS)
def test_a_released_notebook_executes(files_of, commit, name):
    stored = files_of(commit) / "book" / f"{name}.ipynb"
    executed = execute(stored)
    assert list(checks.execution_faults(executed)) == []
    silent = [
        [not cell.get("outputs") for cell in one.cells] for one in (executed, cells.read(stored))
    ]
    assert silent[0] == silent[1]


@pytest.mark.parametrize(("commit", "chapter"), RECORDS)
def test_a_released_record_repeats(files_of, tmp_path, commit, chapter):
    shutil.copytree(files_of(commit) / "book/templates", tmp_path, dirs_exist_ok=True)
    record = Path(shutil.copy(RUNS / commit / chapter / "run.json", tmp_path))
    again = tmp_path / "again"
    run(*earlier_run(record, {"output_dir": str(again)}))
    assert_same_numbers(again, RUNS / commit / chapter)
    said = " ".join(json.loads((again / "run.json").read_text())["warnings"])
    had_data = commit == "515a0b6" and bool(json.loads(record.read_text())["parameters"]["data"])
    assert ("version 0.2.0 repeats it exactly" in said) == had_data
    assert "differs from the stored run" not in said
    assert [
        name for name in json.loads(record.read_text())["files"] if not (again / name).exists()
    ] == []


def test_a_released_notebook_takes_a_users_data(files_of, tmp_path):
    release, stored = files_of("aa4214b"), RUNS / "aa4214b/poverty_map"
    parameters = json.loads((stored / "run.json").read_text())["parameters"]
    with chdir(release / "book/templates"):
        run(str(release / "book/poverty_map.ipynb"), parameters | {"output_dir": str(tmp_path)})
    assert_same_numbers(tmp_path, stored)
    assert "Verdict" not in (tmp_path / "report.html").read_text(encoding="utf-8")
