"""The page's own run checks its results against the file. This checks what it gives away."""

import json
import re

import nbformat
import pandas as pd

from sae_book.datasets import data_path
from tests.chapters.income.runs import BOOK
from tests.shared_material import OUTSIDE, needs_outside


@needs_outside
def test_neither_the_page_nor_its_stored_results_hold_the_series():
    cells = nbformat.read(BOOK / "income_by_source.ipynb", as_version=4).cells
    shown = [output for cell in cells for output in cell.get("outputs", [])]
    texts = [output.get("data", {}).get("text/html") or output.get("text", "") for output in shown]
    numbers = {float(number) for number in re.findall(r"\d+\.\d\d+", " ".join(texts))}
    series = pd.read_csv(OUTSIDE / "voivodship_components.csv").filter(like="income_")
    assert len(numbers) > 50
    assert not numbers & set(series.stack())

    stored = json.loads(data_path("evidence", "income_by_source.json").read_text(encoding="utf-8"))
    assert max(len(rows) for rows in stored.values()) < 16  # no table by voivodship
