"""``sae-book run`` on four kinds of table, with each report read in Chromium."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from pypdf import PdfReader

import sae_lib as sae
from sae_book.build import cells
from sae_book.build.browser import chromium
from sae_book.cli import main
from sae_book.run import chapter as runner
from tests.book import page_checks
from tests.shared_material import OUTSIDE, needs_outside

pytestmark = [pytest.mark.whole_book, page_checks.needs_chromium]
CASES = Path(__file__).parents[1] / "inputs" / "cases"
OF_THE_BOOK = (
    r"paper|printed|After this chapter|Exercise|Kubacki|Szymkowiak|\bnan\b|\bNone\b|\binf\b"
)
OF_POLAND = r"Pol(and|ish)|voivodship|subregion|Silesia|zł|\bGUS\b"


def run(folder, chapter, stale, **parameters):
    """Return the terminal's text, the published rows and the report's text."""
    options = [item for name, value in parameters.items() for item in ("-p", name, str(value))]
    out = folder / "out"
    done = CliRunner().invoke(main, ["run", chapter, *options, "-o", str(out)])
    assert done.exit_code == 0, done.output
    checked = CliRunner().invoke(main, ["check", chapter, *options]).stdout.splitlines()
    assert len(checked) > 5
    assert {*checked[:-1]} <= {*done.stdout.splitlines()}
    with chromium() as browser:
        page = page_checks.visit(browser, (out / "report.html").as_uri())
        headings = page.locator("h2").all_inner_texts()
        assert headings == ["Every area", "Can it be trusted?", "Method"]
        for part in (".headlines", "#summary svg"):
            box = page.locator(part).bounding_box()
            assert box["y"] + box["height"] < 800
        text = page.locator("body").inner_text()
        page.pdf(path=folder / "report.pdf", prefer_css_page_size=True)
        assert page_checks.illegible(page) + page_checks.overflow(page) + page.faults == []
    assert [found[0] for found in re.finditer(f"{OF_THE_BOOK}|{stale}", text)] == []
    assert cells.read(out / f"{chapter}.ipynb").cells[0].source.startswith("# ")
    rows = pd.read_csv(out / "estimates.csv", dtype={"area": str}).query("published")
    assert {*rows["model"]} <= {"Recommended", "Recommended, benchmarked"}
    paper = PdfReader(folder / "report.pdf")
    assert round(paper.pages[0].mediabox.width) in (595, 596)
    printed = "".join(page.extract_text() for page in paper.pages)
    assert [area for area in rows["area"] if area not in printed] == []
    return done.stdout, rows, text


def simulated(codes, years=(2023,)):
    rng = np.random.default_rng(3)
    table = pd.DataFrame({"area": codes, "x": rng.normal(size=len(codes))})
    table = table.assign(level=0.3 * table["x"] + rng.normal(0, 0.2, len(codes)) - 2)
    table = table.merge(pd.DataFrame({"year": years}), how="cross")
    table["size"] = rng.integers(60, 300, len(table))
    share = rng.binomial(table["size"], 1 / (1 + np.exp(-table.pop("level")))) / table["size"]
    error = np.sqrt(share * (1 - share) / table["size"])
    return table.assign(unemployment=100 * share, se=100 * error, population=5000)


@needs_outside
def test_the_real_poverty_rates_of_2012(tmp_path):
    formula = "arpr_ht ~ pomoc_spoleczna + stopa_bezrobocia + wsk_mieszkan_lazienka"
    data = OUTSIDE / "poverty_2012" / "dane.RData"
    said, rows, text = run(tmp_path, "report", "2011 ", data=data, formula=formula)
    assert "66 matched" in said
    assert len(rows) == 66
    lowest = rows.nsmallest(2, "estimate")["name"].tolist()
    assert {*lowest} == {"Miasto Poznań", "Miasto Warszawa"}  # as in the survey
    assert f"The lowest is {lowest[0]}" in text


def test_380_counties(tmp_path):
    simulated(sae.boundaries("counties")["code"]).to_csv(tmp_path / "mine.csv", index=False)
    options = {"formula": "unemployment ~ x", "benchmark_by": "voivodship"}
    stale = "66 subregions|[Pp]overty|[Ii]ncome|Silesia"
    _, rows, text = run(tmp_path, "poverty_map", stale, data=tmp_path / "mine.csv", **options)
    assert len(rows) == 380
    assert text.startswith("Unemployment\n\nEstimates for 380 areas, 2023 · per cent")
    means = rows.groupby(rows["area"].str[:2])[["estimate", "direct"]].mean()
    assert [*means["estimate"]] == pytest.approx([*means["direct"]])


def test_a_foreign_panel_with_a_forecast(tmp_path):
    table = simulated([f"Z{n:02}" for n in range(12)], range(2018, 2024))
    table.loc[table["year"] == 2023, ["unemployment", "se", "size"]] = np.nan
    table.to_csv(tmp_path / "mine.csv", index=False)
    options = {"data": tmp_path / "mine.csv", "formula": "unemployment ~ x", "unit": "%"}
    _, rows, text = run(tmp_path, "income_rao_yu", f"{OF_POLAND}|[Ii]ncome", **options)
    assert len(rows) == 72
    assert "In 2022 the estimates run" in text
    assert "From 2021 to 2022" in text


def test_a_foreign_table_with_its_own_map(tmp_path):
    options = {"data": CASES / "cv_fraction.csv", "boundaries": CASES / "map_pcode.geojson"}
    options |= {"formula": "poverty ~ x", "title": "Hardship in the north"}
    said, _, text = run(
        tmp_path, "silesia_counties", f"{OF_POLAND}|[Ii]ncome|count(y|ies)", **options
    )
    alarm = text.split("\n\n")[2].removeprefix("Warning. ")
    assert "below 1" in alarm
    assert alarm in said
    assert text.count(alarm) == 1


def test_cases_38_and_39_the_users_own_set_up_is_not_read(tmp_path, monkeypatch):
    startup = tmp_path / "ipython/profile_default/startup"
    startup.mkdir(parents=True)
    (startup / "mine.py").write_text("project = 'thesis'")
    (tmp_path / "geopandas.py").write_text("raise RuntimeError")
    (tmp_path / "matplotlibrc").write_text("text.color: ffeedd\nxtick.color: ffeedd")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.chdir(tmp_path)
    options = {"formula": "income ~ tax", "model": "rao_yu", "source": "Our own survey"}
    report = runner.run("report", {"data": str(CASES / "09_flat_panel.csv"), **options})
    text = report.read_text(encoding="utf-8")
    assert "Source: Our own survey." in text and "<svg" in text and "ffeedd" not in text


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
