"""What an office decides: the words, the flags' limits and the benchmarks."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from sae_book.io.loading.area_table import AreaTable
from sae_book.report.benchmarks import Benchmarks

_UNITS = {"pct": "%", "percent": "%", "pln": "zł", "zl": "zł", "eur": "EUR", "usd": "USD"}


@dataclass(frozen=True)
class Office:
    """A run's choices, checked against its data."""

    title: str
    unit: str
    source: str
    limits: tuple[float, float]
    benchmarks: Benchmarks | None

    @classmethod
    def of(cls, areas: AreaTable, parameters: Mapping[str, Any]) -> Self:
        """Read the choices from a run's parameters."""
        title, unit = areas.words or _words(areas)
        by, targets = parameters.get("benchmark_by"), parameters.get("benchmark_to")
        return cls(
            (len(areas.among) < 2 and parameters.get("title")) or title[:1].upper() + title[1:],
            parameters.get("unit") or unit,
            parameters.get("source") or "",
            (*parameters.get("flag_limits", [20, 30]),),
            Benchmarks(areas, str(by or ""), targets) if by or targets else None,
        )


def _words(areas: AreaTable) -> tuple[str, str]:
    """A title and a unit from the response's name, as ``mean income`` and ``EUR``."""
    words, unit = re.split(r"[_\s]+", areas.response.strip("_")), ""
    if len(words) > 1 and words[-1].lower() in _UNITS:
        unit = _UNITS[words.pop().lower()]
    if areas.is_rate:
        unit = "%" if areas.per_cent else ""
    return " ".join(words), unit
