"""The scorecard: a verdict on each paper's claims, and a status for each table and figure.

The ``verdict`` module of a paper's package has ``claims()``, ``scorecard()``, ``discrepancies()``
and ``headline()``.
"""

import importlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from sae_book.chapters import ABOUT
from sae_lib.errors import InputError, SaeError

#: Each status with its meaning, from best to worst.
STATUSES = {
    "reproduced": "Refitted by our code; agrees within the printed rounding or a stated tolerance",
    "approximated": "Refitted with an input that had to be assumed; the distance is shown",
    "recomputed": "Derived or drawn from the paper's own printed results; no model was refitted",
    "analogue": "The paper's data are unpublished; the same analysis is shown on other data",
    "explained": "Does not follow from the stated method, and does from a named departure from it",
    "differs": "Refitted as the paper describes, and it does not agree; the evidence is shown",
}
VERDICTS = ("holds", "inconclusive", "not reproduced", "cannot be tested")
#: The kinds of evidence on which a verdict can rest.
REFIT, PRINTED, SIMULATION = "a refit", "the paper's tables", "a simulation"
RELATED = "related data"


@dataclass(frozen=True)
class Paper:
    """A paper, as its ``about.yml`` describes it. ``picture`` is its first figure's provenance."""

    citation: str
    chapter: str
    tables: int
    figures: int
    title: str = ""
    picture: Sequence[str] = ()

    @property
    def article(self) -> str:
        """The notebook that compares us with the paper. ``chapter`` is that of its analysis."""
        return f"{self.chapter}_paper"

    @property
    def items(self) -> list[str]:
        """``"Table 1"``, ... and then ``"Figure 1"``, ..."""
        counts = {"Table": self.tables, "Figure": self.figures}
        return [f"{kind} {n + 1}" for kind, count in counts.items() for n in range(count)]


PAPERS = {
    about["key"]: Paper(
        about["citation"],
        name,
        about["tables"],
        about["figures"],
        about["title"],
        tuple(about["picture"]),
    )
    for name, about in ABOUT.items()
}


@dataclass(frozen=True)
class Distance:
    """How far a result of ours is from the paper's. Without a tolerance it is only reported.

    ``chosen_after`` says that the tolerance was chosen after the result had been seen.
    """

    name: str
    value: float
    tolerance: float | None = None
    chosen_after: bool = False

    @property
    def within(self) -> bool:
        """Whether the tolerance is met. A distance that is not a number never meets it."""
        return self.tolerance is None or bool(abs(self.value) <= self.tolerance)

    def __str__(self) -> str:
        # Rounded first, so that floating-point noise reads 0 on every machine.
        value = np.format_float_positional(
            round(self.value, 8) + 0.0, precision=3, fractional=False, trim="-"
        )
        late = ", chosen after seeing the result" if self.chosen_after else ""
        limit = "" if self.tolerance is None else f" (tolerance {self.tolerance:.4g}{late})"
        return f"{self.name}: {value}{limit}"


@dataclass(frozen=True)
class Part:
    """A column or panel of results, with a status of its own. A column of inputs is not a part."""

    name: str
    status: str
    distances: list[Distance] = field(default_factory=list)

    def __post_init__(self) -> None:
        _check_word(self.status, STATUSES, "status")

    @property
    def named_distances(self) -> list[Distance]:
        """The distances as the row lists them, each after the part's name."""
        return [replace(d, name=f"{self.name}: {d.name}") for d in self.distances]

    def as_dict(self) -> dict[str, Any]:
        """Return the part as ``sae-book scorecard --json`` prints it."""
        return {"name": self.name, "status": self.status, **_measures(self.distances)}


