"""Each notebook's parameters: their names, kinds and defaults. The manual says what they mean."""

import difflib
import re
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    create_model,
    field_validator,
)

from sae_lib.errors import InputError

#: Parameters that may name files. Their hashes go into run.json.
FILE_PARAMETERS = ("data", "boundaries", "neighbours", "about")
#: Parameters that change no figure's meaning, so that a run with them is still the book's own.
NEUTRAL_PARAMETERS = ("output_dir", "seed", "title", "unit", "checkpoints", "previous")


def items_of(value: Any) -> list[str]:
    """Return the items of a list, or of text with commas outside any brackets."""
    if isinstance(value, list | tuple):
        return [item for one in value for item in items_of(one)]
    text = re.sub(r"^\[(.*)\]$|^\((['\"].*)\)$", r"\1\2", _text(value).strip())
    items = re.findall(r"(?:`[^`]*`|\((?:[^()]|\([^()]*\))*\)|[^,])+", text)
    return [item.strip().strip("'\"") for item in items if item.strip()]


def refuse_unknown(name: str, known: Iterable[str], what: str) -> None:
    """Raise an error, with a suggestion, unless ``name`` is among the ``known``."""
    known = list(known)
    if name not in known:
        near = difflib.get_close_matches(name.lower(), known, n=1)
        hint = f" Did you mean {near[0]!r}?" if near else ""
        raise InputError(f"Unknown {what} {name!r}.{hint} Choose from: {', '.join(known)}.")


# The command line gives every value as text, and papermill turns some text into numbers.
def _text(value: Any) -> str:
    return "" if value is None else str(value)


def _text_or_items(value: Any) -> Any:
    return value if isinstance(value, list | tuple | dict) else _text(value)


def _files(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_files(one) for one in value]
    return _text(value) if value is None or isinstance(value, PurePath) else value


def _none_if_empty(value: Any) -> Any:
    return None if value in ("", "None") else value


