"""Find the book's pages, in a checkout or in an installed package."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from sae_book.parameters import refuse_unknown

_PACKAGE = Path(__file__).resolve().parents[1]
#: The folder that holds _config.yml, _toc.yml and book/.
ROOT = _PACKAGE / "_book" if (_PACKAGE / "_book").is_dir() else _PACKAGE.parents[2]
BIBLIOGRAPHY = ROOT / "book" / "references.bib"


def read_yaml(path: Path) -> Any:
    """Return the content of a YAML file."""
    return yaml.safe_load(path.read_text(encoding="utf-8"))


def write_yaml(content: Any, path: Path) -> None:
    """Write a YAML file."""
    path.write_text(yaml.safe_dump(content), encoding="utf-8")


def pages(root: Path = ROOT) -> list[str]:
    """Return the pages in reading order, as _toc.yml names them: ``book/intro``, ..."""

    def walk(entry: Any) -> Iterator[str]:
        if isinstance(entry, dict):
            yield from (entry[key] for key in ("root", "file") if key in entry)
            entry = list(entry.values())
        for child in entry if isinstance(entry, list) else ():
            yield from walk(child)

    return list(walk(read_yaml(root / "_toc.yml")))


def notebooks(root: Path = ROOT) -> dict[str, Path]:
    """Return the book's notebooks by name, in reading order."""
    paths = (root / f"{page}.ipynb" for page in pages(root))
    return {path.stem: path for path in paths if path.is_file()}


def find_notebook(chapter: str, root: Path = ROOT) -> Path:
    """Return the notebook of a chapter given by its name or its path."""
    path = Path(chapter)
    if path.suffix == ".ipynb" and path.is_file():
        return path
    known = notebooks(root)
    refuse_unknown(path.stem, known, "chapter")
    return known[path.stem]
