"""Match area codes and names, as people write them, to the areas of a map."""

import difflib
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from sae_book.io.loading.area_table import warn
from sae_book.io.loading.areas import maps, poland
from sae_book.io.loading.areas.poland import Unit, bare_name, level_named
from sae_lib.errors import Choice, InputError
from sae_lib.labels import as_text, listing, refuse_repeats

#: An id as it is written, and its name, or the id again.
Row = tuple[str, str]

_TOTALS = ("polska", "poland", "ogolem", "razem", "suma", "total", "kraj")
# With no map, a country's name may be an area's.
_SUMS = ("total", "razem", "ogółem", "all", "all areas", "overall", "national", "grand total")
_COUNTRIES = (
    "(AL|AT|BA|BE|BG|CH|CY|CZ|DE|DK|EE|EL|ES|FI|FR|HR|HU|IE|IS|IT|LI|LT|LU|LV|ME|MK|MT|NL|NO|PL"
    "|PT|RO|RS|SE|SI|SK|TR|UA|UK|XK)"
)
NUTS = re.compile(_COUNTRIES + r"[0-9A-Z]{0,3}(_\d\d)?")
# Eurostat's sums over countries, and its codes for what belongs to no region.
_NO_REGION = re.compile(rf"(EU|EA|EEA|EFTA)(\d\d(_\d{{4}})?)?|{_COUNTRIES}(Z{{1,3}}|X{{1,3}})")
_MAZOWIECKIE_HALVES = (("region", "141"), ("region", "142"))
_HINTS = {
    "subregion": " Subregions were redrawn in 2015 and 2018, and a redrawn one does not match its "
    "namesake: set boundaries to subregions_2011 or subregions_2018, by the date of the data.",
    "county": " Names alone cannot show that a county lies outside the map: add TERYT codes, or "
    "set boundaries to counties for all of Poland.",
}


def match_areas(
    ids: Iterable[Any],
    known: pd.DataFrame,
    *,
    names: Iterable[Any] | None = None,
    complete: bool = False,
    where: str = "the data",
) -> pd.Series:
    """Return the map's code for each area id.

    Parameters
    ----------
    ids : iterable
        Codes (the map's own, TERYT, BDL or NUTS) or names. They may repeat.
    known : DataFrame
        The map's areas, in columns ``code`` and ``name``.
    names : iterable, optional
        A name for each id. It serves where the id is of no known kind, and must not contradict it.
    complete : bool
        Require every area of the map to occur.
    where : str
        What messages call the data.

    Returns
    -------
    Series
        The codes, in the order of ``ids`` and with its index if it has one. An id of another
        level, or outside the map's territory, gets NaN and is named in a ``DataWarning``.

    Raises
    ------
    InputError
        If an id fits no area, or several. The message lists the unmatched ids on both sides.

    Examples
    --------
    >>> known = pd.DataFrame({"code": ["02", "10"], "name": ["dolnośląskie", "łódzkie"]})
    >>> match_areas([2, "0200000", "PL71", "woj. LODZKIE"], known).tolist()
    ['02', '02', '10', '10']
    """
    given = ids if isinstance(ids, pd.Series) else pd.Series(list(ids), dtype=object)
    rows = rows_of(given, names)
    refuse_blank(rows, range(len(rows)), where)
    match = Gazetteer(known).match(rows)
    match.settle(where, complete=complete)
    return pd.Series([match.codes.get(row) for row in rows], given.index, name="area", dtype=str)


def labels_of(values: Iterable[Any]) -> list[str]:
    """Spell ids as text, and a missing one as nothing."""
    if isinstance(values, pd.Series):  # a household file has few ids in many rows
        positions, distinct = pd.factorize(values)
        return [*np.array([*as_text(distinct), ""], dtype=object)[positions]]
    return as_text(["" if pd.isna(value) else value for value in values])


def rows_of(ids: Iterable[Any], names: Iterable[Any] | None) -> list[Row]:
    """Pair each id with its name."""
    labels = labels_of(ids)
    return list(zip(labels, labels if names is None else labels_of(names), strict=True))


