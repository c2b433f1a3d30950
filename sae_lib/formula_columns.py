"""Which columns a formula reads."""

import re
from keyword import iskeyword
from typing import Any

from formulaic.transforms import TRANSFORMS

_TOKEN = re.compile(r"""`([^`]+)`|'[^']*'|"[^"]*"|(?<![\w.])([^\W\d]\w*)\b(\s*(?:[(.]|=(?!=)))?""")


def columns_in(formula: str, parsed: Any) -> list[str]:
    """The columns of a formula, given its text and formulaic's reading of it.

    formulaic alone misses those inside ``scale(x)`` or ``poly(x, 2)``, and takes a function that it
    does not know for a column.
    """
    columns, functions = set(), set()
    for quoted, word, after in _TOKEN.findall(formula):
        if after.strip() == "(":
            functions.add(word)
        elif not after and word not in TRANSFORMS and not iskeyword(word):
            columns.add(quoted or word)
    return sorted((columns | ({*map(str, parsed.required_variables)} - functions)) - {""})
