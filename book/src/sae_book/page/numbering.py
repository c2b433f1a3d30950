"""The labels of a page's tables and figures, which keep a paper's numbers apart from ours."""

import re
from dataclasses import dataclass, field
from string import ascii_uppercase
from typing import Literal

Style = Literal["numbers", "beside print", "none"]


@dataclass
class Numbering:
    """Counts tables and figures by name, so that a cell that is run again keeps its label."""

    style: Style
    labels: dict[str, str] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=lambda: {"Table": 0, "Figure": 0})

    def label(self, kind: str, name: str, *, only_printed: bool) -> str:
        """Return the label of a ``"Table"`` or ``"Figure"``, which may be empty."""
        if name not in self.labels:
            self.labels[name] = self._next(kind, name, only_printed)
        return self.labels[name]

    def _next(self, kind: str, name: str, only_printed: bool) -> str:
        item = re.fullmatch(r"(table|figure)-(\d+)", name)
        if item and self.style == "beside print":
            return f"{'The' if only_printed else 'After the'} paper's {item[1].title()} {item[2]}"
        # A chapter's opening figure needs no label.
        if self.style == "none" or name.startswith("findings"):
            return ""
        repeats, place = divmod(self.counts[kind], len(ascii_uppercase))
        self.counts[kind] += 1
        if self.style == "numbers":
            return f"{kind} {self.counts[kind]}"
        return f"Our {kind} {ascii_uppercase[place] * (repeats + 1)}"
