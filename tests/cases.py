"""Load the reference cases: ours, and the R packages' own data where they are present."""

import json
from pathlib import Path

import pandas as pd
import pytest

import sae_lib as sae
from tests.shared_material import OUTSIDE

REFERENCE = Path(__file__).parent / "reference"
FORMULAS = {"grapes": "y ~ x1 + x2 - 1", "milk": "y ~ factor(MajorArea)"}


class Case:
    def __init__(self, folder):
        self.folder = REFERENCE / folder
        self.table = pd.read_csv(self.folder / "data.csv")
        self.formula = FORMULAS.get(self.folder.name, "y ~ x1 + x2")

    @property
    def neighbours(self):
        return sae.Neighbours.from_pairs(pd.read_csv(self.folder / "neighbours.csv"))

    def stored(self, name):
        return json.loads((self.folder / f"{name}.json").read_text())

    def model(self, kind=sae.FayHerriot, table=None, **options):
        if kind in (sae.SpatialFayHerriot, sae.SpatioTemporalFayHerriot):
            options.setdefault("neighbours", self.neighbours)
        if (self.folder / "sampling_cov.csv").exists():
            options["sampling_covariance"] = pd.read_csv(self.folder / "sampling_cov.csv")
        table = self.table if table is None else table
        return kind(self.formula, table, variance="psi", **options)


def valid_results(pattern):
    """A (folder, name) parameter for each stored result that is a target."""
    found = []
    for root in (REFERENCE, OUTSIDE / "r_packages"):
        for path in sorted(root.glob(f"*/{pattern}.json")):
            stored = json.loads(path.read_text())
            if "caution" not in stored and stored.get("converged") is not False:
                label = f"{path.parent.name}/{path.stem}"
                found.append(pytest.param(path.parent, path.stem, id=label))
    return found
