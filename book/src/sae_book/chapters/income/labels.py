"""What the income chapters' captions and axes call the thing that is estimated."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sae_book.chapters.income.components import LABELS
from sae_book.io.loading.area_table import AreaTable
from sae_book.markup import escape

if TYPE_CHECKING:
    from sae_book.page import Chapter

ZLOTY = "zł per person per month"


def subject(chapter: Chapter, areas: AreaTable) -> str:
    """What is estimated, as Markdown for the middle of a sentence."""
    if areas.component in LABELS and not chapter.parameters["title"]:
        return LABELS[areas.component]
    return f"“{escape(chapter.title)}”"


def unit(chapter: Chapter) -> str:
    """The label of a value axis: the unit, or failing that what is estimated."""
    return chapter.unit or chapter.title