@dataclass(frozen=True)
class Row:
    """One table or figure. ``anchor`` is its name in the chapter, by default as ``"table-2"``.

    With ``parts``, the status must be that of the weakest, and their distances join the row's.
    ``cause`` says why the item, or a part of it, is "explained" or "differs".
    """

    paper: str
    item: str
    title: str
    status: str
    distances: list[Distance] = field(default_factory=list)
    note: str = ""
    anchor: str = ""
    parts: list[Part] = field(default_factory=list)
    cause: str = ""

    def __post_init__(self) -> None:
        if self.paper not in PAPERS or self.item not in PAPERS[self.paper].items:
            raise InputError(f"There is no {self.item!r} in a paper called {self.paper!r}.")
        _check_word(self.status, STATUSES, "status")
        if self.parts and self.status != weakest(self.parts):
            raise InputError(
                f"{self.item} cannot be {self.status!r}: its weakest part is "
                f"{weakest(self.parts)!r}."
            )
        if self.status == "explained" and not self.cause:
            raise InputError(f"{self.item} is 'explained', so it needs a cause.")
        of_parts = [distance for part in self.parts for distance in part.named_distances]
        object.__setattr__(self, "distances", [*self.own_distances, *of_parts])

    @classmethod
    def of_parts(cls, paper: str, item: str, title: str, parts: list[Part], **rest: Any) -> "Row":
        """Return the row of these parts. ``rest`` may hold ``note``, ``anchor`` and ``cause``."""
        return cls(paper, item, title, weakest(parts), parts=parts, **rest)

    @property
    def own_distances(self) -> list[Distance]:
        """The distances that belong to no part."""
        of_parts = {distance.name for part in self.parts for distance in part.named_distances}
        return [distance for distance in self.distances if distance.name not in of_parts]

    @property
    def link(self) -> str:
        """The address of the item, relative to the scorecard's page."""
        return _link(self.paper, self.anchor or self.item.lower().replace(" ", "-"))

    def as_dict(self) -> dict[str, Any]:
        """Return the row as ``sae-book scorecard --json`` prints it."""
        return {
            "paper": self.paper,
            "item": self.item,
            "title": self.title,
            "status": self.status,
            **_measures(self.distances),
            "note": self.note,
            "link": self.link,
            "cause": self.cause,
            "parts": [part.as_dict() for part in self.parts],
        }


@dataclass(frozen=True)
class Claim:
    """One testable statement of a paper, in our words and with the authors' own caveat.

    ``evidence`` is plain text. ``basis`` is its kind, and ``ships`` says whether a reader can
    recompute it from the shipped data. Related data can support a claim, but not refute it.
    """

    paper: str
    claim: str
    verdict: str
    evidence: str
    anchor: str = ""
    basis: str = REFIT
    ships: bool = True

    def __post_init__(self) -> None:
        _check_word(self.paper, PAPERS, "paper")
        _check_word(self.verdict, VERDICTS, "verdict")
        _check_word(self.basis, (REFIT, PRINTED, SIMULATION, RELATED), "basis")
        if self.verdict == "not reproduced" and self.basis == RELATED:
            object.__setattr__(self, "verdict", "inconclusive")

    @property
    def footing(self) -> str:
        """What the verdict rests on, and whether a reader can recompute it."""
        if self.ships:
            return f"Rests on {self.basis}, recomputable from the shipped data."
        return f"Rests on {self.basis}, from files that the book does not ship."

    @property
    def link(self) -> str:
        """The address of the evidence, relative to the scorecard's page."""
        return _link(self.paper, self.anchor)

    def as_dict(self) -> dict[str, str]:
        """Return the claim as ``sae-book scorecard --claims --json`` prints it."""
        keys = ("paper", "claim", "verdict", "evidence", "link")
        fields = {key: getattr(self, key) for key in keys}
        return fields | {"evidence": f"{self.evidence} {self.footing}"}


@dataclass(frozen=True)
class Discrepancy:
    """Something in a paper that seems wrong. ``finding`` is Markdown, with its evidence."""

    paper: str
    where: str
    finding: str
    anchor: str = ""

    @property
    def link(self) -> str:
        """The address of the evidence, relative to the scorecard's page."""
        return _link(self.paper, self.anchor)


def judge(distances: Iterable[Distance], best: str = "reproduced") -> str:
    """Return ``best`` if every distance is within its tolerance, and ``"differs"`` if not.

    Examples
    --------
    >>> judge([Distance("largest gap in estimates, zł", 0.06, tolerance=0.1)])
    'reproduced'
    >>> judge([Distance("gap in ρ", 0.02, tolerance=0.01)], best="approximated")
    'differs'
    """
    tested = [distance for distance in distances if distance.tolerance is not None]
    if not tested:
        raise InputError("A status is judged on at least one distance with a tolerance.")
    return best if all(distance.within for distance in tested) else "differs"


