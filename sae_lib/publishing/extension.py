"""The book's Sphinx extension, which _config.yml loads."""

from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx

from sae_lib.publishing.layout import for_reading


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.connect("source-read", _arrange_notebook)
    app.connect("config-inited", _offer_binder, priority=100)
    # Sphinx cannot see the maths in a caption, so every page gets MathJax.
    app.set_html_assets_policy("always")
    return {"parallel_read_safe": True}


def _arrange_notebook(app: Sphinx, page: str, source: list[str]) -> None:
    if Path(app.env.doc2path(page)).suffix == ".ipynb":
        source[0] = nbformat.writes(for_reading(nbformat.reads(source[0], as_version=4)))


def _offer_binder(app: Sphinx, config: Any) -> None:
    """Show the Binder and repository buttons only when a repository is configured."""
    options = config.html_theme_options
    if options.get("repository_url"):
        options["use_repository_button"] = True
    else:
        options["launch_buttons"] = {}
