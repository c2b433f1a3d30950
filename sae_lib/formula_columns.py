"""Which columns a formula reads."""

import re
from keyword import iskeyword

from formulaic.transforms import TRANSFORMS

_TOKEN = re.compile(
    r"""`(?P<quoted>[^`]+)` | \bQ\(\s*['"](?P<looked_up>[^'"]+)['"] | '[^']*' | "[^"]*"
    | (?<![\w.]) (?P<word>[^\W\d][\w.]*) (?P<call>\s*(?:\(|=(?!=)))?""",
    re.VERBOSE,
)


def columns_in(formula: str) -> list[str]:
    """The columns of a formula, or of one side of it.

    formulaic's own list misses those inside ``scale(x)``, cuts ``gdp.pc`` at the dot, and takes a
    function that it does not know for a column.
    """
    columns = set()
    for quoted, looked_up, word, call in _TOKEN.findall(formula):
        if call and "." in word and word.split(".")[0] not in TRANSFORMS:
            columns.add(word.split(".")[0])  # a method, as in x.mean()
        elif not (call or iskeyword(word) or word.split(".")[0] in ("np", "contr")):
            columns.add(quoted or looked_up or word)
    return sorted(columns - {"", "Treatment", "Sum", "Helmert", "Diff", "Poly"})
