"""Turn a household file into the table of areas that a run takes."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from sae_book.io.loading.area_table import Notice, doubt, warn
from sae_book.io.loading.columns.missing import doubt_codes
from sae_book.io.loading.columns.roles import Choices, find_column
from sae_book.io.loading.columns.years import asked_year, spell_years
from sae_book.io.loading.request import Request
from sae_book.io.loading.subsets import KEPT
from sae_book.io.loading.survey.design import SurveyDesign, describe, find_design, has_survey_design
from sae_book.io.names import slug
from sae_lib.direct import direct_estimates
from sae_lib.errors import InputError, check_choice
from sae_lib.labels import listing

__all__ = ["SurveyAreas", "area_table", "from_households", "has_survey_design", "survey_areas"]

_ANSWERS = {"yes": 1, "no": 0, "true": 1, "false": 0, "tak": 1, "nie": 0, "1": 1, "0": 0}
_RESERVED = ("area", "year", "variance", "variance_assumed", "variance_method", "households")
_COUNTS = ("size", "sample_size", "population", "survey_population", "psus")


@dataclass(frozen=True)
class SurveyAreas:
    """A row for each area of a survey, and labelled sentences on how it was estimated."""

    table: pd.DataFrame
    facts: dict[str, str]
    kind: str
    #: What the estimates are, where their heading does not say.
    title: str = ""
    notices: list[str] = field(default_factory=list)


def survey_areas(
    households: pd.DataFrame,
    response: str | None,
    where: str,
    *,
    lonely_psu: str = "adjust",
    choices: Choices | None = None,
    design: SurveyDesign | None = None,
) -> SurveyAreas:
    """Estimate ``response`` in each ``area``, and each ``year`` if there is that column.

    The file's own column of that name is taken as it is. Failing one, ``poverty`` is the
    at-risk-of-poverty rate, and any other name is mean income. The table has the households that
    answered as ``size``, the effective ``sample_size``, and ``survey_population``.
    """
    if response in _RESERVED + _COUNTS:
        raise InputError(f"The estimates from {where} cannot be called {response!r}.")
    choices, name = choices or Choices(), response or "income"
    design, request = design or find_design(households, choices, where), choices.request
    value, options, meaning = _estimand(households, name, design, choices, where)
    time = "year" if "year" in households else None
    notices: list[str] = []
    if request.pool:
        households, notices = pooled(households, time, design, request)
        time = None
    try:
        table = area_table(
            households,
            value,
            name,
            time,
            design,
            request,
            area="area",
            lonely_psu=lonely_psu,
            **options,
        )
    except InputError as error:
        raise type(error)(f"{where}: {error}", parameter=error.parameter) from None
    rows = "persons" if households.attrs.get("are_persons") else "households"
    facts = {
        "Survey": f"{where}, {len(households):,} {rows}. The direct estimate is the {meaning}.",
        "Design": describe(households, design, time, lonely_psu, where),
    }
    # A gap is no count of the poor, so it has no effective number of people.
    idle = ["variance_method", *["sample_size"] * (request.indicator == "poverty_gap")]
    counts = {"households": "size", "population": "survey_population"}
    kind = "mean" if meaning.startswith("mean") else "share"
    title = request.indicator.replace("_", " ").capitalize() if "statistic" in options else ""
    return SurveyAreas(table.drop(columns=idle).rename(columns=counts), facts, kind, title, notices)


def from_households(households: pd.DataFrame, name: str | None, where: str) -> pd.DataFrame:
    """Return the estimates of :func:`survey_areas` without its counts, and warn of its facts."""
    survey = survey_areas(households, name, where)
    warn(f"Read as a survey: {' '.join(survey.facts.values())}")
    return survey.table.drop(columns=["size", "survey_population", "psus"])


def pooled(
    households: pd.DataFrame, time: str | None, design: SurveyDesign, request: Request
) -> tuple[pd.DataFrame, list[str]]:
    """Keep the chosen years, with weights that sum to one year's population, and say so."""
    if time is None:
        raise InputError("pool needs years, and the file has none. Set columns to year=HEADING.")
    years = households[time]
    first = asked_year("first_year", request.first_year, years.unique()) or years.min()
    last = asked_year("last_year", request.last_year, years.unique()) or years.max()
    households = households[years.between(first, last)]
    if households.empty:
        raise InputError(f"The file covers {spell_years(years)}. Choose the years among those.")
    chosen = households[time].unique().tolist()
    notice = Notice("pooled", periods=tuple(map(str, sorted(chosen))))
    return _with_weights_over(households, design, len(chosen)), [notice]


def area_table(
    households: pd.DataFrame,
    value: str,
    name: str,
    time: str | None,
    design: SurveyDesign,
    request: Request,
    **options: Any,
) -> pd.DataFrame:
    """Estimate ``value`` in each area, under the headings that the loader looks for."""
    if households.index.dtype.kind == "i":  # messages count the file's rows from 1
        households = households.set_axis(households.index + 1)
    if value in households:
        households = households.assign(**{value: _as_numbers(households[value])})
        doubt_codes(households, value, request.missing)
    if design.known and slug(design.column("weight") or "") in design.known.design["weight"]:
        households = _with_weights_over(households, design, design.known.weight_unit)
    if KEPT in households:
        options["subpopulation"] = KEPT
        if time:  # a year may lie wholly outside the subpopulation
            households = households[households[KEPT].groupby(households[time]).transform("any")]
    table = direct_estimates(households, value, time=time, **design.arguments, **options)
    table["variance_assumed"] = (table["variance_method"] == "gvf").astype(int)
    table = table.rename(columns={"direct": name, time: "year", "effective_size": "sample_size"})
    if table.columns.has_duplicates:
        raise InputError(f"The table has another column {name!r}. Choose a heading with --name.")
    # Replicate weights hide the clusters.
    return (
        table.drop(columns="psus") if design.replicates and "psu" not in design.columns else table
    )