def _not_yes_or_no(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("Input should be a valid integer")
    return value


def _items(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else items_of(value)


Text = Annotated[str, BeforeValidator(_text)]
TextOrItems = Annotated[str | list[Any] | dict[Any, Any], BeforeValidator(_text_or_items)]
Files = Annotated[Any, BeforeValidator(_files)]  # paths, or in Python the tables themselves
Numbers = Annotated[list[float | int], BeforeValidator(_items)]
Words = Annotated[list[str], BeforeValidator(_items)]
Count = Annotated[int, BeforeValidator(_not_yes_or_no)]
Seed = Annotated[Count, Field(ge=0)]
MaybeNumber = Annotated[float | None, BeforeValidator(_none_if_empty)]
MaybeCount = Annotated[Count | None, BeforeValidator(_none_if_empty)]
Period = Annotated[
    Annotated[int | str, Field(union_mode="left_to_right")] | None, BeforeValidator(_none_if_empty)
]


class Parameters(BaseModel):
    """A run's checked parameters. Make them with :meth:`of`, and read them by name."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """Check what was ``given``. The rest take their defaults."""
        for name in given:
            refuse_unknown(str(name), cls.model_fields, "parameter")
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            fault = error.errors()[0]
            name = str(fault["loc"][0])
            reason = fault["msg"].removeprefix("Value error, ")
            raise InputError(
                f"Parameter {name} cannot be {given[name]!r}. {reason}.", parameter=name
            ) from None

    def __getitem__(self, name: str) -> Any:
        return dict(self)[name]

    def departures(self) -> list[str]:
        """The parameters whose values make this another run than the book's."""
        fields = type(self).model_fields
        return [
            name
            for name, value in self
            if name not in NEUTRAL_PARAMETERS
            and (hasattr(value, "columns") or value != fields[name].default)
        ]


class DataParameters(Parameters):
    """What every notebook that takes ``data`` has. These are all that ``report`` has."""

    #: Whether the notebook takes several periods; None for as many as its data and model have.
    panel: ClassVar[bool | None] = None

    data: Files = ""
    formula: Text = ""
    model: Literal[
        "recommended", "fay_herriot", "spatial", "rao_yu", "dynamic", "spatio_temporal"
    ] = "recommended"

    # How the files are read.
    boundaries: Files = ""
    columns: TextOrItems = ""
    map_id: Text = ""
    aliases: TextOrItems = ""
    encoding: Text = ""
    decimal: Literal["", ".", ",", "point", "comma"] = ""

    # Which rows are taken.
    year: Period = None
    first_year: Period = None
    last_year: Period = None
    where: TextOrItems = ""
    leave_out: TextOrItems = ""
    pool: bool = False

    # What the numbers are.
    kind: Literal["", "mean", "share", "per_cent"] = ""
    prices: Text = "current"
    missing: TextOrItems = ""
    assume_error: Text = ""
    sampling_correlation: Numbers = []
    indicator: Text = ""
    poverty_line: Text = ""
    cases: TextOrItems = ""

    # What is published.
    candidates: TextOrItems = ""
    benchmark_by: Text = ""
    benchmark_to: TextOrItems = ""
    flag_limits: Numbers = [20, 30]
    min_sample: Annotated[Count, Field(ge=3)] = 20
    previous: Text = ""
    language: Literal["en", "pl"] = "en"
    title: Text = ""
    unit: Text = ""
    source: Text = ""
    about: Text = ""
    output_dir: Text = ""
    seed: Seed = 1

    @field_validator("flag_limits")
    @classmethod
    def _are_two_limits(cls, limits: list[float]) -> list[float]:
        if len(limits) != 2 or not 0 < limits[0] <= limits[1]:
            raise ValueError("Give two relative errors in per cent, the smaller first, as 20,30")
        return limits


class SilesiaCounties(DataParameters):
    panel = False

    formula: Text = "income ~ x1 + x2"
    prior_shape: MaybeNumber = None
    prior_rate: MaybeNumber = None


class IncomeRaoYu(DataParameters):
    panel = True

    component: TextOrItems = "available"
    seed: Seed = 2016


class IncomeSpatioTemporal(IncomeRaoYu):
    replicates: MaybeCount = None
    seed: Seed = 2019


class PovertyMap(DataParameters):
    panel = False

    formula: Text = "poverty ~ income + log(land_area)"
    transformation: Text = ""
    replicates: Count = 500
    seed: Seed = 2017


class Simulation(Parameters):
    samples: Count = 1000
    replicates: Count = 200
    neighbours: Files = "portugal_nuts3"
    patterns: Words = ["A", "B", "C"]
    sigma2_time: Numbers = [0.25, 0.5, 1.0]
    sigma2_area: Numbers = [0.5, 1.0]
    rho_space: Numbers = [0.25, 0.5, 0.75]
    rho_time: Numbers = [0.2, 0.4, 0.8]
    periods: Count = 7
    checkpoints: Text = ""
    output_dir: Text = ""
    seed: Seed = 2012


#: The book's notebooks that have a model here, by name.
OF_NOTEBOOK: dict[str, type[Parameters]] = {
    "report": DataParameters,
    "silesia_counties": SilesiaCounties,
    "income_rao_yu": IncomeRaoYu,
    "income_spatio_temporal": IncomeSpatioTemporal,
    "poverty_map": PovertyMap,
    "simulation": Simulation,
}


def declared_by(defaults: Mapping[str, Any]) -> type[Parameters]:
    """Return the model of any other notebook: each parameter takes the kind of its default."""
    kinds: dict[type, Any] = {str: TextOrItems, float: float, int: Count, bool: bool, dict: dict}
    fields: dict[str, Any] = {}
    for name, default in defaults.items():
        if name in FILE_PARAMETERS:
            kind: Any = Files
        elif name == "seed":
            kind = Seed
        elif isinstance(default, list | tuple):
            kind = Words if any(isinstance(item, str) for item in default) else Numbers
        else:
            kind = kinds.get(type(default), Annotated[Any, BeforeValidator(_number_if_one)])
        fields[name] = (kind, default)
    return create_model("Declared", __base__=Parameters, **fields)


def _number_if_one(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"-?\d+(\.\d+)?", value):
        return float(value) if "." in value else int(value)
    return None if isinstance(value, str) and value == "None" else value
