import errno
import os
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
from pyogrio.errors import DataSourceError

from sae_book.report import export, folders
from sae_lib import InputError, boundaries

TEXTS = ["=SUM(A1)", "+cmd", "-1+A1", "@x", " =1", "#N/A", "02", "-0.5", "łódzki"]
TABLE = pd.DataFrame({"=head": -1.5, "n": 1}, pd.Index(TEXTS, name="area"))


def test_csv_guards_formulas_and_leaves_numbers_and_codes(tmp_path):
    export.write_csv(TABLE, tmp_path / "t.csv")
    back = pd.read_csv(tmp_path / "t.csv", dtype=str, keep_default_na=False)
    assert list(back) == ["area", "'=head", "n"]
    assert back["area"].tolist() == [f"'{text}" for text in TEXTS[:5]] + TEXTS[5:]
    assert set(back["'=head"]) == {"-1.5"}


def test_csv_keeps_every_digit_and_whole_numbers_beside_gaps(tmp_path):
    table = pd.DataFrame({"y": [0.1 + 0.2, None], "year": pd.array([2004, None], dtype="Int64")})
    export.write_csv(table, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == "y,year\n0.30000000000000004,2004\n,\n"


def test_a_workbook_holds_text_as_text(tmp_path):
    long = "a" * 40
    tables = {
        "t": TABLE,
        f"{long}1": pd.DataFrame({"x": ["bell\x07", "<r>&</r>"]}),
        f"{long}2": TABLE,
    }
    export.write_workbook(tables, tmp_path / "t.xlsx")
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert len(book.sheetnames) == 3
    assert book.worksheets[1]["A3"].value == "<r>&</r>"
    assert [(cell.value, cell.data_type) for cell in book["t"]["A"][1:]] == [
        (t, "s") for t in TEXTS
    ]
    assert (book["t"]["B1"].data_type, book["t"]["B2"].value) == ("s", -1.5)


def test_two_rows_of_headings_become_one():
    table = pd.DataFrame([[1, 2]], columns=pd.MultiIndex.from_tuples([("FH", "ours"), ("n", "")]))
    assert list(export.flat(table)) == ["FH ours", "n"]


def test_each_estimate_gets_its_own_polygon(tmp_path):
    shapes = boundaries("voivodships")
    estimates = pd.DataFrame({"area": ["32", "02", "32"], "estimate": [1.0, 2.0, 3.0]})
    export.write_geopackage(estimates, shapes, tmp_path / "e.gpkg")
    back = gpd.read_file(tmp_path / "e.gpkg")
    assert back["name"].tolist() == ["zachodniopomorskie", "dolnośląskie", "zachodniopomorskie"]
    assert back.crs.to_epsg() == 2180
    assert back.area[1] == pytest.approx(shapes.area[0])


@pytest.mark.parametrize("failure", [PermissionError(13, "In use"), KeyboardInterrupt()])
@pytest.mark.parametrize("step", range(5))
def test_a_move_that_fails_at_any_step_is_undone(tmp_path, monkeypatch, failure, step):
    for folder, names in {"old": "abc", "new": "ab"}.items():
        (tmp_path / folder).mkdir()
        for name in names:
            (tmp_path / folder / name).write_text(folder)
    replace, calls = Path.replace, iter(range(99))

    def failing(self, target):
        if next(calls) == step:
            raise failure
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises((InputError, KeyboardInterrupt)):
        folders.move_into(tmp_path / "old", tmp_path / "new", "ab", drop="c")
    assert {p.name: p.read_text() for p in (tmp_path / "old").iterdir()} == dict.fromkeys(
        "abc", "old"
    )


def test_a_scratch_folder_has_the_usual_permissions(tmp_path):
    (tmp_path / "usual").mkdir()
    with folders.scratch_in(tmp_path) as scratch:
        assert scratch.stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_a_full_disk_gives_one_line_and_leaves_nothing(tmp_path):
    with pytest.raises(InputError, match="disk is full"), folders.scratch_in(tmp_path / "new"):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert not any(tmp_path.iterdir())


def test_only_the_scratch_folders_of_dead_runs_are_removed(tmp_path):
    killed = (
        "import os, pathlib, sys; from sae_book.report.folders import scratch_in\n"
        "with scratch_in(pathlib.Path(sys.argv[1])): os._exit(1)"
    )
    subprocess.run([sys.executable, "-c", killed, tmp_path], check=False)
    [dead] = tmp_path.iterdir()
    recent, old, users = (tmp_path / f".unfinished-{end}" for end in ("a1b2c3d4", "e5f6g7h8", "me"))
    for folder in (recent, old, users):
        folder.mkdir()
    os.utime(old, (0, 0))
    os.utime(users, (0, 0))
    with folders.scratch_in(tmp_path) as living, folders.scratch_in(tmp_path):
        assert living.exists() and not dead.exists()
    assert {*tmp_path.iterdir()} == {recent, users}


@pytest.mark.parametrize("moves", [1, 2, 3, 4])
def test_a_kill_while_files_move_is_undone_by_the_next_run(tmp_path, moves):
    folder, new = tmp_path / "out", tmp_path / "new"
    for place, names in ((folder, "ab"), (new, "abc")):
        place.mkdir()
        for name in names:
            (place / name).write_text(place.name)
    killed = f"""
import os, pathlib, sys
from sae_book.report.folders import move_into
replace, done = pathlib.Path.replace, []
def dying(old, new):
    done.append(replace(old, new))
    if len(done) == {moves}: os._exit(1)
pathlib.Path.replace = dying
move_into(pathlib.Path(sys.argv[1]), pathlib.Path(sys.argv[2]), "cab")
"""
    subprocess.run([sys.executable, "-c", killed, folder, new], check=False)
    assert [*folder.glob(".replaced-*")]
    folders.tidy_up(folder)
    assert {path.name: path.read_text() for path in folder.iterdir()} == {"a": "out", "b": "out"}


def test_a_disk_that_fills_under_the_gis_file_is_called_full(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise DataSourceError("Failed to commit transaction")

    shapes = boundaries("voivodships")
    monkeypatch.setattr(type(shapes), "to_file", fail)
    with pytest.raises(InputError, match="disk is full"), folders.scratch_in(tmp_path) as scratch:
        export.write_geopackage(pd.DataFrame({"area": ["02"]}), shapes, scratch / "map.gpkg")