def _with_weights_over(
    households: pd.DataFrame, design: SurveyDesign, divisor: float
) -> pd.DataFrame:
    weights = [*design.columns.get("weight", ()), *design.replicates.get("replicate_weights", ())]
    numbers = [name for name in weights if households[name].dtype.kind in "if" and divisor != 1]
    return households.assign(**{name: households[name] / divisor for name in numbers})


def _estimand(
    households: pd.DataFrame, response: str, design: SurveyDesign, choices: Choices, where: str
) -> tuple[str, dict[str, Any], str]:
    """Return the column to estimate, the arguments that say how, and the same in words."""
    request, persons, scale = choices.request, design.column("persons"), design.column("scale")
    own = find_column(households, response) if slug(response) != "income" else None
    value = own or find_column(households, "income")
    is_poverty = bool(request.poverty_line) or (response == "poverty" and not own)
    indicator = request.indicator or ("poverty_rate" if is_poverty else "mean")
    check_choice("indicator", indicator, ("mean", "poverty_rate", "poverty_gap"))
    needed = {"income": value}
    if indicator == "poverty_rate" and not (request.indicator or request.poverty_line):
        needed |= {"persons": persons, "scale": scale}
    if not value or not all(needed.values()):
        lacking = [heading for heading, column in needed.items() if not column]
        instead = "" if response == "income" else f" Nor has it a column {response!r}."
        raise InputError(
            f"{where} is a household file, but has no column {listing(lacking)}.{instead} Name "
            "one of its columns in the formula, or choose them with sae-book direct."
        )
    are_persons = bool(households.attrs.get("are_persons"))
    size = None if are_persons else persons
    unit = "person" if size or are_persons else "household"
    if is_of_persons(value, design, choices, where):
        scale, unit = design.column("scale") if "scale" in choices.stated else None, "person"
    elif indicator != "mean" and persons and not (scale or "scale" in choices.stated):
        raise InputError(
            f"{where} does not show whether {value!r} is a household's total. If it is, set "
            f"columns to scale={persons}, or to an equivalence scale. If it is already for one "
            "person, set columns to scale=none."
        )
    elif indicator == "mean" and own:
        is_share = _as_numbers(households[own]).dropna().isin([0, 1]).all()
        if not (is_share or are_persons or {"persons", "size"} & {*choices.stated}):
            size, unit = None, "household"
        if is_share:
            return own, {"size": size}, f"share of {unit}s marked in its column {own!r}"
    if indicator != "mean":
        return value, *_poverty(value, indicator, request.poverty_line, scale, size, unit)
    if request.poverty_line:
        raise InputError("poverty_line needs the indicator poverty_rate or poverty_gap.")
    per = scale if "scale" in choices.stated else None if own else persons
    if own or "scale" in choices.stated:
        divided = f", divided by {per!r}," if per else ""
        return (
            value,
            {"per": per, "size": size},
            f"mean of its column {value!r}{divided} over {unit}s",
        )
    return value, {"per": per, "size": size}, f"mean income per {'person' if per else unit}"


def is_of_persons(value: str, design: SurveyDesign, choices: Choices, where: str) -> bool:
    """Whether a known survey defines this column for each member of the household."""
    if not design.known or slug(value) not in design.known.of_persons:
        return False
    expected = design.known.optional.get("persons")
    if expected and "persons" not in {*design.columns, *choices.stated}:
        doubt(
            f"{value!r} is of persons, and {where} lacks their number, {expected[0].upper()}.",
            "columns",
            "Set columns to persons=HEADING, or to persons=none.",
            taken="Each household was counted once.",
        )
    return True


def _poverty(
    value: str, indicator: str, line: Any, scale: str | None, size: str | None, unit: str
) -> tuple[dict[str, Any], str]:
    options = {"statistic": indicator, "per": scale, "size": size, "poverty_line": line or None}
    if indicator == "poverty_rate" and not line:
        return options, "at-risk-of-poverty rate"
    shown = str(line or "60%")
    shown += " of the median" * shown.endswith("%")
    income = f"{value} divided by {scale}" if scale else value
    if indicator == "poverty_rate":
        return options, f"share of {unit}s whose {income} is below {shown}"
    return (
        options,
        f"average shortfall of {income} from {shown}, as a share of that line, over all {unit}s",
    )


def _as_numbers(column: pd.Series) -> pd.Series:
    """Read yes and no as 1 and 0. Any other column is returned as it is."""
    if column.dtype.kind in "if":
        return column
    answers = column.astype(str).str.casefold().map(_ANSWERS)
    return answers if (answers.notna() == column.notna()).all() else column
