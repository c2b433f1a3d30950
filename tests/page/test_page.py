import errno
import json

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from bs4 import BeautifulSoup

from sae_book.page import Chapter
from sae_book.parameters import DataParameters
from sae_book.report import export, fitting
from sae_book.report.record import STAGING_VARIABLE
from sae_lib.errors import InputError
from tests.report.tables import grid_areas

ESTIMATES = pd.DataFrame({"estimate": [1.0, 2.0]}, pd.Index(["02", "04"], name="code"))


@pytest.fixture(autouse=True)
def own_style():
    with plt.rc_context():
        yield


def start(folder="", **parameters):
    return Chapter("test", DataParameters.of({"output_dir": folder, **parameters}))


def finish(folder, *tables, **parameters):
    chapter = start(folder, **parameters)
    chapter.keep("FH", ESTIMATES, year=2004)
    for name in tables:
        chapter.table(ESTIMATES, name, caption="A table.", provenance="assumed")
    chapter.finish()


def contents(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*.*")}


def test_estimates_of_one_year_and_of_a_panel_share_a_file(tmp_path):
    chapter = start(tmp_path)
    chapter.keep("FH", ESTIMATES, year=2004)
    chapter.keep("Rao-Yu", pd.concat({2005: ESTIMATES}).swaplevel())
    chapter.finish()
    assert (tmp_path / "estimates.csv").read_text().splitlines() == [
        "area,year,model,estimate",
        "02,2004,FH,1.0",
        "04,2004,FH,2.0",
        "02,2005,Rao-Yu,1.0",
        "04,2005,Rao-Yu,2.0",
    ]


def test_nothing_is_written_without_output_dir(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    finish("", "a")
    assert list(tmp_path.iterdir()) == []


def test_a_new_run_removes_only_what_the_last_run_wrote_and_nobody_changed(tmp_path):
    finish(tmp_path, "old", "edited")
    (tmp_path / "tables/mine.csv").write_text("mine")
    (tmp_path / "tables/edited.csv").write_text("edited")
    finish(tmp_path, "new")
    assert {p.stem for p in (tmp_path / "tables").iterdir()} == {"mine", "edited.edited-1", "new"}


def test_a_record_cannot_point_the_clean_up_outside_its_folder(tmp_path):
    finish(tmp_path / "a", "t")
    finish(tmp_path / "b")
    record = json.loads((tmp_path / "a/run.json").read_text())
    record["files"] |= {"../a/tables/t.csv": record["files"]["tables/t.csv"]}
    (tmp_path / "b/run.json").write_text(json.dumps(record))
    finish(tmp_path / "b")
    assert (tmp_path / "a/tables/t.csv").exists()


@pytest.mark.parametrize("name", ["estimates.csv", "run.json"])
def test_a_file_that_no_run_wrote_is_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"overwrite {name}"):
        finish(tmp_path)
    assert contents(tmp_path) == {name: b"mine"}


def test_an_input_is_not_overwritten(tmp_path):
    finish(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(InputError, match="overwrite estimates.csv"):
        finish(tmp_path, data=str(tmp_path / "estimates.csv"))
    assert contents(tmp_path) == before


def test_a_failure_while_writing_leaves_the_earlier_run(tmp_path, monkeypatch):
    finish(tmp_path, "a")
    before = contents(tmp_path)

    def write_one_line(table, path):
        path.write_text("area")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(export, "write_csv", write_one_line)
    with pytest.raises(InputError, match="disk is full"):
        finish(tmp_path, "b")
    assert contents(tmp_path) == before


def test_a_missing_data_file_stops_the_run_at_once(tmp_path):
    with pytest.raises(InputError, match="gone.csv does not exist"):
        start(data=str(tmp_path / "gone.csv"))


def test_a_figure_needs_alt_text_and_a_safe_name():
    chapter = Chapter("test")
    with pytest.raises(InputError, match="alt text"):
        chapter.figure(plt.Figure(), "map", caption="A map.", provenance="official")
    with pytest.raises(InputError, match="cannot name a file"):
        chapter.figure(plt.Figure(), "../map", caption="A map.", provenance="official", alt="Map.")


def test_a_notebook_ends_with_the_figures_that_are_published(capsys, monkeypatch):
    chapter, shown = start(model="fay_herriot", benchmark_to="21"), []
    areas = chapter.take(grid_areas())
    assert (chapter.title, chapter.unit) == ("Spending", "EUR")
    release = chapter.publish(*fitting.published_fit(areas, chapter.parameters))
    assert "Check benchmark_to" in capsys.readouterr().out
    monkeypatch.setattr("sae_book.page.kernel.show", lambda _, text, *rest: shown.append(text))
    chapter.show_published()
    findings, picture, table = shown
    assert "21.0 EUR" in findings
    for estimate in release.table.query("level == 'area'")["estimate"]:
        assert f"Estimate: {estimate:.1f}" in picture and f">{estimate:.1f}<" in table


def test_a_run_that_publishes_no_fit_gets_a_summary_and_no_public_folder(tmp_path):
    chapter = start(tmp_path)
    chapter.figure(plt.Figure(), "gain", caption="Gains.", provenance="simulated", alt="A plot.")
    chapter.table(pd.DataFrame({"a": [1.5]}), "a", caption="Values.", provenance="simulated")
    chapter.summarise("A study", ["<b> $x$"], figure="gain")
    chapter.finish()
    page = BeautifulSoup((tmp_path / "report.html").read_text(encoding="utf-8"), "html.parser")
    assert page.select_one("#summary li").text == "<b> $x$"
    assert page.select_one("#summary img")["alt"] == "A plot."
    assert page.select_one("#a td").text == "1.500"
    assert not (tmp_path / "public").exists()


def test_only_the_first_chapter_of_a_process_writes_to_the_commands_folder(tmp_path, monkeypatch):
    monkeypatch.setenv(STAGING_VARIABLE, str(tmp_path / "staging"))
    finish(tmp_path / "outer")
    finish(tmp_path / "inner")
    assert {path.name for path in tmp_path.iterdir()} == {"staging", "inner"}
