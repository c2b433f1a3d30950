"""Print a built site as one PDF, with a browser of the Chromium family."""

import html
import os
import posixpath
import subprocess
import tempfile
from pathlib import Path
from urllib.parse import urlsplit

from bs4 import BeautifulSoup, Tag

from sae_book.build.browser import NO_BACKGROUND_TRAFFIC, required_chromium
from sae_lib.errors import ChapterError

PDF = "book.pdf"
_WHOLE = """<!DOCTYPE html><html lang="en-GB" data-theme="light"><meta charset="utf-8">
<title>{title}</title>{assets}
<body class="sae-whole-book"><h1>{title}</h1><ol>{contents}</ol>
<div class="bd-content">{articles}</div>"""


def write_pdf(site: Path, pages: list[str], title: str, path: Path) -> None:
    """Join the site's ``pages`` into one document, and print it by the rules of a single page."""
    soups = {page: _read(site / f"{page}.html") for page in pages}
    assets = soups[pages[0]].select(
        "head :is([rel=stylesheet], [src*=mathjax], [src*=print], script:-soup-contains(MathJax))"
    )
    articles = {page: _article(soup, page, pages) for page, soup in soups.items()}
    contents = [
        f'<li><a href="#{page}">{html.escape(article.select("h1")[0].text)}</a></li>'
        for page, article in articles.items()
    ]
    text = _WHOLE.format(
        title=html.escape(title),
        assets="".join(map(str, assets)),
        contents="".join(contents),
        articles="".join(map(str, articles.values())),
    )
    # Beside the first page, so that its relative links to styles and scripts hold.
    whole = site / posixpath.dirname(pages[0]) / "whole-book.html"
    whole.write_text(text, encoding="utf-8")
    try:
        _print(whole, path)
    finally:
        whole.unlink()


def _read(path: Path) -> BeautifulSoup:
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def _article(soup: BeautifulSoup, page: str, pages: list[str]) -> Tag:
    """A page's article, with anchors and links that hold among all the pages."""
    article = soup.select("article.bd-article")[0]
    for tag in article.select("script, .headerlink, .toctree-wrapper"):
        tag.decompose()
    for tag in article(id=True):
        if tag.name != "pattern":  # a map's hatching is found by its id
            tag["id"] = f"{page}/{tag['id']}"
    article["id"] = page
    for link in article("a", href=True):
        address = urlsplit(str(link["href"]))
        if address.scheme:
            continue
        target = posixpath.normpath(posixpath.join(posixpath.dirname(page), address.path))
        target = target.removesuffix(".html") if address.path else page
        if target in pages:
            link["href"] = "#" + "/".join(filter(None, [target, address.fragment]))
        else:
            del link["href"]  # a file of the site, which a PDF cannot carry
    return article


def _print(page: Path, path: Path) -> None:
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [
            required_chromium(),
            *("--headless", f"--user-data-dir={profile}", *NO_BACKGROUND_TRAFFIC),
            *(["--no-sandbox"] if as_root else []),  # it does not start as root otherwise
            *("--no-pdf-header-footer", "--generate-pdf-document-outline"),
            "--virtual-time-budget=60000",  # lets MathJax finish
            f"--print-to-pdf={path.resolve()}",
            page.resolve().as_uri(),
        ]
        try:
            done = subprocess.run(command, capture_output=True, errors="replace", timeout=900)
        except subprocess.TimeoutExpired:
            raise ChapterError("The browser did not print the PDF within 15 minutes.") from None
    if not path.is_file():
        raise ChapterError(f"The browser printed no PDF: {done.stderr.strip()[-300:]}")
