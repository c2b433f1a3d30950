"""Doubts about a file of direct estimates."""

from sae_book.io.loading.columns.precision import are_fractions
from sae_book.io.loading.doubts.codes import doubt_codes
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Part
from sae_book.io.loading.periods import spell_years
from sae_lib.errors import Choice, InputError


def check(part: Part, job: Job) -> None:
    """Raise the first doubt."""
    if job.response in part.table:
        doubt_codes(part, job.response, job)
    _doubt_fractions(part)
    if "year" in part.table and job.goal == "model":
        _doubt_stray_year(part, job)


def _doubt_fractions(part: Part) -> None:
    """Small relative errors may be fractions or per cent."""
    errors = part.errors
    if not errors or errors.is_sure or errors.role not in ("ree", "cv"):
        return
    if are_fractions(part.table[str(part.find(errors.heading))].astype(float)):
        raise InputError(
            f"{part.where}: most of {errors.heading!r} is below 1, which fits two units.",
            Choice("columns", f"cv={errors.heading}", "it holds fractions, as 0.1 for 10%"),
            Choice("columns", f"ree={errors.heading}", "it is in per cent"),
        )


def _doubt_stray_year(part: Part, job: Job) -> None:
    """A first or last year of one row, whose area lacks a year that the others have."""
    years, areas = part.table["year"], part.readings[0].labels
    counts = years.value_counts()
    usual = counts.index[counts > max(4, 0.8 * areas.nunique())]
    given = {str(job.parameters[name]) for name in ("year", "first_year", "last_year")}
    for end, year in {"first_year": years.min(), "last_year": years.max()}.items():
        area = areas[years == year].iloc[0]
        lacking = set(usual) - set(years[areas == area])
        if counts[year] == 1 and lacking and str(year) not in given:
            raise InputError(
                f"In {part.where}, {area} is the only area with a row for {year}, and it has none "
                f"for {spell_years(lacking)}. That looks like a mistyped year.",
                Choice("year" if job.panel is False else end, str(year), "it is right"),
                Choice("where", f"year!={year}", "you would leave the row out"),
                remedy="Or correct it.",
            )
