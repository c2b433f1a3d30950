"""What only the book needs: readers, plots, pages, the papers' code, reports and the command."""

from typing import Any


def release(**parameters: Any) -> Any:
    """Do what ``sae-book run report`` does, in this process and with no notebook."""
    from sae_book.page import Chapter
    from sae_book.parameters import DataParameters
    from sae_book.report import fitting, inputs

    chapter = Chapter("report", DataParameters.of(parameters))
    areas = chapter.take(inputs.read(chapter.parameters))
    published = chapter.publish(*fitting.published_fit(areas, chapter.parameters))
    chapter.finish()
    published.estimates = published.rows  # type: ignore[attr-defined]
    return published
