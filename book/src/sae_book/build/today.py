"""Poland today: the releases that book/today/releases.yml lists, made from the shipped data."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sae_book.build import sources
from sae_book.datasets import data_path
from sae_book.run.execute import execute

LANGUAGES = ("en", "pl")


def runs(root: Path = sources.ROOT) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Yield each release's folder in the site, with its notebook and parameters."""
    folder = root / "book" / "today"
    releases = sources.read_yaml(folder / "releases.yml") if folder.is_dir() else {}
    for name, release in releases.items():
        parameters = dict(release["parameters"])
        if "data" in parameters:
            parameters["data"] = [str(data_path(file)) for file in parameters["data"]]
        for language in LANGUAGES:
            words = {"language": language, "about": str(folder / f"{name}.{language}.md")}
            yield f"today/{name}/{language}", release["notebook"], parameters | words


def publish(root: Path, scratch: Path) -> dict[str, Path]:
    """Run each release in ``scratch``. Return its ``public/`` by its folder in the site."""
    published = {}
    for place, notebook, parameters in runs(root):
        folder = scratch / place
        execute(sources.find_notebook(notebook, root), parameters | {"output_dir": str(folder)})
        published[place] = folder / "public"
    return published
