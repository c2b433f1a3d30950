"""The surveys whose files are recognised by their headings."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class KnownSurvey:
    """A file is this survey's if it has a column for every role of the ``design``."""

    name: str
    #: The headings of each role, best first.
    design: dict[str, tuple[str, ...]]
    #: Those that a file may lack.
    optional: dict[str, tuple[str, ...]] = field(default_factory=dict)
    #: Columns of a household's row that are of each of its members.
    of_persons: tuple[str, ...] = ()
    #: What the stored weights have been multiplied by.
    weight_unit: float = 1


_SILC = {"stratum": ("db050",), "psu": ("db060",)}
_EQUIVALISED = ("hx090", "hx080")

#: Persons come before households, whose weights a joined file has too.
KNOWN_SURVEYS = (
    KnownSurvey(
        "EU-SILC, persons",
        {"weight": ("rb050",), **_SILC},
        {"area": ("db040",), "year": ("rb010", "db010")},
        _EQUIVALISED,
    ),
    KnownSurvey(
        "EU-SILC, households",
        {"weight": ("db090",), **_SILC},
        {"area": ("db040",), "year": ("db010",), "persons": ("hx040",), "scale": ("hx050",)},
        _EQUIVALISED,
    ),
    *(
        KnownSurvey(
            f"the DHS, {whom}",
            {"weight": (f"{v}005",), "stratum": (f"{v}022", f"{v}023"), "psu": (f"{v}021",)},
            {"area": (f"{v}024",)},
            weight_unit=1e6,
        )
        for whom, v in {"men": "mv", "women and children": "v", "households": "hv"}.items()
    ),
)
