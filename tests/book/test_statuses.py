"""The scorecard of the real papers: whole, no worse than before, and linked to its places."""

import json
import re
from collections import Counter
from functools import cache
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from click.testing import CliRunner
from docutils.nodes import make_id

from sae_book.build import cells, sources
from sae_book.chapters import scorecard
from sae_book.cli import main
from sae_book.page.quotes import LABEL, NUMBER

pytestmark = [pytest.mark.whole_book, pytest.mark.xdist_group("scorecard")]


@pytest.mark.parametrize("paper", scorecard.PAPERS)
def test_no_status_is_worse_than_its_baseline(paper):
    baseline = json.loads(
        (
            Path(__file__).parents[1]
            / "chapters"
            / scorecard.PAPERS[paper].chapter
            / "statuses.json"
        ).read_text()
    )
    assert sorted(baseline) == sorted(scorecard.PAPERS[paper].items)
    rows = scorecard.rows([paper])
    assert scorecard.worse_than(baseline, rows) == []
    for row in rows:
        if row.status == "reproduced":
            assert all(distance.within for distance in row.distances), row.item


def test_the_command_prints_all_55_rows_as_json():
    done = CliRunner().invoke(main, ["scorecard", "--json"])
    rows = json.loads(done.stdout)
    kinds = [re.fullmatch(r"(Table|Figure) \d+", row["item"])[1] for row in rows]
    assert (kinds.count("Table"), kinds.count("Figure")) == (23, 32)
    assert {row["link"].split(".")[0] for row in rows} <= sources.notebooks().keys()
    assert any(row["distances"] for row in rows)


def test_at_most_two_items_differ_without_a_cause():
    rows = [row for row in scorecard.rows() if row.status == "differs" and not row.cause]
    assert len(rows) <= 2, [(row.paper, row.item) for row in rows]


def test_no_part_is_rated_above_its_distances():
    for row in scorecard.rows():
        for piece in row.parts or [row]:
            if piece.status in ("reproduced", "approximated", "explained"):
                assert scorecard.judge(piece.distances) != "differs", (row.paper, row.item)


def test_the_command_prints_claims_of_each_paper_that_stand_alone():
    claims = json.loads(CliRunner().invoke(main, ["scorecard", "--claims", "--json"]).stdout)
    counts = Counter(claim["paper"] for claim in claims)
    assert [*counts] == [*scorecard.PAPERS]
    assert all(count >= 4 for count in counts.values())
    assert all(claim["claim"] and claim["evidence"] for claim in claims)
    assert [one["claim"] for one in claims if re.match(r"Its?\b", one["claim"])] == []


@cache
def places_in(page):
    """Each anchor of a stored notebook, with its HTML if it is a table."""
    places = {}
    for cell in cells.read(sources.notebooks()[page]).cells:
        if cell.cell_type == "markdown":
            places |= dict.fromkeys(map(make_id, re.findall(r"^#+ (.+)", cell.source, re.M)))
        for output in cell.get("outputs", []):
            html = BeautifulSoup(output.get("data", {}).get("text/html", ""), "html.parser")
            places |= {one["id"]: one if one.table else None for one in html.select("div[id]")}
            places[output.get("metadata", {}).get("image/png", {}).get("anchor")] = None
    return places


@pytest.mark.parametrize("paper", scorecard.PAPERS)
def test_every_link_leads_to_a_place(paper):
    for kind in (scorecard.claims, scorecard.rows, scorecard.discrepancies):
        for entry in kind([paper]):
            page, _, anchor = entry.link.partition(".html#")
            assert anchor in places_in(page), entry.link


def figures_in(text):
    written = NUMBER.findall(LABEL.sub("", text))
    return [one.replace(",", "").replace("−", "-") for one in written]


def rounds_to(shown, quoted):
    """Whether a table's figure, itself rounded, can be the one that is quoted. Signs are words."""
    slack = sum(0.5 * 10 ** -len(one.partition(".")[2]) for one in (quoted, shown) if "." in one)
    return abs(abs(float(shown)) - abs(float(quoted))) <= slack + 0.5 * ("." not in quoted)


@pytest.mark.parametrize("paper", scorecard.PAPERS)
def test_a_claims_link_lands_on_an_open_table_with_the_figures_quoted(paper):
    for claim in scorecard.claims([paper]):
        page, _, anchor = claim.link.partition(".html#")
        table = places_in(page)[anchor]
        assert table and not table.details, claim.link
        shown = figures_in(table.get_text(" "))
        for quoted in figures_in(claim.evidence):
            assert any(rounds_to(one, quoted) for one in shown), (quoted, claim.link)
