"""``sae-book direct`` writes what the library computes, in the shape that chapters take."""

import shutil

import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import sae_lib as sae
from sae_book.build.sources import ROOT
from sae_book.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    shutil.copy(ROOT / "book/templates/households.csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(main, ["direct", "households.csv", *line.split()])


def test_it_writes_the_librarys_estimates(run):
    assert run("income --per persons --size persons --stratum stratum --psu psu").exit_code == 0
    design = {name: name for name in ("area", "weight", "stratum", "psu")}
    expected = sae.direct_estimates(
        pd.read_csv("households.csv"), "income", per="persons", size="persons", **design
    )
    written = pd.read_csv("direct.csv")
    assert_allclose(written[["income", "variance"]], expected[["direct", "variance"]])
    assert {*written["year"]} == {2023}


def test_assumed_variances_are_marked_and_announced(run):
    done = run("income --per persons --statistic poverty_rate --stratum none --psu none")
    written = pd.read_csv("direct.csv")
    assert written["variance_assumed"].any()
    assert (written["variance_assumed"] == written["poverty"].isin([0, 1])).all()
    assert str(written.query("variance_assumed == 1")["area"].iloc[0]) in done.stderr


def test_the_design_is_found_by_its_headings_unless_declined(run):
    run("income --stratum stratum --psu psu -o stated.csv")
    assert "strata from 'stratum', PSUs from 'psu'" in run("income").stdout
    assert pd.read_csv("direct.csv").equals(pd.read_csv("stated.csv"))
    assert "no strata, no PSUs" in run("income --stratum none --psu none").stdout
    assert not pd.read_csv("direct.csv").equals(pd.read_csv("stated.csv"))


def test_a_stata_file_with_a_lonely_psu_and_a_gap(run):
    homes = pd.read_csv("households.csv").astype({"income": float})
    homes.loc[0, "stratum"], homes.loc[5, "income"] = 9999, None
    homes.rename(columns=str.upper).to_stata("homes.dta", write_index=False)

    def direct(flags):
        return CliRunner().invoke(main, ["direct", "homes.dta", "INCOME", *flags.split()])

    assert "'adjust'" in direct("").stderr
    assert "--lonely-psu certainty" in direct("--method bootstrap").stderr
    assert direct("--lonely-psu average --area AREA").exit_code == 0
    design = {name: name for name in ("area", "weight", "stratum", "psu")}
    with pytest.warns(sae.DataWarning, match="stay in the design"):
        expected = sae.direct_estimates(homes, "income", lonely_psu="average", **design)
    assert_allclose(pd.read_csv("direct.csv")["variance"], expected["variance"])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("incme", "incme"),
        ("income --area county", "county"),
        ("income --name variance", "--name"),
        ("income -o households.csv", "itself"),
    ],
)
def test_a_failure_names_its_cause_and_leaves_files_whole(run, tmp_path, line, cause):
    (tmp_path / "direct.csv").write_text("earlier")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = run(line)
    assert done.exit_code == 1
    assert cause in done.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
