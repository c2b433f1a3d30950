import pandas as pd
import pytest
from bs4 import BeautifulSoup

from sae_book.build.plain import PlainMarkdown
from sae_book.build.sources import BIBLIOGRAPHY
from sae_book.markup import MOST_ROWS_SHOWN, caption_html, markdown_parser, table_html
from sae_book.page import escape
from sae_lib.errors import InputError

AWKWARD = [
    "<script>alert(1)</script>",
    "[link](page.md) ![](x.png)",
    "$a$ and *b* and `c` _d_",
    "{doc}`intro` &amp; a|b",
    "# 1. Heading",
    "1. item",
    "- item",
    "back\\slash",
]


def cells_of(table, decimals=None):
    soup = BeautifulSoup(table_html(table, decimals), "html.parser")
    return [[cell.text.strip() for cell in row(["th", "td"])] for row in soup("tr")]


@pytest.mark.parametrize("text", AWKWARD)
def test_escaped_text_stays_text_in_prose(text):
    html = markdown_parser(allow_html=True).render(PlainMarkdown(BIBLIOGRAPHY)(escape(text)))
    soup = BeautifulSoup(html, "html.parser")
    assert [tag.name for tag in soup()] == ["p"]
    assert soup.p.text == text


def test_text_stays_text_in_every_part_of_a_table():
    text = AWKWARD[0]
    table = pd.DataFrame({(text, text): [text]}, pd.Index([text], name=text))
    assert "<script" not in table_html(table)
    assert cells_of(table) == [["", text], [text, text], [text, text]]


def test_numbers_are_spelt_by_column():
    table = pd.DataFrame({"a": [1234.56, -0.01], "b": [0.5, None], "n": [2004, 5], "ok": True})
    assert cells_of(table)[1:] == [["1235", "0.5000", "2004", "yes"], ["0", "–", "5", "yes"]]
    assert cells_of(table, {"a": 1, "b": ".0e"})[1][:2] == ["1234.6", "5e-01"]


def test_decimals_find_a_heading_on_any_level():
    table = pd.DataFrame({("FH", "REE"): [1.0], ("FH", "estimate"): [1.0]})
    assert cells_of(table, {"REE": 2, "FH": 1})[-1] == ["1.00", "1.0"]


def test_rows_past_the_limit_are_announced():
    assert len(cells_of(pd.DataFrame({"y": range(500)}))) == 501
    assert "3 more rows" in table_html(pd.DataFrame({"y": range(MOST_ROWS_SHOWN + 3)}))


@pytest.mark.parametrize(("caption", "provenance"), [("A.", []), (" ", "printed"), ("A.", "real")])
def test_a_caption_and_a_known_provenance_are_required(caption, provenance):
    with pytest.raises(InputError, match="provenance"):
        caption_html(caption, provenance)


def test_every_level_of_the_index_is_shown_on_every_row_and_is_not_rounded():
    index = pd.MultiIndex.from_tuples([("A", 0.25), ("A", 0.25)], names=["pattern", None])
    table = pd.DataFrame([[1.26, "x"], [2.0, None]], index, [("FH", "REE"), ("FH", "flag")])
    table.columns = pd.MultiIndex.from_tuples(table.columns, names=["model", "measure"])
    assert cells_of(table, 1)[1:] == [
        ["pattern", "", "REE", "flag"],
        ["A", "0.25", "1.3", "x"],
        ["A", "0.25", "2.0", "–"],
    ]
