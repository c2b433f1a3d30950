"""One language's messages, numbers, plurals and lists."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import pandas as pd
import yaml
from babel import Locale
from babel.lists import format_list
from babel.numbers import get_decimal_symbol, get_group_symbol

_MOST_LISTED = 5


class Language:
    """Call it with a message's section, key and fields, for the text.

    A message that has plural forms takes the one for its field ``count``.

    Examples
    --------
    >>> polish = Language("pl")
    >>> [polish("scope", "areas", count=count) for count in (1, 22, 25)]
    ['1 obszar', '22 obszary', '25 obszarów']
    >>> polish.number(-1107.25, 1).split()
    ['−1', '107,2']
    """

    def __init__(self, code: str) -> None:
        self.code, self.messages = code, _catalogue(code)
        self._locale = Locale.parse("en_GB" if code == "en" else code)
        self._symbols = str.maketrans(
            {",": get_group_symbol(self._locale), ".": get_decimal_symbol(self._locale), "-": "−"}
        )

    def __call__(self, section: str, key: str, **fields: Any) -> str:
        message = self.messages[section][key]
        if isinstance(message, dict):
            message = message[self._locale.plural_form(int(fields["count"]))]
        if "count" in fields:
            fields["count"] = self.number(fields["count"])
        # An abbreviation's full stop also ends its sentence.
        return re.sub(r"(?<=[a-z]\.)\.(?= |$)", "", message.format(**fields))

    def column(self, section: str, keys: pd.Series) -> pd.Series:
        """Word a column of keys. An empty one stays empty."""
        return keys.map(self.messages[section] | {"": ""})

    def number(self, value: float, decimals: int = 0, *, signed: bool = False) -> str:
        """Spell a number, with its thousands set apart."""
        sign = "+" if signed and round(value, decimals) else ""
        return f"{value:{sign}z,.{decimals}f}".translate(self._symbols)

    def plain(self, value: float) -> str:
        """Spell a number with no more decimals than it has, as for a limit that was stated."""
        return f"{value:,g}".translate(self._symbols)

    def percent(self, share: float, decimals: int = 0) -> str:
        """Spell a share in per cent."""
        return f"{self.number(100 * share, decimals)}%"

    def listing(self, items: Iterable[str], most: int | None = _MOST_LISTED) -> str:
        """Join items with commas and "and". A long list ends with the count of the rest."""
        items = list(items)
        if most and len(items) > most + 1:
            items[most:] = [self("scope", "others", count=len(items) - most)]
        return format_list(items, locale=self._locale)

    def periods(self, some: Iterable[Any], every: Sequence[Any]) -> str:
        """Spell some of a run's periods, as a range if they follow one another in it."""
        chosen = sorted(set(map(str, some)))
        between = [period for period in map(str, every) if chosen[0] <= period <= chosen[-1]]
        if len(chosen) > 2 and between == chosen:
            return f"{chosen[0]}–{chosen[-1]}"
        return self.listing(chosen)


@cache
def _catalogue(code: str) -> dict[str, dict[str, Any]]:
    return yaml.safe_load((files(__package__) / f"{code}.yml").read_text(encoding="utf-8"))
