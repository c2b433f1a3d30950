"""The answers to the exercises of the lab on real files."""

import pandas as pd

import sae_book
import sae_lib as sae
from sae_book.course.checking import Answer, Exercises
from sae_book.datasets import data_path

check = Exercises()
_BY_INCOME = "poverty ~ log(available_income)"


def _table() -> pd.DataFrame:
    poverty, incomes, sizes = (
        pd.read_csv(data_path("gus", f"{name}.csv"), dtype={"teryt": str})
        for name in ("voivodship_poverty", "voivodships", "voivodship_poverty_sizes")
    )
    return poverty.merge(incomes).merge(sizes)


def _estimates(year: int, formula: str) -> pd.DataFrame:
    table = _table().eval("se = (poverty * (100 - poverty) / sample_size) ** 0.5")
    return sae.recommended_fit(
        formula,
        table[table["year"] == year],
        area="teryt",
        se="se",
        size="sample_size",
        rate=True,
        neighbours=sae.neighbours("voivodships"),
    ).estimates


@check.answer("files-map")
def _largest_change() -> Answer:
    change = _estimates(2019, _BY_INCOME).eval("estimate - direct")
    return Answer(change.abs().max(), "Subtract the two columns, and take `abs` before `max`.")


@check.answer("files-gap")
def _missing_income() -> Answer:
    row = _estimates(2023, "poverty ~ log(gross_salary)").loc["16"]
    hint = "`gaps` shows the area's code, which is text. `fit` takes a formula after the table."
    return Answer(row["estimate"], hint, [(row["direct"], "That is the direct estimate.")])


@check.answer("files-years")
def _four_years() -> Answer:
    published = sae_book.release(
        data=_table()[["teryt", "year", "poverty", "sample_size", "available_income"]],
        formula=_BY_INCOME,
        kind="per_cent",
        assume_error="deff=1",
        first_year=2019,
        last_year=2022,
    ).table.query("level == 'area' and year == 2019")
    hint = "Keep the rows whose `year` is 2019 before you take the median."
    return Answer(published["se"].median(), hint)


@check.answer("files-sizes")
def _effective_size() -> Answer:
    hint = "The variance of a weighted mean has the squares of the weights."
    return Answer(1 / (0.25 / 100 + 0.25 / 300), hint, [(400.0, "That is the sum of the sizes.")])
