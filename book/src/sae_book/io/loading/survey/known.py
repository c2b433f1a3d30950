"""The surveys whose files are recognised by their headings. A new one is an entry here."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from sae_book.io.loading.columns.roles import ROLES, first_column
from sae_book.io.names import slug


@dataclass(frozen=True)
class KnownSurvey:
    """What a survey's documentation says of one of its files."""

    name: str
    #: The headings of each role, best first. A file that lacks one of the ``design`` is a doubt.
    design: dict[str, tuple[str, ...]]
    optional: dict[str, tuple[str, ...]] = field(default_factory=dict)
    #: A pattern of the variables that must have this weight, whatever others the file has.
    module: str = ""
    are_persons: bool = True
    #: Columns of a household's row that are of each of its members.
    of_persons: tuple[str, ...] = ()
    #: What the stored weights have been multiplied by.
    weight_unit: float = 1


def _silc(whom: str, weight: str, module: str = "", are_persons: bool = True) -> KnownSurvey:
    return KnownSurvey(
        f"EU-SILC, {whom}",
        {"weight": (weight,), "stratum": ("db050",), "psu": ("db060",)},
        {"area": ("db040",), "persons": ("hx040",), "scale": ("hx050",)},
        module,
        are_persons,
        of_persons=("hx090", "hx080"),
    )


def _dhs(whom: str, v: str, weight: str, module: str = "", are_persons: bool = True) -> KnownSurvey:
    return KnownSurvey(
        f"the DHS, {whom}",
        {"weight": (weight,), "stratum": (f"{v}022", f"{v}023"), "psu": (f"{v}021",)},
        {"area": (f"{v}024",)},
        module,
        are_persons,
        weight_unit=1e6,
    )


#: Persons come before households, whose weights a joined file has too.
KNOWN_SURVEYS = (
    _silc("persons", "rb050"),
    _silc("persons aged 16 and over", "pb040", r"p[a-z]\d{3}[a-z]?"),
    _silc("households", "db090", are_persons=False),
    _dhs("men", "mv", "mv005"),
    _dhs("women and children", "v", "v005"),
    _dhs("domestic violence", "v", "d005", r"d1\d\d[a-z]?"),
    _dhs("households", "hv", "hv005", are_persons=False),
)


def known_survey(columns: Collection[str], variable: str) -> KnownSurvey | None:
    """The survey with most of its design among these columns. A module's variable picks its own."""

    def merit(survey: KnownSurvey) -> tuple[bool, int]:
        found = sum(bool(first_column(columns, own)) for own in survey.design.values())
        return bool(found and re.fullmatch(survey.module or "-", slug(variable))), found

    best = max(KNOWN_SURVEYS, key=merit)
    found = merit(best)[1]
    # Beside a weight that is headed so, a lone v021 is sooner a question than a PSU.
    is_other = found < len(best.design) and first_column(columns, ROLES["weight"].headings)
    return best if found and not is_other else None
