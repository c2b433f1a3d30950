"""Hold the numbers and findings of a Markdown cell against the computed ones.

``chapter.confirm`` compares quotations with values when the notebook runs.
``build.notebook_faults`` sees that each stands in the text, and that no number is left unquoted.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

NUMBER = re.compile(r"(?<![\w.,])(?:(?<![\w%])[-−])?\d+(?:,\d{3})*(?:\.\d+)?")
#: Numbers that label something: years, a paper's tables and equations, and an interval's level.
LABEL = re.compile(
    r"(?<![\d.,])(?:19|20)\d\d\b(?![.,]\d| zł)"
    r"|(?:Table|Figure|Section|[Ee]quation|[Ss]tep|row)s? [\d.]+(?:(?:, | to | and |–)\d\b[\d.]*"
    r"|(?: to | and )\d\d\b)*|9[05]% interval"
)
_SLACK = 0.51  # of the last digit written, so that a tie rounds either way on any machine


def mismatches(findings: Mapping[str, Any]) -> Iterator[str]:
    """Describe each quotation that its value does not bear out.

    A value is true or false for a finding in words, and otherwise the quotation's numbers.

    Examples
    --------
    >>> list(mismatches({"from 28% to 1,204.5 zł in 2011": [28.4, 1204.46], "is poorer": True}))
    []
    >>> list(mismatches({"by −0.15": 0.15, "the east is poorer": False}))
    ["'by −0.15', but we compute 0.15", "'the east is poorer', but that is not so"]
    """
    for quotation, value in findings.items():
        if isinstance(value, bool | np.bool_):
            if not value:
                yield f"{quotation!r}, but that is not so"
            continue
        written, values = NUMBER.findall(LABEL.sub("", quotation)), np.ravel(value).astype(float)
        if len(written) != len(values) or not all(map(_rounds_to, values, written)):
            yield f"{quotation!r}, but we compute {', '.join(f'{one:.5g}' for one in values)}"


def _rounds_to(value: float, written: str) -> bool:
    number = float(written.replace(",", "").replace("−", "-"))
    return abs(value - number) <= _SLACK * 10 ** -len(written.partition(".")[2])
