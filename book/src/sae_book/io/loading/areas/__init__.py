"""Which area each row is of, and the map that it is on."""

from sae_book.io.loading.areas.matching import Gazetteer, Match, match_areas

__all__ = ["Gazetteer", "Match", "match_areas"]
