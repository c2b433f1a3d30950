"""``sae-book run`` and plain papermill, on the manual's example chapter."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import chdir
from pathlib import Path

import pandas as pd
import psutil
import pytest
from click.testing import CliRunner

from sae_book.build import cells
from sae_book.cli import main
from sae_book.cli.options import parameters_from
from sae_book.run.repeat import earlier_run
from sae_lib.errors import InputError
from tests.book.stand_ins import write_notebook

pytestmark = pytest.mark.xdist_group("run")
SCRIPT = "<script>throw 1</script> $x$"
BARE = '# %% tags=["parameters"]\ncode = ""\n\n# %%\n'


def sae_book(folder, *arguments):
    with chdir(folder):
        return CliRunner().invoke(main, [*map(str, arguments)], catch_exceptions=False)


def files(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture(scope="module")
def desk(example_chapter, tmp_path_factory):
    """A user's folder, after a run on their table into ``out {1}``."""
    folder = tmp_path_factory.mktemp("desk")
    (folder / "mine.csv").write_text(f"area,estimate\n{SCRIPT},9\n=SUM(A1),2\n06,1\n")
    (folder / "settings.yml").write_text("data: mine.csv\nyear: 2020\n")
    options = ["-f", "settings.yml", "-p", "year", "2023", "-o", "out {1}"]
    done = sae_book(folder, "run", example_chapter, *options)
    assert done.exit_code == 0, done.output
    return folder


@pytest.fixture
def out(desk):
    return desk / "out {1}"


def test_one_folder_gets_everything(out):
    record = json.loads((out / "run.json").read_text())
    written = {path.relative_to(out).as_posix() for path in out.rglob("*.*")}
    assert written == {"run.json", *record["files"]}
    assert {"small.ipynb", "tables/table-1.csv", "figures/incomes.png"} <= written
    assert record["parameters"] == {
        "data": "mine.csv",
        "year": 2023,
        "output_dir": "out {1}",
        "seed": 1,
    }
    estimates = pd.read_csv(out / "estimates.csv", dtype={"area": str})
    assert set(estimates["area"]) == {SCRIPT, "'=SUM(A1)", "06"}
    assert set(estimates["year"]) == {2023}


def test_a_run_is_repeated_from_another_folder(out, tmp_path):
    assert sae_book(tmp_path, "run", out / "run.json", "-o", "again", "--trust").exit_code == 0
    assert (tmp_path / "again/estimates.csv").read_bytes() == (out / "estimates.csv").read_bytes()


def test_a_repeat_needs_the_same_input_or_a_new_one_by_name(desk, out, tmp_path):
    record = json.loads((out / "run.json").read_text())
    record["inputs"][0]["path"] = str(tmp_path / "gone" / "mine.csv")
    record["parameters"]["data"] = "income=mine.csv"
    (tmp_path / "run.json").write_text(json.dumps(record))
    (tmp_path / "mine.csv").write_text("changed")
    with pytest.raises(InputError, match="gone or has changed"):
        earlier_run(tmp_path / "run.json", {}, trust=True)
    assert (
        earlier_run(tmp_path / "run.json", {"data": "new.csv"}, trust=True)[1]["data"] == "new.csv"
    )
    shutil.copy(desk / "mine.csv", tmp_path)
    assert (
        earlier_run(tmp_path / "run.json", {}, trust=True)[1]["data"]
        == f"income={tmp_path / 'mine.csv'}"
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["-p", "yeer", "2023"], "Did you mean 'year'?"),
        (["-p", "year", "soon"], "year cannot be 'soon'"),
        (["-p", "year", "1", "-p", "year", "2"], "given twice"),
        (["-p", "data", "gone.csv"], "The data file gone.csv does not exist"),
        (["-f", "mine.csv"], "one parameter a line"),
    ],
)
def test_bad_input_gives_one_line_and_leaves_the_output(desk, out, example_chapter, options, cause):
    before = files(out)
    done = sae_book(desk, "run", example_chapter, "-o", out, *options)
    assert done.exit_code == 1
    (line,) = done.output.splitlines()
    assert cause in line
    assert files(out) == before


def test_a_misspelt_chapter_gets_a_suggestion(tmp_path):
    assert "Did you mean 'scorecard'?" in sae_book(tmp_path, "run", "scorcard").stderr


def test_yaml_keeps_codes_as_text_and_data_may_repeat(tmp_path):
    (tmp_path / "p.yml").write_text("area: 06\nother: 010\nyear: 2020\ngrid: [1, 0.5]\n")
    found = parameters_from((("data", "a"), ("data", "b")), tmp_path / "p.yml")
    assert found == {
        "area": "06",
        "other": "010",
        "year": 2020,
        "grid": [1, 0.5],
        "data": ["a", "b"],
    }
    (tmp_path / "p.yml").write_text("year: 1\nyear: 2\n")
    with pytest.raises(InputError, match="twice"):
        parameters_from((), tmp_path / "p.yml")


