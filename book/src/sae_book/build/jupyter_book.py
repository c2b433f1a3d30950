"""Run Jupyter Book on a copy of the book's sources."""

import shutil
import subprocess
import sys
from pathlib import Path

from sae_book.datasets import data_path
from sae_lib.errors import InputError


def refuse_other_site(folder: Path) -> None:
    """Raise an error unless ``folder / "html"`` may be replaced."""
    site = folder / "html"
    if site.exists() and not (site / ".buildinfo").is_file():
        raise InputError(f"{site} exists and is not a built book. Choose another folder.")


def copy_sources(root: Path, copy: Path) -> Path:
    """Copy all that the pages need, and return the copy."""
    # Without the files' modes: an installed package may be read-only.
    leave = shutil.ignore_patterns(".*", "__pycache__", "src")
    shutil.copytree(root / "book", copy / "book", ignore=leave, copy_function=shutil.copyfile)
    for path in copy.rglob("*/"):
        path.chmod(0o755)
    for name in ("_config.yml", "_toc.yml"):
        shutil.copyfile(root / name, copy / name)
    # The page on data sources includes this file.
    (copy / "data").mkdir()
    shutil.copyfile(data_path("README.md"), copy / "data" / "README.md")
    return copy


def run(source: Path, site: Path) -> str:
    """Build ``source`` into ``site``, and return what went wrong, if anything."""
    command = [sys.executable, "-Pc", "from jupyter_book.cli.main import main; main()", "build"]
    done = subprocess.run(
        [*command, str(source), "--warningiserror", "--keep-going", "--quiet"],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if (source / "_build" / "html").is_dir():
        (source / "_build" / "html").replace(site)
    if done.returncode == 0:
        return ""
    # Jupyter Book follows Sphinx's warnings with a traceback that adds nothing.
    report = done.stderr.rpartition("Traceback (most recent call last)")[0].strip() or done.stderr
    return report.replace(f"{source}/", "").strip() or "Sphinx failed without a message."
