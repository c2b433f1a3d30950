"""Whether the direct estimates are means, shares or per cent."""

import pandas as pd

from sae_book.io.loading.area_table import Reading, doubt, warn
from sae_book.io.loading.request import Request
from sae_lib.errors import InputError, check_choice
from sae_lib.labels import listing

#: What a rate of everyone is, for each ``kind``.
WHOLES = {"mean": None, "share": 1, "per_cent": 100}


def says_per_cent(unit: str) -> bool:
    """Whether a label of the unit is that of a rate in per cent."""
    label = str(unit).strip().casefold()
    return label.startswith(("%", "per cent", "percent")) and "point" not in label


def whole_of(
    table: pd.DataFrame, response: str, request: Request, reading: Reading, known: str = ""
) -> int | None:
    """Return 1 for shares, 100 for per cent and None for means, and say how that was decided.

    ``known`` is the kind of estimates that were made here, from a household file.
    """
    check_choice("kind", request.kind or "mean", (*WHOLES,))
    values = table[response]
    kind, why = request.kind, "as stated"
    if known and not kind:
        kind, why = known, "as estimated from the household file"
    if not kind:
        kind, why = _by_values(values.dropna(), request)
    if (whole := WHOLES[kind]) and (outside := (values < 0) | (values > whole)).any():
        raise InputError(
            f"{response!r} must be a rate, and is outside 0 to {whole} for "
            f"{listing([*table['name'][outside].unique()])}. Correct it, or leave it empty where "
            "there was no sample.",
            parameter="kind",
            remedy="If it is no such rate, set kind to mean or per_cent.",
        )
    if whole:
        reading.note("Rates", f"{'in per cent' if whole > 1 else 'shares'}, {why}")
    return whole


def _by_values(values: pd.Series, request: Request) -> tuple[str, str]:
    in_per_cent = says_per_cent(request.unit)
    if values.between(0, 1).all():
        is_other = bool(request.unit) and not (in_per_cent or request.rate)
        if (in_per_cent or is_other) and values.any():
            doubt(
                f"No {values.name!r} exceeds 1, so they seem to be shares, but the unit is "
                f"{request.unit!r}. The largest may mean {100 * values.max():.3g}%, or "
                f"{values.max():.3g} {request.unit}.",
                "kind",
                f"Set kind to share, or to {'mean' if is_other else 'per_cent'}.",
                taken=f"They were read as {'means' if is_other else 'shares'}.",
            )
        return "mean" if is_other else "share", "since none exceeds 1"
    in_per_cent = in_per_cent and values.between(0, 100).all()
    # A paper's chapter has no parameter kind, so there the unit still decides.
    if request.rate or (in_per_cent and not request.strict):
        return "per_cent", "since some exceed 1"
    if in_per_cent:
        warn(f"{values.name!r} was modelled as a mean. If it is a rate, set kind to per_cent.")
    return "mean", ""
