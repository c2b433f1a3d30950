"""A folder's files are replaced all or none, by one run at a time."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from sae_book.report import folders
from sae_lib.errors import InputError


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
