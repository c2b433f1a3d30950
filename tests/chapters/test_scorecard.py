import json
import os
import subprocess
import sys

import pandas as pd
import pytest
from click.testing import CliRunner

from sae_book.chapters import scorecard
from sae_book.chapters.scorecard import (
    Claim,
    Discrepancy,
    Distance,
    Part,
    Row,
    judge,
    largest_gap,
    rms_gap,
)
from sae_book.chapters.scorecard_page import (
    claims_markdown,
    claims_summary,
    discrepancies_markdown,
    rows_markdown,
)
from sae_book.cli import main
from sae_book.markup import markdown_parser
from sae_lib.errors import InputError, SaeError

PAPER = "pereira_coelho_2012"


@pytest.fixture
def made_up(monkeypatch):
    gaps = [Distance("|gap|", 0.04321, 0.1), Distance("other", float("nan"))]
    rows = [Row(PAPER, f"Table {n}", "Title", judge(gaps), gaps) for n in range(7, 0, -1)]
    monkeypatch.setattr("sae_book.chapters.simulation.verdict.scorecard", lambda: rows)
    return rows


@pytest.mark.parametrize(
    ("value", "status"),
    [(0.1, "reproduced"), (0.11, "differs"), (-0.11, "differs"), (float("nan"), "differs")],
)
def test_a_status_follows_from_the_distances(value, status):
    assert judge([Distance("a", 0, 1), Distance("b", value, 0.1), Distance("c", 99)]) == status


def test_nothing_is_reproduced_without_a_tolerance():
    with pytest.raises(InputError, match="tolerance"):
        judge([Distance("a", 0.0)])


def test_gaps_align_by_label_and_do_not_pass_over_a_missing_area():
    ours, printed = pd.Series({"a": 1.0, "b": 5.0}), pd.Series({"b": 1.0, "a": 4.0})
    assert largest_gap(ours, printed) == 4
    assert rms_gap(ours, printed) == pytest.approx(12.5**0.5)
    assert judge([Distance("gap", largest_gap(ours[:1], printed), 99)]) == "differs"


def test_a_row_needs_a_real_item_and_status():
    with pytest.raises(InputError, match="Figure 1"):
        Row(PAPER, "Figure 1", "", "analogue")
    with pytest.raises(InputError, match="status"):
        Row(PAPER, "Table 1", "", "fine")


def test_a_worse_status_is_noticed_and_a_better_one_is_not():
    rows = [Row(PAPER, "Table 1", "", "approximated"), Row(PAPER, "Table 2", "", "reproduced")]
    baseline = {"Table 1": "reproduced", "Table 2": "differs"}
    assert scorecard.worse_than(baseline, rows) == ["Table 1: reproduced -> approximated"]


def test_a_missing_row_is_an_error(made_up):
    made_up.pop()
    with pytest.raises(SaeError, match="one row for each"):
        scorecard.rows([PAPER])


def test_the_command_prints_text_and_strict_json(made_up):
    text = CliRunner().invoke(main, ["scorecard", "--paper", PAPER]).stdout
    assert "|gap|: 0.0432 (tolerance 0.1)" in text
    first = json.loads(CliRunner().invoke(main, ["scorecard", "--json", "--paper", PAPER]).stdout)[
        0
    ]
    assert (first["paper"], first["item"], first["status"]) == (PAPER, "Table 1", "reproduced")
    assert first["distances"] == {"|gap|": 0.04321, "other": None}


def test_the_page_links_each_row_and_discrepancy(made_up):
    render = markdown_parser(allow_html=True).render
    table = render(rows_markdown(made_up, PAPER))
    assert table.count("<td>") == 21
    assert 'href="simulation_paper.html#table-7"' in table
    assert "|gap|: 0.0432" in table
    found = [Discrepancy(PAPER, "Table 5", "Two\nlines.", "table-5")] * 2
    assert render(discrepancies_markdown(found)).count("<li>") == 2
    assert scorecard.tally(made_up).to_numpy().tolist() == [[7, 0, 0, 0, 0, 0]]


@pytest.fixture
def mixed():
    late = Distance("gap, zł", 0.06, 0.1, chosen_after=True)
    parts = [Part("EBLUP", "reproduced", [late]), Part("Rao-Yu", "recomputed")]
    return Row.of_parts(PAPER, "Table 2", "Title", parts)


def test_a_copied_column_holds_its_table_down_and_an_exact_one_still_shows(mixed):
    assert mixed.status == "recomputed"
    entry = mixed.as_dict()
    assert [part["status"] for part in entry["parts"]] == ["reproduced", "recomputed"]
    assert entry["distances"] == {"EBLUP: gap, zł": 0.06}
    assert entry["chosen_after"] == ["EBLUP: gap, zł"]
    page = rows_markdown([mixed], PAPER)
    assert 'EBLUP <span class="sae-status reproduced">' in page
    assert page.count("chosen after seeing the result") == 1
    assert scorecard.tally([mixed], by_part=True).to_numpy().tolist() == [[1, 0, 1, 0, 0, 0]]


def test_a_row_cannot_claim_more_than_its_parts_or_an_explanation_without_a_cause(mixed):
    with pytest.raises(InputError, match="weakest part is 'recomputed'"):
        Row(PAPER, "Table 2", "", "reproduced", parts=mixed.parts)
    with pytest.raises(InputError, match="needs a cause"):
        Row(PAPER, "Table 2", "", "explained")


def test_claims_are_printed_linked_and_counted(monkeypatch):
    claims = [
        Claim(PAPER, "ρ | σ <b>grows</b>.", verdict, "By 5%.", "efficiency")
        for verdict in ["holds", "not reproduced", "holds"]
    ]
    monkeypatch.setattr("sae_book.chapters.simulation.verdict.claims", lambda: claims)
    command = ["scorecard", "--claims", "--paper", PAPER]
    assert "not reproduced    ρ | σ" in CliRunner().invoke(main, command).stdout
    printed = CliRunner().invoke(main, [*command, "--json"]).stdout
    assert printed.isascii()
    assert json.loads(printed)[1] == {
        "paper": PAPER,
        "claim": "ρ | σ <b>grows</b>.",
        "verdict": "not reproduced",
        "evidence": "By 5%. Rests on a refit, recomputable from the shipped data.",
        "link": "simulation_paper.html#efficiency",
    }
    page = markdown_parser(allow_html=True).render(claims_markdown(claims))
    assert page.count("<td>") == 6 and "<b>" not in page
    assert "2 hold and 1 is not reproduced" in claims_summary(claims)
    with pytest.raises(InputError, match="verdict"):
        Claim(PAPER, "", "true", "")


@pytest.mark.parametrize("encoding", ["cp1250", "cp1252"])
def test_the_command_writes_to_a_file_under_a_windows_code_page(encoding):
    command = [sys.executable, "-m", "sae_book.cli", "scorecard", "--paper", PAPER]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": encoding}, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    assert b"Table 7" in done.stdout


def test_related_data_can_support_a_claim_and_cannot_refute_it():
    holds, fails = (
        Claim(PAPER, "", verdict, "", "poverty_2012#gains", scorecard.RELATED, ships=False)
        for verdict in ("holds", "not reproduced")
    )
    assert (holds.verdict, fails.verdict) == ("holds", "inconclusive")
    assert "related data" in holds.footing
    assert holds.link == "poverty_2012.html#gains"
