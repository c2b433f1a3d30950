"""The command, in a process or a kernel of its own."""

import subprocess
import sys

import sae_book
from sae_book.run import chapter as runner
from tests.report.tables import CASES, first_screen, of_areas
from tests.shared_material import OUTSIDE, needs_outside


def test_the_notebook_writes_what_release_does_whatever_the_users_set_up(tmp_path, monkeypatch):
    given = {"data": str(CASES / "09_flat_panel.csv"), "formula": "income ~ tax", "language": "pl"}
    release = sae_book.release(**given, output_dir=tmp_path / "call")
    startup = tmp_path / "ipython/profile_default/startup"
    startup.mkdir(parents=True)
    (startup / "mine.py").write_text("project = 'thesis'")
    (tmp_path / "geopandas.py").write_text("raise RuntimeError")
    (tmp_path / "matplotlibrc").write_text("text.color: ffeedd\nxtick.color: ffeedd")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.chdir(tmp_path)
    runner.run("report", given | {"output_dir": "command"})

    called, commanded = (
        {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.*")}
        for folder in (tmp_path / "call", tmp_path / "command")
    )
    assert {name for name in commanded if called.get(name) != commanded[name]} == {
        "report.ipynb",
        "run.json",
    }
    assert set(called) < set(commanded) and release.warnings
    assert all(warning in commanded["run.json"].decode() for warning in release.warnings)


@needs_outside
def test_the_real_poverty_rates_of_2012(tmp_path):
    formula = "arpr_ht ~ pomoc_spoleczna + stopa_bezrobocia + wsk_mieszkan_lazienka"
    data = OUTSIDE / "poverty_2012" / "dane.RData"
    rows = of_areas(sae_book.release(data=data, formula=formula, output_dir=tmp_path))
    assert len(rows) == 66
    lowest = rows.nsmallest(2, "estimate")["name"].tolist()
    assert set(lowest) == {"Miasto Poznań", "Miasto Warszawa"}  # as in the survey
    assert f"is for {lowest[0]}" in first_screen(tmp_path)


def test_ctrl_c_while_the_command_loads_prints_no_traceback():
    code = """
import sys
class Interrupting:
    def find_spec(self, name, *_):
        if name == "pandas": raise KeyboardInterrupt
sys.meta_path.insert(0, Interrupting())
from sae_book.launch import main
main()
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip()) == (1, "Aborted!")
