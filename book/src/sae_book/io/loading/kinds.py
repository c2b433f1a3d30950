"""Whether the direct estimates are means, shares or per cent, and whether they suit a scale."""

from dataclasses import replace

import pandas as pd

from sae_book.io.loading.area_table import AreaTable, name_rows
from sae_book.io.loading.job import Job
from sae_book.io.loading.variances import variances
from sae_lib.errors import Choice, InputError

#: What a rate of everyone is, for each ``kind``.
WHOLES = {"mean": None, "share": 1, "per_cent": 100}


def says_per_cent(unit: str) -> bool:
    """Whether a label of the unit is that of a rate in per cent."""
    label = str(unit).strip().casefold()
    return label.startswith(("%", "per cent", "percent")) and "point" not in label


def with_kind(areas: AreaTable, job: Job) -> AreaTable:
    """Settle whether the estimates are rates, and say how that was decided."""
    values = areas.table[areas.response]
    kind, why = str(job.parameters.kind), "as stated"
    if not kind and areas.estimand:
        kind = "mean" if areas.estimand.statistic == "mean" else "share"
        why = "as estimated from the household file"
    elif not kind:
        kind, why = _by_values(values.dropna(), job)
    whole = WHOLES[kind]
    if whole is None:
        return areas
    outside = (values < 0) | (values > whole)
    if outside.any():
        raise InputError(
            f"{areas.response!r} must be a rate, and is outside 0 to {whole} for "
            f"{name_rows(areas.table[outside])}.",
            Choice("kind", "per_cent" if 1 < values.max() <= 100 else "mean", "it is no such rate"),
            remedy="If it is, correct it, or leave it empty where there was no sample.",
        )
    job.reading.note("Rates", f"{'in per cent' if whole > 1 else 'shares'}, {why}")
    return replace(areas, is_rate=True, per_cent=whole == 100)


def _by_values(values: pd.Series, job: Job) -> tuple[str, str]:
    unit = job.parameters.unit
    in_per_cent = says_per_cent(unit)
    if not values.between(0, 1).all():
        is_rate = job.is_rate or (in_per_cent and values.between(0, 100).all())
        return "per_cent" if is_rate else "mean", "since some exceed 1"
    if values.any() and (in_per_cent or (unit and not job.is_rate)):
        largest = values.max()
        raise InputError(
            f"No {values.name!r} exceeds 1, so they may be shares, but the unit is {unit!r}.",
            Choice("kind", "share", f"the largest means {100 * largest:.3g}%"),
            Choice("kind", "per_cent" if in_per_cent else "mean", f"it means {largest:.3g} {unit}"),
        )
    return "share", "since none exceeds 1"


def with_sizes_for_scale(areas: AreaTable, job: Job) -> AreaTable:
    """Apply :func:`on_scale`, if the estimates are rates and the chapter has a transformation."""
    scale = getattr(job.parameters, "transformation", "")
    if not areas.whole:
        return areas
    return replace(areas, table=on_scale(areas.table, areas.response, scale, areas.whole))


def on_scale(table: pd.DataFrame, response: str, scale: str, whole: int) -> pd.DataFrame:
    """Check that the rates suit the scale. Under the arcsine, 0 and 1 need a sample size."""
    if scale not in ("", "none", "log", "logit", "arcsine"):
        raise InputError(f"transformation must be log, logit, arcsine or empty, not {scale!r}.")
    direct = table[response]
    extreme = direct.isin([0] if scale == "log" else [0, whole])
    if scale in ("log", "logit") and extreme.any():
        raise InputError(
            f"The rate is exactly 0 or {whole} for {name_rows(table[extreme])}, which has no "
            f"{scale}. Keep the rates, and set transformation to arcsine or leave it empty."
        )
    if scale != "arcsine" or not (extreme.any() or "sample_size" in table):
        return table
    rates = direct.mask(extreme, direct.mean())
    implied = rates * (whole - rates) / variances(table, response)
    given = pd.to_numeric(table.get("sample_size", implied), errors="coerce")
    return table.assign(sample_size=given.where(given > 0, implied))
