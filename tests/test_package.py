"""The two packages as wholes: what they load, and which way imports point."""

import ast
import re
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import pytest

import sae_lib as sae

ROOT = Path(__file__).parents[1]
FOLDERS = {"sae_lib": ROOT / "sae_lib", "sae_book": ROOT / "book/src/sae_book"}
BASICS = {"errors", "labels", "formula_columns", "design_matrix", "periods"}
MAY_IMPORT = {
    "sae_lib.engine": {"errors"},
    "sae_lib.geography": {*BASICS, "engine", "models"},
    "sae_lib.direct": BASICS,
    "sae_lib.models": {*BASICS, "engine", "geography", "direct"},
    "sae_book.io": {"datasets", "parameters"},
    "sae_book.plots": {"io"},
    "sae_book.report": {"datasets", "io", "markup", "parameters", "plots", "settings"},
    "sae_book.page": {"io", "markup", "parameters", "plots", "report", "settings"},
}
LAZY_EXPORTS = ["boundaries", "datasets", "match_areas", "neighbours", "read_table"]
BOOK_TOOLS = {"sae_book", "matplotlib", "IPython", "nbformat", "papermill", "click", "sphinx"}


def sources_of(module):
    package, *rest = module.split(".")
    paths = sorted(FOLDERS[package].joinpath(*rest).rglob("*.py"))
    assert paths, f"{module} is not a folder of Python files"
    return paths


def imported_by(module):
    for path in sources_of(module):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{name.name}".split(".") for name in node.names)
            elif isinstance(node, ast.Import):
                yield from (name.name.split(".") for name in node.names)


def test_importing_loads_nothing_heavy():
    code = "import sys, sae_lib; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    heavy = BOOK_TOOLS | {"geopandas", "statsmodels", "libpysal"}
    assert not heavy & {*loaded.decode().split()}


@pytest.mark.parametrize("module", MAY_IMPORT)
def test_imports_point_one_way(module):
    package, folder = module.split(".")
    ours = {parts[1] for parts in imported_by(module) if parts[0] == package and parts[1:]}
    assert ours <= MAY_IMPORT[module] | {folder}


def test_a_rule_about_a_missing_folder_fails():
    with pytest.raises(AssertionError, match="not a folder"):
        list(imported_by("sae_lib.io"))


def test_the_library_imports_none_of_the_books_tools_and_its_engine_no_pandas():
    tools = [parts for parts in imported_by("sae_lib") if parts[0] in BOOK_TOOLS]
    assert sorted(parts[-1] for parts in tools) == LAZY_EXPORTS
    assert "pandas" not in {parts[0] for parts in imported_by("sae_lib.engine")}


def test_the_lazy_exports_are_what_a_type_checker_sees():
    for *module, name in (parts for parts in imported_by("sae_lib") if parts[0] == "sae_book"):
        assert getattr(sae, name) is resolve_name(".".join([*module, name]))
        assert name in dir(sae)


def test_the_api_page_has_every_public_name():
    page = (ROOT / "book/reference/api.md").read_text(encoding="utf-8")
    documented = [name for name in sae.__all__ if not name.endswith(("Error", "Warning"))]
    assert [name for name in documented if not re.search(rf"sae_(lib|book)\.{name}\n", page)] == []
