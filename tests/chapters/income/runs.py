"""Run one of the income chapters as a user would."""

import re
from pathlib import Path

import pandas as pd

from sae_book.run.execute import execute

BOOK = Path(__file__).resolve().parents[3] / "book"
STALE = r"zł|[Ii]ncome|[Vv]oivodship|Poland|Polish|[Bb]enefits|\bnan\b"


def run(chapter, folder, **parameters):
    """Return the estimates that the chapter writes, and all the text that it shows."""
    notebook = execute(BOOK / f"{chapter}.ipynb", {**parameters, "output_dir": str(folder / "out")})
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output for output in outputs if output.get("name") == "stderr"] == []
    shown = [output.get("data", {}) for output in outputs]
    text = " ".join(data.get(kind, "") for data in shown for kind in ("text/markdown", "text/html"))
    estimates = pd.read_csv(folder / "out" / "estimates.csv", dtype={"area": str})
    return estimates.set_index(["model", "area", "year"]).sort_index(), text


def stale_words(text):
    """The words of the papers' subject in a text, outside the addresses of its links."""
    return re.findall(STALE, re.sub(r"\]\([^)]*\)", "", text))


def saved(folder):
    """The names of the tables and figures that a run wrote."""
    return {path.stem for path in (folder / "out").glob("*/*")}
