"""The home page's list of the papers, each with its article's picture and its headline."""

import base64
from importlib import import_module

from sae_book.build import cells, sources
from sae_book.chapters.scorecard import PAPERS
from sae_book.page import Chapter, escape
from sae_lib.errors import ChapterError


def show_papers(chapter: Chapter) -> None:
    """Show each paper's picture, with a link to its article and a line on what we found."""
    for key, paper in PAPERS.items():
        png, alt = opening_picture(paper.article)
        headline = import_module(f"sae_book.chapters.{paper.chapter}.verdict").headline()
        title = f"[{paper.title}]({paper.article}.html)"
        work = f"[{paper.citation}](reference/bibliography.html#{key.replace('_', '-')})"
        caption = f"**{title}** *{work}.* {escape(headline)}"
        chapter.figure(png, paper.chapter, caption=caption, alt=alt, provenance=paper.picture)


def opening_picture(article: str) -> tuple[bytes, str]:
    """Return the stored figure called ``findings``, and its alt text."""
    for cell in cells.read(sources.find_notebook(article)).cells:
        for output in cell.get("outputs", []):
            about = output.get("metadata", {}).get("image/png", {})
            if about.get("anchor") == "findings":
                return base64.b64decode(output.data["image/png"]), about["alt"]
    raise ChapterError(f"{article} stores no figure called 'findings'.")
