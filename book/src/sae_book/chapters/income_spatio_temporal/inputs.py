"""Turn the chapter's parameters into its panel."""

from collections.abc import Mapping
from typing import Any

from sae_book.chapters.income.loading import read_panel
from sae_book.io.loading.area_table import AreaTable
from sae_book.settings import SETTINGS

YEARS = (2004, 2013)


def read(parameters: Mapping[str, Any]) -> AreaTable:
    """The user's panel, or with no ``data`` the official series for the paper's years."""
    return read_panel({**SETTINGS["income_spatio_temporal"].defaults, **parameters}, YEARS)
