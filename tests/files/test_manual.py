"""The manual's example prints what it shows, and the readers know nothing of runs."""

import re
import shlex
from pathlib import Path

from click.testing import CliRunner

import sae_book
from sae_book.cli import main

PAGE = Path(__file__).parents[2] / "book/reference/formats.md"


def test_check_prints_what_the_page_shows(write, tmp_path, monkeypatch):
    table, session = re.findall(
        r"```(?:text|console)\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL
    )
    command, *printed = session.splitlines()
    write(table, "income.csv")
    monkeypatch.chdir(tmp_path)
    assert CliRunner().invoke(main, shlex.split(command)[2:]).output.splitlines() == printed


def test_readers_and_downloads_import_no_later_step():
    package = Path(sae_book.__file__).parent
    paths = [*package.glob("io/files/**/*.py"), *package.glob("download/*.py")]
    imported = {
        name
        for path in paths
        for name in re.findall(
            r"(?m)^ *(?:from|import) sae_book\.([\w.]+)", path.read_text("utf-8")
        )
    }
    assert imported and all(re.match(r"io\.files|io\.names|download", name) for name in imported)
