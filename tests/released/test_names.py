"""The import paths and names of the release lead to today's objects."""

import ast
import pickle
import re
import subprocess
import sys
from importlib import import_module
from pkgutil import resolve_name

import pytest

import sae_lib as sae
from sae_book.released.paths import MOVED


def modules(release):
    for path in sorted((release / "sae_lib").rglob("*.py")):
        if path.stem != "__main__":
            name = ".".join(path.relative_to(release).with_suffix("").parts)
            yield name.removesuffix(".__init__"), ast.parse(path.read_text(encoding="utf-8"))


def test_every_module_imports_and_keeps_what_it_exported(release):
    lost = []
    for name, tree in modules(release):
        module = import_module(name)
        for line in tree.body:
            if isinstance(line, ast.Assign) and ast.unparse(line.targets[0]) == "__all__":
                exported = ast.literal_eval(line.value)
                lost += [f"{name}.{one}" for one in exported if not hasattr(module, one)]
    assert lost == []


def test_every_name_of_the_released_manual_is_its_object_of_today(release):
    page = (release / "book/reference/api.md").read_text(encoding="utf-8")
    trees = dict(modules(release))
    names = re.findall(r"auto(?:class|function):: (\S+)", page)
    for module in re.findall(r"automodule:: (\S+)", page):
        defined = [getattr(line, "name", "_") for line in trees[module].body]
        names += [f"{module}.{name}" for name in defined if not name.startswith("_")]
    assert len(names) > 40
    for name in names:
        old = resolve_name(name)
        assert ".released" not in old.__module__, name
        assert old is resolve_name(f"{old.__module__}:{old.__name__}"), name


@pytest.mark.parametrize("old", MOVED)
def test_a_moved_module_holds_the_same_objects(old):
    new = import_module(MOVED[old])
    found = import_module(f"sae_lib.{old}")
    for name, value in vars(new).items():
        if callable(value) and not name.startswith("_"):
            kept = getattr(found, name)
            assert kept is value or ".released." in f"{kept.__module__}.", name


def test_an_unknown_name_is_still_an_error():
    assert not hasattr(sae, "nothing")
    with pytest.raises(ModuleNotFoundError):
        import_module("sae_lib.io.nothing")


def test_a_pickle_finds_its_class_by_the_old_path():
    found = pickle.loads(b"csae_lib.diagnostics\nDiagnostics\n.")
    assert found is sae.Diagnostics


def test_the_command_runs_as_its_old_module():
    command = [sys.executable, "-m", "sae_lib.cli", "--version"]
    assert sae.__version__ in subprocess.run(command, capture_output=True, text=True).stdout
