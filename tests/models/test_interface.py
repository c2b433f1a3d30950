"""How the models present themselves, and how the library's modules depend on each other."""

import ast
import inspect
from graphlib import TopologicalSorter
from pathlib import Path

import pandas as pd
import pytest

import sae_lib as sae

ROOT = Path(__file__).parents[2]
MODELS = [
    sae.FayHerriot,
    sae.SpatialFayHerriot,
    sae.RaoYu,
    sae.DynamicRaoYu,
    sae.SpatioTemporalFayHerriot,
]
TABLE = pd.DataFrame({"area": [*"abcd"], "y": [1.0, 4, 2, 9], "psi": 1.0})


def nodes(path):
    return list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def private_reads(tree):
    """Private names taken from anything but ``self``, unless the module defines them itself."""
    private = [n for n in tree if isinstance(n, ast.Attribute) and n.attr[0] == "_" != n.attr[1:2]]
    own = {n.attr for n in private if getattr(n.value, "id", "") in ("self", "cls")}
    own |= {n.name for n in tree if isinstance(n, ast.FunctionDef)}
    own |= {"_replace", "_asdict", "_fields", "_make"}  # public, on a named tuple
    imports = [n for n in tree if isinstance(n, ast.ImportFrom) and "sae_" in (n.module or "")]
    imported = [a.name for n in imports for a in n.names if a.name[0] == "_" != a.name[1:2]]
    foreign = [n for n in private if n.attr not in own and ast.unparse(n.value) != "super()"]
    return [n.attr for n in foreign] + imported


def test_a_private_read_is_noticed():
    assert private_reads(list(ast.walk(ast.parse("self._a = result._fit")))) == ["_fit"]


@pytest.mark.parametrize("folder", ["sae_lib", "book/src/sae_book", "performance"])
def test_no_module_reads_anothers_private_names(folder):
    paths = (ROOT / folder).rglob("*.py")
    assert paths
    assert {path.name: found for path in paths if (found := private_reads(nodes(path)))} == {}


def test_the_models_modules_form_no_cycle():
    graph = {
        f"sae_lib.models.{path.stem}": {
            # An indented import is one for the type checker alone.
            n.module
            for n in nodes(path)
            if isinstance(n, ast.ImportFrom) and not n.col_offset
        }
        for path in (ROOT / "sae_lib/models").glob("*.py")
    }
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("sae_lib.models.results") < order.index("sae_lib.models.base")


@pytest.mark.parametrize("model", MODELS)
def test_a_model_spells_out_its_keywords_and_cites_its_sources(model):
    parameters = inspect.signature(model).parameters
    assert {"variance", "se", "ree", "transformation", "assumed"} <= {*parameters}
    assert all(p.kind is not p.VAR_KEYWORD for p in parameters.values())
    assert all(part in model.__doc__ for part in (".. math::", "References", ">>>", ":doc:"))
    lesson = model.__doc__.split(":doc:`/")[1].split("`")[0]
    assert (ROOT / f"{lesson}.ipynb").exists()


@pytest.mark.parametrize(
    ("model", "slip", "advice"),
    [
        (sae.FayHerriot, {"time": "year"}, "FayHerriot takes no time=.*RaoYu"),
        (sae.DynamicRaoYu, {"neighbours": None}, "DynamicRaoYu takes no.*SpatialFayHerriot"),
        (sae.FayHerriot, {"method": "ml"}, r"fit\("),
        (sae.FayHerriot, {"transfromation": "log"}, "Did you mean transformation="),
        (sae.FayHerriot, {"vardir": "psi"}, "Did you mean variance="),
        (sae.SpatialFayHerriot, {}, "missing.*neighbours"),
    ],
)
def test_a_slip_gets_advice(model, slip, advice):
    with pytest.raises(sae.InputError, match=advice) as caught:
        model("y ~ 1", TABLE, variance="psi", **slip)
    assert isinstance(caught.value, TypeError)


def test_a_slip_in_fit_gets_advice():
    with pytest.raises(sae.InputError, match="the model itself"):
        sae.FayHerriot("y ~ 1", TABLE, variance="psi").fit(transformation="log")


def test_the_summary_gives_the_reasons():
    result = sae.FayHerriot("y ~ 1", TABLE, variance="psi").fit()
    result.reasons.append("Nothing was smoothed.")
    assert "Nothing was smoothed." in result.summary()
