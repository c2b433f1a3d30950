"""No run destroys the figures of another, and no two runs mix."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

from sae_book.report import folders, record
from sae_book.run import differences
from sae_book.run.repeat import earlier_run
from sae_lib.errors import InputError

FIGURES = "area,year,model,estimate,published\n01,2020,{model},{one},True\n02,2020,{model},9,True\n"


def finished(source, files, **parameters):
    """The record of a run that has written these files to ``source``."""
    for name, text in files.items():
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).write_text(text)
    return record.describe("report", parameters) | {"published": {}}


def publish(folder, one=5, model="Recommended", files=None, **parameters):
    files = {"estimates.csv": FIGURES.format(model=model, one=one), **(files or {})}
    with folders.scratch_in(folder) as new:
        return record.deliver(finished(new, files, **parameters), new, folder)


@pytest.mark.parametrize("spelling", ["out", "./out/", "other/../out"])
def test_a_run_may_not_overwrite_the_release_that_it_revises(tmp_path, monkeypatch, spelling):
    monkeypatch.chdir(tmp_path)
    publish(Path("out"))
    with pytest.raises(InputError, match="would overwrite out, the release that it revises"):
        record.describe("report", {"previous": "out", "output_dir": spelling})


def test_a_repeat_needs_the_release_that_was_revised_unchanged(tmp_path):
    office = tmp_path / "office"
    publish(office / "first")
    publish(office / "second", 6, previous=str(office / "first"))
    moved = shutil.move(office, tmp_path / "moved")
    assert earlier_run(moved / "second/run.json", {})[1]["previous"] == str(moved / "first")
    publish(moved / "first", 7)
    with pytest.raises(InputError, match="gone or has changed"):
        earlier_run(moved / "second/run.json", {})


def test_a_stored_run_that_overwrote_its_previous_repeats_without_it(tmp_path):
    made = {"format_version": 3, "chapter": "report", "inputs": []}
    made["parameters"] = {"previous": "o", "output_dir": "o"}
    (tmp_path / "run.json").write_text(json.dumps(made))
    assert earlier_run(tmp_path / "run.json", {})[1]["previous"] == ""


def test_a_repeat_says_how_far_it_differs_and_may_not_replace_the_figures(tmp_path):
    stored, same, other = (tmp_path / name for name in ("stored", "same", "other"))
    publish(stored, 5, "Spatial")
    publish(same, 5, "Spatial")
    publish(other, 6.9)
    assert "are those of the stored run" in differences.between(stored, same)
    differences.refuse_changing(stored, same, "")
    line = differences.between(stored, other)
    assert "at most by 1.9 (01 2020: 5 then, 6.9 now). It published Spatial" in line
    with pytest.raises(InputError, match="at most by 1.9.*would change estimates.csv"):
        differences.refuse_changing(stored, other, line)


def test_a_named_models_changed_numbers_are_counted(tmp_path):
    publish(tmp_path / "stored", 5, "Spatial")
    publish(tmp_path / "repeat", 6, "Spatial")
    line = differences.between(tmp_path / "stored", tmp_path / "repeat")
    assert "1 of the named models' 2 estimates have changed" in line


def test_runs_that_finish_together_do_not_mix(tmp_path):
    def run(number):
        files = {f"tables/{name}.csv": str(number) for name in (*range(20), f"only-{number}")}
        publish(tmp_path, number, files=files)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(run, range(12)))
    listed = record.read_record(tmp_path)["files"]
    found = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*.*")}
    assert found == {"run.json", *listed}
    assert all(record.sha256(tmp_path / name) == digest for name, digest in listed.items())


def test_a_run_that_waits_too_long_stops_and_names_the_lock(tmp_path, monkeypatch):
    monkeypatch.setattr(folders, "_LONGEST_WAIT", 0.05)
    with folders.locked(tmp_path), ThreadPoolExecutor(1) as pool:
        second = pool.submit(publish, tmp_path)
        with pytest.raises(InputError, match=r"Another run is writing.*\.lock"):
            second.result()


def test_an_edited_file_is_kept_and_never_stays_in_the_public_folder(tmp_path):
    publish(tmp_path, files={"public/estimates.csv": "old", "public/estimates.gpkg": "old"})
    for name in ("estimates.csv", "public/estimates.csv", "public/estimates.gpkg"):
        (tmp_path / name).write_text(f"edited {name}")
    said = publish(tmp_path, files={"public/estimates.csv": "new"})
    assert len(said) == 3
    assert [path.read_text() for path in (tmp_path / "public").iterdir()] == ["new"]
    assert sorted(path.read_text() for path in tmp_path.glob("*.edited-*")) == [
        "edited estimates.csv",
        "edited public/estimates.csv",
        "edited public/estimates.gpkg",
    ]


def test_a_file_that_no_run_wrote_is_not_replaced(tmp_path):
    (tmp_path / "estimates.csv").write_text("mine")
    with pytest.raises(InputError, match="which no earlier run wrote"):
        publish(tmp_path)
    assert (tmp_path / "estimates.csv").read_text() == "mine"


def test_a_table_in_memory_stays_out_of_the_record(tmp_path):
    publish(tmp_path, data=pd.DataFrame({"income": [123456]}))
    assert "123456" not in (tmp_path / "run.json").read_text()
