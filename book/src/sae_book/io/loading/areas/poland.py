"""What a Polish area code or name stands for: TERYT, BDL and NUTS."""

import re
from functools import cache, lru_cache
from typing import NamedTuple

import pandas as pd

from sae_book.datasets import data_path
from sae_book.io.names import words


class Unit(NamedTuple):
    """A territory: its level, its key within that level, and its voivodship if it has one."""

    level: str
    key: str
    voivodship: str = ""


# The codes of 2008 and, where they changed, of 2018. Since then Mazowieckie is a NUTS 1 unit.
_VOIVODSHIP_NUTS = {
    **{"PL51": "02", "PL61": "04", "PL31": "06", "PL43": "08", "PL11": "10", "PL21": "12"},
    **{"PL12": "14", "PL52": "16", "PL32": "18", "PL34": "20", "PL63": "22", "PL22": "24"},
    **{"PL33": "26", "PL62": "28", "PL41": "30", "PL42": "32"},
    **{"PL81": "06", "PL71": "10", "PL9": "14", "PL82": "18", "PL84": "20", "PL72": "26"},
}
_VOIVODSHIPS = frozenset(_VOIVODSHIP_NUTS.values())

# GUS numbers the subregions. These kept their number in 2015 or 2018, but not their territory.
_REDRAWN = frozenset({7, 8, 22, 23, 25, 26, 29, 30, 31, 32, 41, 42, 63, 64, 66})
SUBREGIONS_IN_2011 = 66
_LATER_NUTS = {
    **{"PL616": 7, "PL619": 8, "PL811": 9, "PL812": 10, "PL814": 11, "PL815": 12, "PL712": 15},
    **{"PL711": 16, "PL713": 17, "PL714": 18, "PL715": 19, "PL218": 22, "PL21A": 23},
    **{"PL922": 25, "PL924": 26, "PL921": 27, "PL911": 28, "PL912": 29, "PL913": 30},
    **{"PL523": 31, "PL524": 32, "PL821": 33, "PL822": 34, "PL823": 35, "PL824": 36},
    **{"PL841": 37, "PL842": 38, "PL843": 39, "PL636": 41, "PL638": 42, "PL721": 52},
    **{"PL722": 53, "PL426": 63, "PL427": 64, "PL428": 66, "PL617": 67, "PL618": 68},
    **{"PL219": 69, "PL923": 70, "PL925": 71, "PL637": 72, "PL926": 73},
}

# Wałbrzych until 2002, and the county of Warsaw, which became the city in the same year.
_ABOLISHED = ("0263", "1431")

_LEVEL_WORDS = {
    **dict.fromkeys(["powiat", "pow", "county"], "county"),
    **dict.fromkeys(["podregion", "subregion"], "subregion"),
    **dict.fromkeys(["wojewodztwo", "woj", "voivodship", "voivodeship"], "voivodship"),
    **{"makroregion": "macroregion", "region": "region", "gmina": "commune"},
}
_ORNAMENT = re.compile(
    r"\b(na prawach powiatu|m st|m|miasto|stoleczne|city of|(od|do) \d{4})\b|(?<=^podregion )\d+"
)


@lru_cache(maxsize=2**16)
def bare_name(name: str) -> str:
    """Reduce a place name to what all its spellings share: "Powiat m. Żory" is "zory"."""
    rest = _ORNAMENT.sub("", " ".join(words(name))).split()
    return "".join([word for word in rest if word not in _LEVEL_WORDS] or words(name))


@lru_cache(maxsize=2**16)
def level_named(name: str) -> str | None:
    """Return the level that a name declares, as "Podregion bielski" does."""
    declared = next((_LEVEL_WORDS[word] for word in words(name) if word in _LEVEL_WORDS), None)
    if declared is None and bare_name(name) in _voivodship_names():
        return "voivodship"
    return declared


def decode(codes: list[str]) -> list[Unit | None]:
    """Return the unit of each code, or None where it is no Polish code."""
    # Six digits are a commune without its kind, or seven whose leading zero was lost.
    communes = any(map(_is_commune_without_kind, codes))
    units = [_decode(code + "0" * (communes and len(code) == 6)) for code in codes]
    numbered = {
        position: int(unit.key)
        for position, unit in enumerate(units)
        if unit and unit.level == "subregion" and codes[position].isdigit()
    }
    # Codes of 12 digits came after the changes; shorter ones show them by a number above 66.
    later = any(n > SUBREGIONS_IN_2011 or len(codes[k]) > 10 for k, n in numbered.items())
    for position, number in numbered.items():
        units[position] = subregion(number, later)
    return units


