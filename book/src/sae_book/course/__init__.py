"""The course's running example: a simulated income survey whose truth is known.

Only the map and the names of Poland's 66 subregions are real. The answers that the lessons'
exercises are checked against are in ``answers``.
"""

from sae_book.course.country import (
    PARAMETERS,
    households,
    last_year,
    neighbours,
    panel,
    poverty_rates,
    shapes,
)
from sae_book.course.marking import score
from sae_book.course.people import CENSUS_PARAMETERS, census

__all__ = [
    "CENSUS_PARAMETERS",
    "PARAMETERS",
    "census",
    "households",
    "last_year",
    "neighbours",
    "panel",
    "poverty_rates",
    "score",
    "shapes",
]
