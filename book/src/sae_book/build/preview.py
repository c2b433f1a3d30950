"""Build one page among blank others, and photograph it."""

import shutil
from pathlib import Path

from nbformat.v4 import new_markdown_cell, new_notebook

from sae_book.build import cells, jupyter_book, sources
from sae_book.build.browser import DESKTOP, PHONE, chromium
from sae_book.report.folders import move_into, scratch_in
from sae_lib.errors import ChapterError

_SLICE = 1800  # pixels: a taller picture is too small to read when it is fitted to a screen


def build_page(page: Path, folder: Path, root: Path = sources.ROOT) -> tuple[Path, str]:
    """Build a page from its stored outputs. Return its file and Sphinx's warnings."""
    jupyter_book.refuse_other_site(folder)
    listed = sources.pages(root)
    namesakes = [entry for entry in listed if Path(entry).name == page.stem]
    in_place = [entry for entry in namesakes if root / entry == page.resolve().with_suffix("")]
    name = (in_place or namesakes or [f"book/{page.stem}"])[0]
    with scratch_in(folder) as scratch:
        copy = jupyter_book.copy_sources(root, scratch / "source")
        if name not in listed:
            contents = sources.read_yaml(copy / "_toc.yml")
            contents["parts"].append({"caption": "Draft", "chapters": [{"file": name}]})
            sources.write_yaml(contents, copy / "_toc.yml")
        for entry in listed:
            _blank(copy / entry)
        for suffix in (".ipynb", ".md"):
            (copy / f"{name}{suffix}").unlink(missing_ok=True)
        shutil.copyfile(page, copy / f"{name}{page.suffix}")
        warnings = jupyter_book.run(copy, scratch / "html")
        if not (scratch / "html" / f"{name}.html").is_file():
            raise ChapterError(f"The page did not build.\n{warnings}")
        move_into(folder, scratch, ["html"])
    return folder / "html" / f"{name}.html", warnings


def _blank(page: Path) -> None:
    """Leave a page its name and its kind, so that links to it hold. Any page may cite these two."""
    title, markdown = f"# {page.name}", page.with_suffix(".md")
    if not markdown.is_file():
        notebook = new_notebook(cells=[new_markdown_cell(title)])
        cells.write(cells.tidy(notebook), page.with_suffix(".ipynb"))
    elif page.name not in ("bibliography", "glossary"):
        markdown.write_text(title, encoding="utf-8")


def screenshots(html: Path, folder: Path, *, phone: bool = False, dark: bool = False) -> list[Path]:
    """Photograph a page from top to bottom, with its solutions open, and return the files."""
    size = PHONE if phone else DESKTOP
    stem = f"{html.stem}{'-phone' if phone else ''}{'-dark' if dark else ''}"
    for earlier in folder.glob(f"{stem}-[0-9][0-9].png"):
        earlier.unlink()
    files: list[Path] = []
    with chromium() as browser:
        page = browser.new_page(
            viewport=size | {"height": _SLICE}, color_scheme="dark" if dark else "light"
        )
        page.goto(html.resolve().as_uri(), timeout=120_000)
        page.evaluate("window.MathJax?.startup?.promise")
        page.evaluate(
            "document.querySelectorAll('.solution .toggle-button').forEach(b => b.click())"
        )
        page.add_style_tag(
            content="#pst-back-to-top, .bd-header-article {display: none !important}"
        )
        page.wait_for_timeout(500)
        for top in range(0, page.evaluate("document.documentElement.scrollHeight"), _SLICE):
            page.evaluate("top => scrollTo({top, behavior: 'instant'})", top)
            files.append(folder / f"{stem}-{len(files) + 1:02}.png")
            page.screenshot(path=files[-1], timeout=120_000)
    return files
