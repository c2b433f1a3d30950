"""The package as a whole: what it loads, and which way its imports point."""

import ast
import subprocess
import sys
from pathlib import Path

import sae_lib as sae

PACKAGE = Path(sae.__file__).parent
MAY_IMPORT = {
    "engine": {"errors"},
    "geography": {"errors", "datasets"},
    "direct": {"errors", "geography"},
    "io": {"errors", "formula_columns", "datasets", "geography", "direct"},
    "models": {"errors", "formula_columns", "engine", "geography"},
}


def imported_by(folder):
    for path in (PACKAGE / folder).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{name.name}".split(".") for name in node.names)
            elif isinstance(node, ast.Import):
                yield from (name.name.split(".") for name in node.names)


def test_importing_loads_nothing_heavy():
    code = "import sys, sae_lib; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    heavy = {"matplotlib", "geopandas", "IPython", "nbformat", "statsmodels", "libpysal"}
    assert not heavy & {*loaded.decode().split()}


def test_imports_point_one_way():
    for folder, allowed in MAY_IMPORT.items():
        ours = {parts[1] for parts in imported_by(folder) if parts[0] == "sae_lib"}
        assert ours <= allowed | {folder}, folder
    assert "pandas" not in {parts[0] for parts in imported_by("engine")}


def test_the_api_page_has_every_public_name():
    page = (PACKAGE.parent / "book/reference/api.md").read_text(encoding="utf-8")
    documented = [name for name in sae.__all__ if not name.endswith(("Error", "Warning"))]
    assert [name for name in documented if f"sae_lib.{name}\n" not in page] == []
