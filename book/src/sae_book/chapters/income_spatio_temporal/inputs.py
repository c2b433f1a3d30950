"""Turn the chapter's parameters into its panel."""

from sae_book.chapters.income.loading import read_panel
from sae_book.io.loading.area_table import AreaTable
from sae_book.parameters import IncomeSpatioTemporal

YEARS = (2004, 2013)


def read(parameters: IncomeSpatioTemporal) -> AreaTable:
    """The user's panel, or with no ``data`` the official series for the paper's years."""
    return read_panel(parameters, YEARS)
