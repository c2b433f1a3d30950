"""What may not leave the office: which figures are withheld, and the table without them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import sae_lib as sae
from sae_book.parameters import DataParameters
from sae_book.report.component import Component
from sae_book.report.figures import KEYS, QUANTITIES
from sae_book.report.parts import Sum
from sae_lib.models.results import relative_error

#: No public figure, nor any difference of public figures, is of fewer respondents than this.
FEWEST = 3
# The weights of a direct estimate above which the model's estimate follows it, and repeats it.
_FOLLOWS, _REPEATS = 0.5, 0.95
_CHANGES = [*QUANTITIES["change"], *QUANTITIES["real_change"]]
_LABELS = ["component", *KEYS, "name", "flag", "reason", "in_sample", "assumed", "after_break"]


def gives_away(rows: pd.DataFrame, component: Component, parameters: DataParameters) -> pd.Series:
    """For each of a component's rows, whether its estimate would give back a secret direct one."""
    is_area, is_secret = rows["level"] == "area", _has_secret_direct(rows, parameters)
    if not is_secret.any():
        return is_secret
    table = component.areas.table
    weight = sae.Diagnostics(component.result).leverage.set_axis(table.index).reindex(rows.index)
    if "head_count" in table:
        weight = np.fmax(weight, rows["size"] / table["head_count"].reindex(rows.index))
    # The survey's figure for a benchmark's areas together is the mean of their estimates.
    sampled = rows[is_area & rows["in_sample"]].groupby("benchmark")["size"]
    alone = rows["benchmark"].map(sampled.size()) == 1
    together = rows["benchmark"].map(sampled.sum(min_count=1))
    if component.benchmarks:
        together = together.where(is_area, rows["size"])
    too_few = together.between(1, parameters.min_sample, inclusive="left")
    limit = np.where(rows["size"] < FEWEST, _FOLLOWS, _REPEATS)
    return too_few | (is_secret & (alone | (weight > limit)))


def protected(figures: pd.DataFrame, sums: Sequence[Sum]) -> pd.DataFrame:
    """Withhold more of all the components' figures, until no subtraction gives back any."""
    relations = _among_areas(figures) + [_among_parts(figures, one) for one in sums]
    withheld = figures["flag"] == "withhold"
    respondents = figures["size"].where(figures["reason"] == "confidential")
    error = relative_error(figures["se"], figures["estimate"])
    more = _covered(figures, withheld, relations, respondents, error) & ~withheld
    return withhold(figures, more, "cover")


def withhold(rows: pd.DataFrame, which: pd.Series, reason: str) -> pd.DataFrame:
    """Flag those rows, with the key of the reason."""
    return rows.assign(
        flag=rows["flag"].mask(which, "withhold"), reason=rows["reason"].mask(which, reason)
    )


def public(figures: pd.DataFrame, sums: Sequence[Sum], parameters: DataParameters) -> pd.DataFrame:
    """The published table. Everything public is made from it, and from no other figures."""
    withheld = figures["flag"] == "withhold"
    table = figures[_LABELS].join(figures[QUANTITIES["estimate"]].mask(withheld))

    # Benchmarks to the survey, and parts with no remainder, hold among the direct estimates too.
    sampled = figures[figures["direct"].notna()]
    relations = [_groups(sampled, ["component", "benchmark"])]
    relations += [_among_parts(sampled, one) for one in sums if not one.remainder]
    is_secret = _has_secret_direct(sampled, parameters) | withheld[sampled.index]
    error = relative_error(sampled["direct_se"], sampled["direct"])
    is_secret = _covered(sampled, is_secret, relations, sampled["size"], error)
    table["direct"] = sampled["direct"].mask(is_secret)

    # With a change, either of its ends gives the other.
    in_order = withheld[figures.sort_values("year").index]
    series = [figures[key] for key in ("component", "level", "area")]
    has_no_change = withheld | in_order.groupby(series).shift(fill_value=False)
    table = table.join(figures[[*_CHANGES, "mark"]].mask(has_no_change))

    is_whole_withheld = withheld & (figures["level"] == "total")
    by_period = is_whole_withheld.groupby([figures["component"], figures["year"]])
    has_gap = ~(withheld | by_period.transform("any"))
    sides = [has_gap & (figures["gap_lower"] > 0), has_gap & (figures["gap_upper"] < 0)]
    table["side"] = np.select(sides, ["above", "below"], "")
    table["previous"] = figures["previous"].mask(withheld)
    return table.fillna({"mark": ""})


def _has_secret_direct(rows: pd.DataFrame, parameters: DataParameters) -> pd.Series:
    """Where only some rows give their sample's size, the rest count as too small."""
    has_sizes = rows["size"].notna().any()
    is_small = has_sizes & ~(rows["size"] >= parameters.min_sample)
    is_precise = relative_error(rows["direct_se"], rows["direct"]) <= parameters.flag_limits[1]
    return rows["direct"].notna() & (is_small | ~is_precise)


def _groups(rows: pd.DataFrame, keys: list[str]) -> pd.Series:
    """Number the groups of rows among which a sum holds. A row with an empty key is in none."""
    return rows.groupby(keys).ngroup().dropna()


def _among_areas(figures: pd.DataFrame) -> list[pd.Series]:
    """A region's areas, the whole's areas, and the whole's regions, wherever there are totals."""
    has_totals = (figures["level"] != "area") | figures["benchmark"].notna()
    rows = figures[has_totals.groupby([figures["component"], figures["year"]]).transform("any")]
    rows = rows[rows["people"] != 0]  # an area with no weight is no term of a sum
    has_regions = (rows["level"] == "region").any()
    return [
        _groups(rows, ["component", "year", "region"]),
        _groups(rows[rows["level"] != "region"], ["component", "year"]),
        _groups(rows[has_regions & (rows["level"] != "area")], ["component", "year"]),
    ]


def _among_parts(figures: pd.DataFrame, one: Sum) -> pd.Series:
    return _groups(figures[figures["component"].isin([one.whole, *one.parts, one.remainder])], KEYS)


def _covered(
    rows: pd.DataFrame,
    hidden: pd.Series,
    relations: Sequence[pd.Series],
    respondents: pd.Series,
    error: pd.Series,
) -> pd.Series:
    """Hide more, until no sum has a lone hidden term, or hidden terms of only two respondents.

    Areas go before totals, those that have a hidden figure before others, and then the least
    precise. ``respondents`` is empty for a figure that gives back nobody's answer.
    """
    # A figure of one respondent counts 1 and any other 2, so that both rules are one threshold.
    cover = pd.Series(np.where(respondents == 1, 1, FEWEST - 1), rows.index)
    order = pd.DataFrame({"is_area": rows["level"] == "area", "has_hidden": False, "error": error})
    places, hidden, count = _groups(rows, KEYS), hidden.copy(), 0
    while hidden.sum() > count:
        count = hidden.sum()
        for groups in relations:
            covered = (cover * hidden)[groups.index].groupby(groups).transform("sum")
            exposed = groups[covered.between(1, FEWEST - 1) & ~hidden[groups.index]]
            order["has_hidden"] = hidden.groupby(places).transform("any")
            ranked = order.loc[exposed.index].sort_values(list(order), kind="stable")
            hidden[exposed[ranked.index].drop_duplicates(keep="last").index] = True
    return hidden