def refuse_blank(rows: list[Row], positions: Iterable[int], where: str) -> None:
    """Raise an error that counts off the rows without an id."""
    if blank := [place + 1 for place, row in zip(positions, rows, strict=True) if not row[0]]:
        raise InputError(f"In {where}, data rows {listing(blank)} have no area. Fill them in.")


def bare_code(code: str) -> str:
    """Reduce a code to what its spellings share, so that "02 01" and "201" are one."""
    digits = _digits(code)
    return digits.lstrip("0") if digits.isdigit() else code.casefold()


def show(row: Row) -> str:
    """Write an id with its name."""
    return " ".join(dict.fromkeys(filter(None, row)))


def totals_among(rows: list[Row], where: str) -> list[Row]:
    """With no map to go by, name the rows that are sums of others, or of no region."""
    distinct = list(dict.fromkeys(rows))
    is_nuts = all(NUTS.fullmatch(id_) or _NO_REGION.fullmatch(id_) for id_, _ in distinct)
    totals = [
        row
        for row in distinct
        if row[0].casefold() in _SUMS or (is_nuts and _NO_REGION.fullmatch(row[0]))
    ]
    if totals:
        warn(
            f"In {where}, totals and non-regions were set aside: "
            f"{listing(list(map(show, totals)))}."
        )
    return totals


@dataclass
class Match:
    """What became of each row on one map. Nothing is refused until :meth:`settle`."""

    areas: "Gazetteer"
    codes: dict[Row, str] = field(default_factory=dict)
    #: Rows that are sure to be of another level or territory.
    aside: list[Row] = field(default_factory=list)
    unknown: list[Row] = field(default_factory=list)
    #: Rows that fit several areas, and rows whose code and name are of different ones.
    twins: dict[Row, list[str]] = field(default_factory=dict)
    torn: dict[Row, str] = field(default_factory=dict)
    units: dict[Row, Unit | None] = field(default_factory=dict)

    @property
    def misfits(self) -> int:
        """How many rows stand in the way."""
        return len(self.unknown) + len(self.twins) + len(self.torn)

    @property
    def fits(self) -> bool:
        """Whether the ids can be taken for the map's."""
        return bool(self.codes) and not self.misfits

    @property
    def abroad(self) -> bool:
        """Whether regions of other countries than the map's were set aside."""
        return any(NUTS.fullmatch(label) and label[:2] != "PL" for label, _ in self.aside)

    def excuse(self, empty: Collection[Row]) -> None:
        """Set aside the unknown rows that hold no figure, as exports have for former areas."""
        self.aside += [row for row in self.unknown if row in empty]
        self.unknown = [row for row in self.unknown if row not in empty]

    def settle(self, where: str, *, complete: bool = False, choices: Sequence[Choice] = ()) -> None:
        """Refuse the rows that do not fit, or else announce those set aside."""
        areas, met = self.areas, set(self.codes.values())
        unmet = [code for code in areas.names if code not in met]
        for (label, name), code in self.torn.items():
            raise InputError(
                f"In {where}, code {label} is {areas.names[code]} on the map, but its row is "
                f"named {name}. Correct the code or the name.",
                *choices,
            )
        if self.twins:
            raise InputError(self._twins(where))
        halves = [row for row in self.aside if (self.units[row] or ())[:2] in _MAZOWIECKIE_HALVES]
        if halves and areas.by_unit.get(Unit("voivodship", "14")) in unmet:
            raise InputError(
                f"In {where}, Mazowieckie comes as the two regions that it has been since 2018: "
                f"{listing(list(map(show, halves)))}. Give the whole voivodship (14, PL9 or PL12)."
            )
        levels = {unit.level for unit in self.units.values() if unit}
        if not met and not self.unknown and areas.level and levels and areas.level not in levels:
            raise InputError(
                f"{where} has no {areas.level}, which is the level of the map. Only in the data: "
                f"{listing(list(map(show, self.aside)))}. Give all the files for one level, and "
                "set "
                "boundaries to its map."
            )
        if self.unknown or not met or (complete and unmet):
            unknown = sorted(self.unknown) or ([] if met else self.aside)
            hint = _HINTS.get(areas.level or "", "")
            remedy = f"Or correct the ids, or give a map that fits.{hint}"
            raise InputError(self._mismatch(unknown, unmet, where), *choices, remedy=remedy)
        if self.aside:
            warn(
                f"In {where}, {len(self.aside)} of {len(self.units)} areas are of another level, "
                f"abolished or outside the map, and were set aside: "
                f"{listing(list(map(show, self.aside)))}."
            )

    def _twins(self, where: str) -> str:
        if not self.areas.is_numbered:
            each = [
                f"{show(row)} fits several areas: {listing(c)}" for row, c in self.twins.items()
            ]
            return f"In {where}, {'; '.join(each)}. Use these codes to tell them apart."
        names = {bare_name(name) for _, name in self.twins}
        counties = names <= set(map(bare_name, poland.county_names().values()))
        return (
            f"In {where}, each of these fits several areas of the map, which has no codes to tell "
            f"them apart: {', '.join(map(show, self.twins))}. Set map_id to a column of the map "
            "that has the data's codes"
            + (", or set boundaries to counties, the shipped map." if counties else ".")
        )

    def nearest(self) -> dict[Row, str]:
        """For the first unknown rows, the unmet area whose code or name is most like theirs."""
        names, met = self.areas.names, set(self.codes.values())
        free = {
            bare_name(text): code
            for code in names
            if code not in met
            for text in (code, names[code])
        }
        found = {
            row: difflib.get_close_matches(bare_name(row[1]), free, n=1, cutoff=0.7)
            for row in sorted(self.unknown)[:12]
        }
        return {row: free[near[0]] for row, near in found.items() if near}

    def _mismatch(self, unknown: list[Row], unmet: list[str], where: str) -> str:
        absent = {code: show((code, self.areas.names[code])) for code in unmet}
        hints = {row: f" (nearest: {absent[code]})" for row, code in self.nearest().items()}
        return (
            f"The areas of {where} do not match the map. "
            "Only in the data: "
            f"{listing([show(row) + hints.get(row, '') for row in unknown]) or 'none'}. "
            f"Only on the map: {listing(list(absent.values())) or 'none'}."
        )


