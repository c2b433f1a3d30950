"""The manual's example prints what it shows, and the loader's imports point one way."""

import re
import shlex
from graphlib import TopologicalSorter
from pathlib import Path

from click.testing import CliRunner

import sae_book
from sae_book.cli import main
from tests.inputs.reading import SURVEYS, TEMPLATES

PAGE = TEMPLATES.parent / "reference" / "inputs.md"


def test_check_prints_what_the_page_shows(tmp_path, monkeypatch):
    blocks = re.findall(r"```(?:text|console)\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)
    table, *sessions = blocks
    (tmp_path / "poverty.csv").write_text(table, encoding="utf-8")
    (tmp_path / "survey.csv").write_bytes((SURVEYS / "08_unknown_weight.csv").read_bytes())
    monkeypatch.chdir(tmp_path)
    for session in sessions:
        command, *printed = session.splitlines()
        output = CliRunner().invoke(main, shlex.split(command)[2:]).output
        assert output.split() == " ".join(printed).split()


def test_no_imports_run_in_a_circle():
    root = Path(sae_book.__file__).parents[1]
    imports = {}
    for path in (root / "sae_book/io/loading").rglob("*.py"):
        found = re.findall(r"from (\S+) import (\([^)]*\)|.*)", path.read_text("utf-8"))
        module = ".".join(path.relative_to(root).with_suffix("").parts)
        imports[module] = {source for source, _ in found}
        imports[module] |= {
            f"{s}.{name}" for s, names in found for name in re.findall(r"\w+", names)
        }
    order = list(TopologicalSorter(imports).static_order())
    assert order.index("sae_book.io.loading.pipeline") > order.index("sae_book.io.loading.job")
