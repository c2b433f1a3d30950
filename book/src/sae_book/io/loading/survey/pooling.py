"""Make one period of a household file's years."""

import pandas as pd

from sae_book.io.loading import prices
from sae_book.io.loading.area_table import Notice
from sae_book.io.loading.areas import atlas
from sae_book.io.loading.areas.maps import is_in_poland
from sae_book.io.loading.periods import spell_years
from sae_book.io.loading.survey.design import Design
from sae_book.io.loading.survey.households import Households
from sae_lib.errors import Choice, InputError


def pooled(rows: pd.DataFrame, homes: Households) -> pd.DataFrame:
    """The rows in one year's prices, with weights that sum to one year's population."""
    part, job, base = homes.part, homes.job, prices.base_of(homes.job)
    if "year" not in rows:
        raise InputError(
            f"pool needs years, and {part.where} has none.", Choice("columns", "year=HEADING")
        )
    years = sorted(set(rows["year"]))
    if homes.estimand.statistic != "share" and not homes.line_column:
        if base == "current" and len(years) > 1:
            raise InputError(
                f"Amounts of {spell_years(years)} cannot be pooled in the prices of different "
                "years.",
                Choice(
                    "prices", str(years[-1])[:4], f"{homes.column!r} is money in current prices"
                ),
                Choice("prices", "constant", "it is in constant prices, or is no money"),
            )
        needs_ours = base.isdigit() and job.price_index is None
        is_zloty = needs_ours and is_in_poland(atlas.map_of(homes.ids, part, job).shapes)
        part.prices = prices.prices_for(years, job, is_zloty)
        if part.prices.factors:
            rows[homes.column] = rows[homes.column] * rows["year"].astype(str).map(
                part.prices.factors
            )
    job.reading.notices.append(Notice("pooled", periods=tuple(map(str, years))))
    job.reading.note("Pooled", spell_years(years))
    return with_weights_over(rows.drop(columns="year"), homes.design, len(years))


def with_weights_over(rows: pd.DataFrame, design: Design, divisor: float) -> pd.DataFrame:
    """Divide the weights, and their replicates."""
    weights = rows[design.weights].select_dtypes("number")
    return rows.assign(**(weights / divisor)) if divisor != 1 else rows