def subregion(number: int, later: bool) -> Unit:
    """Return the subregion that GUS gives this number, in 2011 or ``later`` than the redrawing."""
    return Unit("subregion", f"{number}{' redrawn' * (later and number in _REDRAWN)}")


def is_abolished(unit: Unit, name: str) -> bool:
    """Tell a county that no longer exists, by its code or by GUS's "do 2002" in its name."""
    ended = unit.key in _ABOLISHED or re.search(r"\bdo \d{4}\b", name)
    return unit.level == "county" and bool(ended)


@cache
def county_names() -> dict[str, str]:
    """Return the name of each of the 380 counties, by its code."""
    table = pd.read_csv(data_path("geography", "counties_areas.csv"), dtype=str)
    return dict(zip(table["code"], table["name"], strict=True))


def _is_commune_without_kind(code: str) -> bool:
    if not (len(code) == 6 and code.isdigit() and code[:4] in county_names()):
        return False
    padded = "0" + code
    is_voivodship = padded[:2] in _VOIVODSHIPS and padded[2:] == "00000"
    has_kind = padded[4:] == "000" or (padded[4:6] != "00" and padded[6] in "1234589")
    return not (is_voivodship or (padded[:4] in [*county_names(), *_ABOLISHED] and has_kind))


def _decode(code: str) -> Unit | None:
    code = code.upper()
    if iso := re.fullmatch(r"PL-(\d\d)", code):
        return _teryt(iso[1])
    if re.fullmatch(r"PL(\d[0-9A-Z]{0,2})?", code):
        return _nuts(code)
    if not re.fullmatch("[0-9]+", code):
        return None
    if int(code) == 0:
        return Unit("country", "PL")
    if len(code) <= 4:
        code = code.zfill(2 if len(code) <= 2 else 4)
        return _teryt(code[:2], code[2:] or "00")
    if len(code) in (6, 7):
        code = code.zfill(7)
        return _teryt(code[:2], code[2:4], code[4:])
    if len(code) == 10:
        return _bdl(code[0], code[1:3], "0", code[3:5], code[5:7], code[7:])
    if len(code) in (11, 12):
        code = code.zfill(12)
        return _bdl(code[:2], code[2:4], code[4], code[5:7], code[7:9], code[9:])
    return None


def _teryt(voivodship: str, county: str = "00", commune: str = "000") -> Unit | None:
    if voivodship not in _VOIVODSHIPS:
        return None
    if commune[2] in "4589":  # the town or the countryside of a commune, or a city's district
        return Unit("part of a commune", voivodship + county + commune, voivodship)
    if commune != "000":
        return Unit("commune", voivodship + county + commune[:2], voivodship)
    if county != "00":
        return Unit("county", voivodship + county, voivodship)
    return Unit("voivodship", voivodship)


def _bdl(
    macroregion: str, voivodship: str, region: str, number: str, county: str, commune: str
) -> Unit | None:
    if voivodship == "00":
        return Unit("macroregion", macroregion)
    if county == "00" and voivodship in _VOIVODSHIPS:
        if number != "00":
            return Unit("subregion", number)
        if region != "0":
            return Unit("region", voivodship + region)
    return _teryt(voivodship, county, commune)


def _nuts(code: str) -> Unit | None:
    if code in _VOIVODSHIP_NUTS:
        return Unit("voivodship", _VOIVODSHIP_NUTS[code])
    if code in _LATER_NUTS:
        return subregion(_LATER_NUTS[code], later=True)
    if code in _subregions_2011():
        return subregion(_subregions_2011()[code], later=False)
    if code in ("PL91", "PL92"):
        return Unit("region", "14" + code[-1])
    return {2: Unit("country", "PL"), 3: Unit("macroregion", code)}.get(len(code))


@cache
def _subregions_2011() -> dict[str, int]:
    # The shipped list is in the order of GUS's numbers.
    codes = pd.read_csv(data_path("geography", "subregions_2011_areas.csv"))["code"]
    return {code: number for number, code in enumerate(codes, start=1)}


@cache
def _voivodship_names() -> frozenset[str]:
    names = pd.read_csv(data_path("geography", "voivodships_areas.csv"))["name"]
    return frozenset(map(bare_name, names))