class Gazetteer:
    """The areas of a map, ready to be looked up by code, Polish unit or name."""

    def __init__(self, known: pd.DataFrame, is_foreign: bool = False) -> None:
        if "code" not in getattr(known, "columns", ()):
            raise InputError("known must be a table with columns code and name, as a map has.")
        codes = as_text(known["code"])
        refuse_repeats(codes, "the map")
        self.names = dict(zip(codes, labels_of(known.get("name", codes)), strict=True))
        self.is_foreign = is_foreign or maps.is_abroad(known)
        self.is_numbered = {code.lstrip("#") for code in codes} <= set(
            map(str, range(len(codes) + 1))
        )
        units = poland.decode(list(map(_digits, codes)))
        # Codes 1, 2, 3... of another country are Polish only by accident, and never all of them.
        self.level = _level_of(units) if all(units) and not self.is_foreign else None
        self.by_unit = dict(zip(units, codes, strict=True)) if self.level else {}
        self.voivodships = {unit.voivodship for unit in self.by_unit if unit}
        self.by_code = self._index(bare_code)
        self.by_name = self._index(lambda code: self.names[code].casefold())
        self.by_bare_name = self._index(lambda code: bare_name(self.names[code]))
        self.nuts = (
            {(code[:2], len(code)) for code in codes} if all(map(NUTS.fullmatch, codes)) else set()
        )

    def _index(self, key: Callable[[str], str]) -> dict[str, list[str]]:
        index = defaultdict(list)
        for code in self.names:
            index[key(code)].append(code)
        return dict(index)

    def match(self, rows: Iterable[Row]) -> Match:
        """Look up each distinct row."""
        distinct = list(dict.fromkeys(rows))
        match = Match(self, units=dict(zip(distinct, self._units(distinct), strict=True)))
        unmatched = []
        for row, unit in match.units.items():
            coded, named = self._coded(row[0], unit), self.named(row[1])
            if len(coded) == 1 and named and coded[0] not in named and row[0] != row[1]:
                match.torn[row] = coded[0]
            elif len(fits := coded or self._by_words(row, unit)) > 1:
                match.twins[row] = fits
            elif fits:
                match.codes[row] = fits[0]
            else:
                unmatched.append(row)
        level = self.level or _level_of([match.units[row] for row in match.codes])
        claimed = set(match.codes.values())
        for row in unmatched:
            unit = match.units[row]
            free = [code for code in self.named(row[1]) if code not in claimed]
            if not self._lies_apart(*row, unit, level):
                match.unknown.append(row)
            elif not free or _is_namesake(row[1], unit):
                match.aside.append(row)
            elif len(free) == 1:  # a row whose name fits the map is never of another level
                match.codes[row] = free[0]
            else:
                match.twins[row] = free
        return match

    def named(self, name: str) -> list[str]:
        """Return the codes of the areas of this name."""
        if exact := self.by_name.get(name.casefold()):
            return exact
        if self.level and level_named(name) not in (None, self.level):
            return []
        return self.by_bare_name.get(bare_name(name), []) if bare_name(name) else []

    def _units(self, rows: list[Row]) -> list[Unit | None]:
        if self.is_foreign:
            return [None] * len(rows)
        units = poland.decode([_digits(label) for label, _ in rows])
        if self.level != "subregion":
            return units
        # GUS numbers the subregions from 1, and 02 to 32 are the codes of voivodships too.
        numbers = {
            place: int(label)
            for place, (label, name) in enumerate(rows)
            if re.fullmatch(r"0?[1-9]|[1-9]\d", label) and level_named(name) != "voivodship"
        }
        if not all(units[place] for place in numbers):
            later = max(*numbers.values(), len(self.names)) > poland.SUBREGIONS_IN_2011
            for place, number in numbers.items():
                units[place] = poland.subregion(number, later)
        return units

    def _coded(self, label: str, unit: Unit | None) -> list[str]:
        coded = [label] if label in self.names else self.by_code.get(bare_code(label), [])
        return coded or ([self.by_unit[unit]] if unit in self.by_unit else [])

    def _by_words(self, row: Row, unit: Unit | None) -> list[str]:
        """A name serves unless the code is a known one, of a territory that the map lacks."""
        return [] if unit and self.level else self.named(row[0]) or self.named(row[1])

    def _lies_apart(self, label: str, name: str, unit: Unit | None, level: str | None) -> bool:
        """Tell whether an unmatched id is sure to be of another level or territory."""
        if bare_name(label) in _TOTALS or bare_name(name) in _TOTALS or _NO_REGION.fullmatch(label):
            return True
        if label.casefold() in _SUMS:
            return True
        if unit and level:
            outside = bool(self.voivodships) and unit.voivodship not in self.voivodships
            return unit.level != level or outside or poland.is_abolished(unit, name)
        if NUTS.fullmatch(label):
            if self.level:
                return not label.startswith("PL")
            return bool(self.nuts) and (label[:2], len(label)) not in self.nuts
        return bool(level) and level_named(name) not in (None, level)


def _digits(code: str) -> str:
    """Close up a spaced code, and cut the prefix from one of the US Census."""
    found = re.fullmatch(r"(?:\w{7}US)?(\d[\d ]*)", code)
    return found[1].replace(" ", "") if found else code


def _is_namesake(name: str, unit: Unit | None) -> bool:
    """Tell a county that is rightly coded, and only shares its name with one on the map."""
    known = poland.county_names().get(unit.key, "") if unit and unit.level == "county" else ""
    return bool(known) and bare_name(known) == bare_name(name)


def _level_of(units: list[Unit | None]) -> str | None:
    levels = {unit.level if unit else None for unit in units}
    return levels.pop() if len(levels) == 1 else None
