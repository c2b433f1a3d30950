"""Point a page's download, Binder and Colab buttons at the student's copy of its notebook."""

from pathlib import Path
from typing import Any

from nbformat.v4 import new_code_cell
from sphinx.application import Sphinx

from sae_book.build import cells
from sae_book.build.pdf import PDF
from sae_book.build.student import student_copy

#: The site's folder of clean notebooks, and the branch to which the workflow copies them for Colab.
NOTEBOOKS = "notebooks"
# The set-up commands that fetch the book, as they work in a checkout and as they work anywhere.
_FETCHING = {
    "cd sae-book  # your copy of the source": "git clone {} sae-book\ncd sae-book",
    "pip install .  # or the wheel's file": "pip install git+{}",
}

_INSTALL = """\
# Installs the book's packages where they are missing, as on Colab
import importlib.util
import subprocess
import sys

if importlib.util.find_spec("sae_book") is None:
    SOURCE = {source!r}
    subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", SOURCE], check=True)
    importlib.invalidate_caches()"""


def offer_repository(app: Sphinx, config: Any) -> None:
    """Show the launch and source buttons only when a repository is known."""
    options = config.html_theme_options
    address = options.get("repository_url")
    if not address:
        options["launch_buttons"] = {}
        return
    app.tags.add("repository")  # for the set-up page
    options.update(use_repository_button=True, use_source_button=True)
    if not address.startswith("https://github.com/"):  # Colab reads no other
        options["launch_buttons"]["colab_url"] = ""


def fill_in_address(app: Sphinx, page: str, source: list[str]) -> None:
    """Put the repository's address in the set-up commands."""
    if address := app.config.html_theme_options.get("repository_url"):
        for local, remote in _FETCHING.items():
            source[0] = source[0].replace(local, remote.format(address))


def redirect(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Write the page's clean notebook, and send the theme's buttons to it."""
    groups = {group.get("label"): group for group in context.get("header_buttons", [])}
    downloads = groups.get("download-buttons", {}).get("buttons", [])
    if downloads and app.config.book_has_pdf:
        whole = {"type": "link", "url": context["pathto"](PDF, 1), "text": "Whole book"}
        about = {"tooltip": "The book as one PDF", "icon": "fas fa-book", "label": "download-book"}
        downloads.append(whole | about)
    if context.get("page_source_suffix") != ".ipynb" or tree is None:
        return
    name = f"{Path(page).name}.ipynb"
    _write_copy(app, Path(app.env.doc2path(page)), Path(app.outdir, NOTEBOOKS, name))
    for button in downloads:
        if button["label"] == "download-source-button":
            button["url"] = context["pathto"](f"{NOTEBOOKS}/{name}", 1)
            button["tooltip"] = "Download a notebook to work in"
    branch = app.config.html_theme_options.get("repository_branch") or "main"
    for button in groups.get("launch-buttons", {}).get("buttons", []):
        # Binder makes the copies when it starts: see binder/postBuild.
        address = button.get("url", "").replace(f"/tree/{page}.ipynb", f"/tree/student/{name}")
        button["url"] = address.replace(f"/blob/{branch}/{page}.ipynb", f"/blob/{NOTEBOOKS}/{name}")


def _write_copy(app: Sphinx, stored: Path, path: Path) -> None:
    copy = student_copy(cells.read(stored), stored.stem)
    options = app.config.html_theme_options
    if address := options.get("repository_url"):
        source = f"git+{address}@{options.get('repository_branch') or 'main'}"
        folded = {"jupyter": {"source_hidden": True}, "cellView": "form"}
        cell = new_code_cell(_INSTALL.format(source=source), id="install", metadata=folded)
        copy.cells.insert(2, cell)
    cells.write(copy, path)
