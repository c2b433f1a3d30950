"""What a run asks of the loader."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

#: The parameters that ``report`` has and a paper's chapter lacks.
ONLY_IN_REPORT = (
    *("model", "kind", "source", "where", "missing", "leave_out", "pool"),
    *("indicator", "poverty_line", "assume_error"),
)


@dataclass(frozen=True)
class Request:
    """The fields are a run's parameters, as the manual describes them, but for the last four."""

    data: Any = ""
    formula: str = ""
    # How the files are read.
    columns: Any = ""
    encoding: str = ""
    decimal: str = ""
    boundaries: Any = ""
    map_id: str = ""
    # Which rows are taken.
    year: Any = None
    first_year: Any = None
    last_year: Any = None
    where: Any = ""
    leave_out: Any = ""
    pool: bool = False
    # What the numbers are.
    kind: str = ""
    unit: str = ""
    transformation: str = ""
    prices: Any = "current"
    missing: Any = ""
    indicator: str = ""
    poverty_line: Any = ""
    assume_error: str = ""
    # The columns that later steps will need.
    candidates: Any = ""
    benchmark_by: str = ""

    #: Whether to take several periods; None for as many as the data have.
    panel: bool | None = False
    #: The response is known to be a rate, of 1 or of 100.
    rate: bool = False
    #: Whether a doubt stops the reading. In the released calls it is an alarm.
    strict: bool = False
    #: Refuse dependent covariates, or too few areas, now and not at the first fit.
    try_formula: bool = True

    @classmethod
    def of(cls, parameters: Mapping[str, Any], **others: Any) -> Self:
        """Pick the fields out of a run's parameters."""
        given = {**parameters, **others}
        return cls(**{one.name: given[one.name] for one in fields(cls) if one.name in given})
