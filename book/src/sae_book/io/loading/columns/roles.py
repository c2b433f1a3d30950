"""The roles that the parameter ``columns`` may give, and the headings that have each by default."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple

from sae_book.io.names import CODE_HEADERS, NAME_HEADERS, YEAR_HEADERS, slug
from sae_lib.errors import InputError


class Role(NamedTuple):
    """What a column may be for.

    A ``"plain"`` column is renamed to its role, and reaches the table as it is. ``"errors"`` are
    read by ``precision.py``, and a ``"design"`` by ``survey/design.py``. A ``"word"`` is no column.
    """

    kind: Literal["ids", "plain", "errors", "design", "word"]
    #: The headings that have this one meaning, best first. Those of errors are patterns.
    headings: tuple[str, ...] = ()
    #: A pattern of headings that may have it. It only makes a stop suggest them.
    hint: str = ""


_LEVEL = r"(?:_?[89]\d)?"
_LIMIT = f"(?:_limit|_bound)?(?:_ci)?{_LEVEL}(?:_ci)?"

ROLES = {
    "area": Role("ids", CODE_HEADERS),
    # Beside codes, a column such as "voivodship" may be a covariate and not the area's name.
    "name": Role("plain", NAME_HEADERS[:4]),
    "year": Role("plain", (*YEAR_HEADERS, "survey_year", "db010", "hb010", "rb010", "pb010")),
    "size": Role("plain"),
    "sample_size": Role("plain", ("sample_size",)),
    "population": Role("plain", ("population",)),
    "psus": Role("plain", ("psus",)),
    "respondents": Role("plain", ("respondents",)),
    "head_count": Role("plain", ("head_count",)),
    "price_index": Role("plain", ("price_index",)),
    "variance": Role("errors", ("variance|vars?|vardir|psi|sampling_variance|wariancja",)),
    "se": Role("errors", ("se|s_e|stderr|std_err|std_error|standard_error|blad_standardowy",)),
    "ree": Role("errors", ("(?:ree|rse)(?:_pct|_percent)?|relative_standard_error",)),
    "cv": Role("errors", ("cv|coefficient_of_variation",)),
    "moe": Role("errors", (f"(?:moe|margin|margin_of_error){_LEVEL}",)),
    "lower": Role("errors", (f"(?:ci_?)?(?:lower|lcl|ci_l|(?:ci|conf)_low){_LIMIT}",)),
    "upper": Role("errors", (f"(?:ci_?)?(?:upper|ucl|ci_u|ci_upp|(?:ci|conf)_high){_LIMIT}",)),
    "weight": Role(
        "design",
        (
            *("weight", "weights", "wgt", "wt", "waga", "sampling_weight", "sample_weight"),
            *("survey_weight", "household_weight", "hh_weight", "hhweight", "pweight"),
            *("final_weight", "finalwgt", "hh_wgt", "hhwgt", "hhwt", "design_weight"),
        ),
        "weight|wgt|waga|pond|^factor|^fex",
    ),
    "stratum": Role(
        "design",
        (
            *("stratum", "strata", "stratum_id", "strata_id", "strat", "warstwa"),
            *("stratum_no", "estrato", "strate"),
        ),
        "(?<!i)strat",
    ),
    "psu": Role(
        "design",
        (
            *("psu", "psu_id", "cluster", "clusters", "cluster_id", "clust", "ea", "ea_id"),
            *("enumeration_area", "jps", "psu_no", "cluster_no", "upm", "conglomerado", "grappe"),
        ),
        "psu|clust",
    ),
    "fpc": Role("design", ("fpc",), "fpc"),
    "persons": Role("design", ("persons",), "size|members|persons|osob"),
    "scale": Role("design", ("scale",)),
    "household": Role(
        "design",
        (
            *("hhid", "hh_id", "household_id", "id_hh", "hid"),
            *("db030", "hb030", "hx030", "rx030", "px030"),
        ),
    ),
    "country": Role("design", ("db020", "hb020", "rb020", "pb020", "v000", "hv000", "mv000")),
    "replicate_weights": Role("word"),
    "replication": Role("word"),
    "fay_factor": Role("word"),
    "replicate_factor": Role("word"),
    "unstated": Role("word"),
    "level": Role("word"),
    "undated": Role("word"),
    "ids": Role("word"),
}
_SYNONYMS = {
    **{"margin": "moe", "margin_of_error": "moe", "time": "year", "period": "year"},
    **{"id": "area", "strata": "stratum", "cluster": "psu", "n": "size"},
}


def roles_of(kind: str) -> list[str]:
    """The roles of one kind."""
    return [name for name, role in ROLES.items() if role.kind == kind]


def parse_columns(columns: Any) -> dict[str, list[str]]:
    """Read the parameter ``columns``: text, a mapping, or a list of ``role=heading``.

    Examples
    --------
    >>> parse_columns("area=teryt, area=podreg, moe=Margin, 90%, level=90")
    {'area': ['teryt', 'podreg'], 'moe': ['Margin, 90%'], 'level': ['90']}
    """
    if isinstance(columns, Mapping):
        items = [
            f"{role}={heading}"
            for role, value in columns.items()
            for heading in (value if isinstance(value, list | tuple) else [value])
        ]
    elif isinstance(columns, list | tuple):
        items = list(map(str, columns))
    else:
        items = re.split(r"[,;]\s*(?=\w+\s*=)", str(columns or "").strip().rstrip(",;"))
    stated: dict[str, list[str]] = {}
    for item in filter(None, items):
        role, _, heading = map(str.strip, item.partition("="))
        role = _SYNONYMS.get(role.lower(), role.lower())
        if role not in ROLES or not heading:
            raise InputError(
                f"columns cannot take {item!r}. Write it as area=teryt,se=rate_error. The roles "
                f"are: {', '.join(ROLES)}.",
                parameter="columns",
            )
        stated.setdefault(role, []).append(heading.strip("`'\""))
    return stated


def spell_columns(stated: Mapping[str, list[str]]) -> str:
    """Write roles as the parameter ``columns`` takes them."""
    return ",".join(f"{role}={heading}" for role in stated for heading in stated[role])


def find_column(columns: Iterable[str], heading: str) -> str | None:
    """Return the column of this heading, whatever its case and accents."""
    columns = list(columns)
    return heading if heading in columns else first_column(columns, [slug(heading) or heading])


def first_column(columns: Iterable[str], slugs: Iterable[str]) -> str | None:
    """Return the column that comes first among these usual headings."""
    by_slug = {slug(column): column for column in reversed(list(columns))}
    return next((by_slug[option] for option in slugs if option in by_slug), None)
