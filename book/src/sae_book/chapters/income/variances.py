"""Sampling variances for a panel: the user's, else the printed ones, else assumed ones."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sae_book.chapters.income.components import LABELS, PRINTED, printed_by_area
from sae_book.datasets import voivodship_panel
from sae_book.io.loading.area_table import AreaTable
from sae_book.io.loading.doubts.whole import doubt_unit_of_errors
from sae_book.io.loading.job import Job
from sae_book.io.loading.variances import NAME_ERRORS, with_one_error
from sae_lib.direct import VarianceFunction
from sae_lib.direct.filling import Assumed, assume_from_other_periods
from sae_lib.errors import InputError

_KEYS = ["area", "year"]


def with_variances(areas: AreaTable, job: Job) -> AreaTable:
    """Fill the gaps in ``variance``, and mark them, unless ``assume_error`` says how to."""
    if job.parameters.assume_error:
        return areas
    areas = with_one_error(areas)
    doubt_unit_of_errors(areas)  # before ours hide them
    table, response, component = areas.table, areas.response, areas.component
    rows = table[_KEYS].assign(direct=table[response], variance=table["variance"])
    known = rows[(rows["variance"] > 0) & (rows["direct"] != 0)]
    use_print = component in PRINTED and _unknown(rows).any()
    if use_print:
        paper = _printed_errors(str(component))
        same = rows.merge(paper, "left", _KEYS, suffixes=("", "_printed")).set_axis(rows.index)
        # A printed error belongs to the printed estimate, not to a revised one.
        unrevised = np.isclose(same["direct"], same["direct_printed"], rtol=1e-3)
        rows["variance"] = rows["variance"].fillna(same["variance_printed"].where(unrevised))
        known = pd.concat([known, paper]).drop_duplicates(_KEYS)

    unknown, basis = _unknown(rows), ""
    if unknown.any():
        if not known.empty:
            assumed = assume_from_other_periods(rows[unknown], known)
        elif component is not None:
            assumed, use_print = _from_printed_components(rows, response), True
        else:
            return areas  # the loader refuses it, with its choices
        rows.loc[unknown, "variance"], basis = assumed.variances, assumed.rule
    marked = table.get("variance_assumed", 0) == 1
    table = table.assign(variance=rows["variance"], variance_assumed=unknown | marked)
    if not use_print:
        return replace(areas, table=table, assumption=basis)
    job.reading.note("Errors", "the REEs that the papers print")
    return replace(areas, table=table, assumption=basis, provenance=[*areas.provenance, "printed"])


def _unknown(rows: pd.DataFrame) -> pd.Series:
    return rows["variance"].isna() & rows["direct"].notna() & (rows["direct"] != 0)


def _from_printed_components(rows: pd.DataFrame, response: str) -> Assumed:
    printed = pd.concat((_printed_errors(name) for name in PRINTED), ignore_index=True)
    curve = VarianceFunction("C(area) + log(share)", printed, variance="variance")
    lacking = rows[_unknown(rows)].assign(share=_share_of_income(rows, response))
    return Assumed(
        curve.predict(lacking),
        "No error is printed for this component. Its REE is read from a curve through "
        "those of the three printed components, at its share of available income.",
    )


def _printed_errors(component: str) -> pd.DataFrame:
    paper = printed_by_area(*PRINTED[component]).reset_index()
    variance = (paper["direct"] * paper["direct_ree"] / 100) ** 2
    share = _share_of_income(paper, LABELS[component])
    return paper[[*_KEYS, "direct"]].assign(variance=variance, share=share)


def _share_of_income(rows: pd.DataFrame, name: str) -> float:
    """The typical ratio of a component to available income in the nearest shipped year."""
    income = voivodship_panel()
    years = rows["year"].clip(income["year"].min(), income["year"].max())
    both = rows.assign(year=years).merge(income, on=_KEYS)
    share = float((both["direct"] / both["available"]).median())
    if not 0 < share < 1.5:
        raise InputError(
            f"{name!r} is typically {share:.3g} times available income, so it is no component of "
            "it in złoty per person per month, and no errors can be assumed.",
            NAME_ERRORS,
        )
    return share
