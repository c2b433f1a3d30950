"""Spell headers and place names in one way, and know the usual headers."""

import keyword
import re
import unicodedata

# Headers of area ids and of area names, best first.
CODE_HEADERS = (
    "area",
    "code",
    "kod",
    "teryt",
    "kod_teryt",
    "area_code",
    "area_id",
    "nuts",
    "nuts_id",
    "nuts2",
    "nuts3",
    "geo",
    "geoid",
    "geo_id",
)
NAME_HEADERS = (
    "name",
    "nazwa",
    "area_name",
    "jednostka_terytorialna",
    "powiat",
    "county",
    "podregion",
    "subregion",
    "wojewodztwo",
    "voivodship",
    "voivodeship",
)
ID_HEADERS = CODE_HEADERS + NAME_HEADERS
YEAR_HEADERS = ("year", "rok", "lata", "time", "time_period")
PRECISION_HEADERS = ("se", "variance", "ree")


def words(text: str) -> list[str]:
    """Split text into lower-case words without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l"))
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def slug(text: str) -> str:
    """Return a name that a formula can use: "Dochód (zł)" becomes ``dochod_zl``."""
    name = "_".join(words(text))
    return f"x_{name}" if name[:1].isdigit() or keyword.iskeyword(name) else name