def weakest(parts: Iterable[Part]) -> str:
    """Return the status of a row: that of its weakest part, so that no column raises another.

    Examples
    --------
    >>> weakest([Part("EBLUP", "reproduced"), Part("Rao-Yu", "recomputed")])
    'recomputed'
    """
    return max((part.status for part in parts), key=list(STATUSES).index)


def verdict_of(*tests: object) -> str:
    """Return the verdict on a claim from the outcomes, true or false, of its tests.

    Examples
    --------
    >>> verdict_of(True, True), verdict_of(True, False), verdict_of(False), verdict_of()
    ('holds', 'inconclusive', 'not reproduced', 'cannot be tested')
    """
    if not tests:
        return "cannot be tested"
    return "holds" if all(tests) else "inconclusive" if any(tests) else "not reproduced"


def largest_gap(ours: Any, printed: Any) -> float:
    """Return the largest absolute difference. Labels align, and an unmatched one gives NaN."""
    return float(np.abs(_gaps(ours, printed)).max())


def rms_gap(ours: Any, printed: Any) -> float:
    """Return the root mean square difference. Labels align, and an unmatched one gives NaN."""
    return float(np.sqrt(np.mean(_gaps(ours, printed) ** 2)))


def rows(papers: Iterable[str] = PAPERS) -> list[Row]:
    """Compute the rows of the given papers, by default of all."""
    found = []
    for paper in papers:
        order = PAPERS[paper].items
        own = sorted(_verdicts(paper).scorecard(), key=lambda row: order.index(row.item))
        if [(row.paper, row.item) for row in own] != [(paper, item) for item in order]:
            raise SaeError(f"The scorecard of {paper} must have one row for each of {order}.")
        found += own
    return found


def claims(papers: Iterable[str] = PAPERS) -> list[Claim]:
    """Compute the verdicts on the claims of the given papers, by default of all."""
    return [claim for paper in papers for claim in _verdicts(paper).claims()]


def discrepancies(papers: Iterable[str] = PAPERS) -> list[Discrepancy]:
    """Return what seems wrong in the given papers, by default in all."""
    return [finding for paper in papers for finding in _verdicts(paper).discrepancies()]


def tally(scored: Iterable[Row], by_part: bool = False) -> pd.DataFrame:
    """Count the rows of each status, paper by paper, or their columns and panels."""
    table = pd.DataFrame(
        (PAPERS[row.paper].citation, piece.status)
        for row in scored
        for piece in (row.parts if by_part and row.parts else [row])
    )
    counts = pd.crosstab(table[0], table[1]).reindex(table[0].unique(), columns=list(STATUSES))
    return counts.fillna(0).astype(int).rename_axis(index="Paper", columns=None)


def worse_than(baseline: Mapping[str, str], scored: Iterable[Row]) -> list[str]:
    """Describe each row whose status is below the one that ``baseline`` gives its item."""
    rank = list(STATUSES).index
    return [
        f"{row.item}: {baseline[row.item]} -> {row.status}"
        for row in scored
        if rank(row.status) > rank(baseline[row.item])
    ]


def _gaps(ours: Any, printed: Any) -> np.ndarray:
    return np.asarray(np.subtract(ours, printed), dtype=float)


def _link(paper: str, anchor: str) -> str:
    """An anchor is a place in the paper's article, or on another page as ``"page#place"``."""
    page, _, place = anchor.rpartition("#")
    return f"{page or PAPERS[paper].article}.html" + (f"#{place}" if place else "")


def _measures(distances: list[Distance]) -> dict[str, Any]:
    judged = [d for d in distances if d.tolerance is not None]
    return {
        "distances": {
            d.name: float(d.value) if math.isfinite(d.value) else None for d in distances
        },
        "tolerances": {d.name: d.tolerance for d in judged},
        "chosen_after": [d.name for d in judged if d.chosen_after],
    }


def _check_word(word: str, known: Iterable[str], kind: str) -> None:
    if word not in known:
        raise InputError(f"Unknown {kind} {word!r}. Use: {', '.join(known)}.")


def _verdicts(paper: str) -> Any:
    return importlib.import_module(f"sae_book.chapters.{PAPERS[paper].chapter}.verdict")
