"""Run an analysis under plain papermill, as a user would."""

import re
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import papermill

BOOK = Path(__file__).parents[2] / "book"
CASES = Path(__file__).parents[1] / "inputs" / "cases"
_RENDERED = ("text/html", "text/markdown")


class Run(NamedTuple):
    shown: str  # every output but images
    html: str  # those that a browser renders
    last: str  # what the last cell renders
    markdown: str  # without the links' addresses
    estimates: pd.DataFrame
    files: set[str]


def _html(cell):
    outputs = cell.get("outputs", [])
    return "\n".join(out.get("data", {}).get(kind, "") for out in outputs for kind in _RENDERED)


def run(chapter, folder, **parameters):
    parameters |= {"output_dir": "out"}
    cells = papermill.execute_notebook(
        BOOK / f"{chapter}.ipynb", None, parameters, cwd=folder, progress_bar=False
    ).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert [output["text"] for output in outputs if output.get("name") == "stderr"] == []
    html = [_html(cell) for cell in cells]
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    estimates = pd.read_csv(folder / "out" / "estimates.csv", dtype={"area": str})
    return Run(
        "\n".join([*(output.get("text", "") for output in outputs), *html]),
        "\n".join(html),
        html[-1],
        re.sub(r"\]\(.*?\)", "]", prose),
        estimates.set_index(["model", "area"]),
        {path.stem for path in (folder / "out").glob("*/*")},
    )


def found(text, *words):
    return [word for word in words if word in text]