def test_the_kernel_is_this_python_and_a_code_stays_text(tmp_path, monkeypatch):
    spec = tmp_path / "kernels" / "python3"
    spec.mkdir(parents=True)
    (spec / "kernel.json").write_text(
        '{"argv": ["false"], "display_name": "", "language": "python"}'
    )
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    write_notebook(BARE + "import sys\nprint(repr(code), sys.prefix)", tmp_path / "bare.ipynb")
    assert sae_book(tmp_path, "run", "bare.ipynb", "-p", "code", "06").exit_code == 0
    executed = cells.read(tmp_path / "output/bare/bare.ipynb")
    assert executed.cells[-1].outputs[0].text == f"'06' {sys.prefix}\n"


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
@pytest.mark.parametrize("stop", ["SIGTERM", "SIGHUP"])
def test_an_interrupted_run_leaves_the_output_and_no_kernel(out, tmp_path, stop):
    script = (
        "import os, time\nprint(os.getpid(), file=open('pid', 'w'), flush=True)\ntime.sleep(200)"
    )
    write_notebook(BARE + script, tmp_path / "slow.ipynb")
    before, pid = files(out), tmp_path / "pid"
    command = [sys.executable, "-m", "sae_book.cli", "run", "slow.ipynb", "-o", out]
    stop = getattr(signal, stop)
    # Under nohup the command would inherit an ignored hang-up, and rightly go on.
    inherited = signal.signal(stop, signal.SIG_DFL)
    try:
        process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True)
    finally:
        signal.signal(stop, inherited)
    with process:
        while process.poll() is None and not (pid.exists() and pid.read_text().strip()):
            time.sleep(0.1)
        process.send_signal(stop)
        assert "Traceback" not in process.communicate(timeout=100)[1]
    assert process.returncode == 1
    assert files(out) == before
    assert not psutil.pid_exists(int(pid.read_text()))


def plain_papermill(folder, chapter, *options):
    command = [sys.executable, "-m", "papermill", chapter, "out.ipynb", *options]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_plain_papermill_refuses_an_unknown_parameter(example_chapter, tmp_path):
    done = plain_papermill(tmp_path, example_chapter, "-p", "yeer", "2023")
    assert done.returncode == 1
    assert "Did you mean 'year'?" in done.stderr


def test_plain_papermill_writes_the_files_and_may_inject_paths(example_chapter, tmp_path):
    options = ["-p", "year", "2023", "-p", "output_dir", "o", "--inject-paths"]
    done = plain_papermill(tmp_path, example_chapter, *options)
    assert done.returncode == 0, done.stderr
    assert set(pd.read_csv(tmp_path / "o/estimates.csv")["year"]) == {2023}


def test_a_mistyped_file_or_map_stops_the_run_before_a_kernel_starts(tmp_path, monkeypatch):
    monkeypatch.delattr("sae_book.run.chapter.execute")
    for name, value in {"data": "gone.csv", "boundaries": "gone.shp", "about": "a.md"}.items():
        done = sae_book(tmp_path, "run", "report", "-p", name, value)
        assert f"The {name} file {value} does not exist" in done.stderr
    done = sae_book(tmp_path, "run", "report", "-p", "boundaries", "voivodeships")
    assert "Did you mean 'voivodships'?" in done.stderr
    assert not any(tmp_path.iterdir())


def test_running_out_of_memory_gives_one_line(tmp_path):
    write_notebook(BARE + "raise MemoryError", tmp_path / "bare.ipynb")
    (line,) = sae_book(tmp_path, "run", "bare.ipynb").stderr.splitlines()
    assert "The memory ran out" in line


def test_a_long_temporary_folder_is_no_obstacle(tmp_path, monkeypatch):
    (long := tmp_path / ("t" * 90)).mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(long))
    write_notebook(BARE + "print(1)", tmp_path / "bare.ipynb")
    assert sae_book(tmp_path, "run", "bare.ipynb").exit_code == 0


def test_a_full_disk_gives_one_line_and_leaves_the_output(desk, out, example_chapter, monkeypatch):
    def fill(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = files(out)
    monkeypatch.setattr(Path, "write_bytes", fill)
    done = sae_book(desk, "run", example_chapter, "-o", out)
    (line,) = done.output.splitlines()
    assert (done.exit_code, files(out)) == (1, before)
    assert "No space left" in line or "full" in line


@pytest.mark.parametrize("encoding", ["cp1250", "cp1252"])
def test_a_windows_code_page_takes_any_letter(tmp_path, encoding):
    command = [sys.executable, "-m", "sae_book.cli", "templates", "ρłñ"]
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == 0
    assert "poverty_map.csv" in done.stdout.decode(encoding)


def test_templates_are_written_and_a_changed_one_is_kept(tmp_path):
    assert sae_book(tmp_path, "templates", "-o", "mine").exit_code == 0
    (mine := tmp_path / "mine/poverty_map.csv").write_text("mine")
    assert "--force" in sae_book(tmp_path, "templates", "mine").stderr
    assert mine.read_text() == "mine"
    sae_book(tmp_path, "templates", "mine", "--force")
    assert mine.read_text(encoding="utf-8").startswith("area,")


def test_lab_opens_the_first_lesson_and_keeps_a_students_work(tmp_path, monkeypatch):
    (tmp_path / "jupyterlab.py").write_text("import sys; open('opened', 'w').write(sys.argv[1])")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    (tmp_path / "student").mkdir()
    (tmp_path / "student/time.ipynb").write_text("my work")
    assert sae_book(tmp_path, "lab").exit_code == 0
    assert (tmp_path / "student/opened").read_text() == "direct_estimates.ipynb"
    assert (tmp_path / "student/direct_estimates.ipynb").is_file()
    assert (tmp_path / "student/time.ipynb").read_text() == "my work"
