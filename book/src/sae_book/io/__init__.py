"""Read users' tables, match their areas to a map, and fetch official series."""

from sae_book.io.files import read_table
from sae_book.io.loading.area_table import AreaTable
from sae_book.io.loading.areas.maps import boundaries, neighbours
from sae_book.io.loading.areas.matching import match_areas
from sae_book.io.loading.calls import load_areas, load_data
from sae_book.io.loading.sources import data_paths

__all__ = [
    "AreaTable",
    "boundaries",
    "neighbours",
    "data_paths",
    "load_areas",
    "load_data",
    "match_areas",
    "read_table",
]
