"""Sampling variances smoothed by sample size, so that they no longer move with their estimates."""

import numpy as np
import pandas as pd

from sae_lib.engine.arrays import Array
from sae_lib.errors import InputError
from sae_lib.models.layout import Layout
from sae_lib.models.sampling import read_variances
from sae_lib.models.transformations import Logit

POOLED_WEIGHT = 20  # the degrees of freedom that the pooled variance counts for in each area


class Sampled:
    """What a table says of each row's sample, NaN where it is silent or gives a variance of zero.

    Rates are held as shares of one. ``whole`` is the table's 1 or 100, and None for a mean.
    """

    def __init__(
        self,
        layout: Layout,
        direct: Array,
        errors: dict[str, str | None],
        size: str | None,
        assumed: str | None,
        rate: bool,
        per_cent: bool | None,
    ) -> None:
        absent, whole = np.full(len(direct), np.nan), None
        sizes, variances = absent if size is None else layout.numbers(size), absent
        layout.refuse(sizes < 0, f"Column {size!r} is negative", "Give the numbers sampled.")
        named = [name for name in errors.values() if name is not None]
        if named or size is None or not (rate or per_cent):
            stated = ~np.isnan(sum((layout.numbers(name) for name in named), direct))
            variances = read_variances(layout, np.where(stated, direct, np.nan), errors)
        if rate or per_cent:
            whole = 100.0 if ((direct > 1).any() if per_cent is None else per_cent) else 1.0
            direct, variances = Logit(whole).shares(layout, direct), variances / whole**2
        positive = variances[variances > 1e-22 * direct**2]
        floor = np.maximum(1e-13 * np.median(positive) if len(positive) else 0, 1e-22 * direct**2)
        self.direct, self.whole, self.seen = direct, whole, ~np.isnan(direct)
        self.variances = np.where(variances > floor, variances, np.nan)
        self.sizes = np.where((sizes > 0) & self.seen, sizes, np.nan)
        self.assumed = (absent if assumed is None else layout.numbers(assumed)) > 0

    def dispersions(self, unit: Array) -> Array:
        """Each row's variance divided by ``unit``, the part that moves with its estimate.

        Times the sample size, that is much the same in all areas. So it is pooled, and each area's
        own figure counts in proportion to its degrees of freedom.
        """
        sizes, own = self.sizes, self.variances / np.where(unit > 0, unit, np.nan)
        known = ~np.isnan(own * sizes)
        measured = known & ~self.assumed & (sizes > 1)
        freedom = np.where(measured, sizes - 1, 0)
        # A sample's p(1 − p) falls short of the population's by the factor (n − 1) / n.
        short = np.where(measured, freedom / sizes, 1) if self.whole else 1
        pooled = 1.0 if self.whole and np.isnan(own).all() else np.nan
        if known.any():
            weights = (freedom if measured.any() else known) * unit
            pooled = np.average((own * short * sizes)[known], weights=weights[known])
        if self.whole:  # a design effect rests on the cases, here those expected at the mean rate
            freedom = freedom * min(np.nanmean(self.direct), 1 - np.nanmean(self.direct))
        blend = POOLED_WEIGHT * pooled / sizes + freedom * np.nan_to_num(own * short)
        blend /= POOLED_WEIGHT + freedom
        result = np.where(np.isnan(blend) | (known & self.assumed.all(where=known)), own, blend)
        if np.isnan(result).all():
            raise InputError(
                "No area has a sampling error above zero, so nothing says how precise the direct "
                "estimates are. Supply the errors or, for rates, the sample sizes."
            )
        # An area that states neither an error nor a size most likely had a small sample.
        return np.where(np.isnan(result) & self.seen, np.nanquantile(result, 0.9), result)

    def smoothed(self) -> Array:
        """The variances in the table's unit, with those of rates taken at the overall rate."""
        if not self.whole:
            return self.dispersions(np.ones(len(self.direct)))
        sizes = self.effective_sizes()
        overall = (np.nansum(sizes * self.direct) + 0.5) / (np.nansum(sizes) + 1)
        return self.whole**2 * overall * (1 - overall) / sizes

    def effective_sizes(self) -> Array:
        """The sizes of the simple random samples that would measure the rates as precisely."""
        return 1 / self.dispersions(self.direct * (1 - self.direct))


def smooth_variances(
    table: pd.DataFrame,
    direct: str = "direct",
    *,
    size: str,
    variance: str | None = None,
    se: str | None = None,
    ree: str | None = None,
    rate: bool = False,
    per_cent: bool | None = None,
    assumed: str | None = None,
) -> pd.DataFrame:
    r"""Return a copy with ``smoothed_variance`` and, for rates, ``effective_size``.

    ``direct`` names the estimates; the other arguments are those of :func:`recommended_fit`. The
    stated errors set the level, and so the design effect. The sizes only share it out.

    Notes
    -----
    .. math:: \tilde\psi_d = \frac{V}{n_d} \cdot \frac{20 \bar\kappa + f_d \hat\kappa_d}{20 + f_d}

    Here :math:`\hat\kappa_d = n_d \hat\psi_d / V(y_d)` is an area's own dispersion, and
    :math:`\bar\kappa` pools those of all areas. For a mean, :math:`V = 1` and
    :math:`f_d = n_d - 1`. For a rate, :math:`V = p(1 - p)`, in the result at the overall rate,
    and :math:`f_d` is multiplied by the lesser of the mean rate and its complement.

    References
    ----------
    Wolter (2007), *Introduction to Variance Estimation*, 2nd edition, chapter 7.

    Examples
    --------
    >>> table = pd.DataFrame({"direct": [0, 0.2, 0.5], "se": [0, 0.2, 0.1], "n": [10, 9, 51]})
    >>> smooth_variances(table, se="se", size="n", rate=True)["effective_size"].round(1).tolist()
    [5.0, 4.5, 25.5]
    """
    layout = Layout(table.assign(_row=[f"row {k + 1}" for k in range(len(table))]), "_row", None)
    errors = {"variance": variance, "se": se, "ree": ree}
    sampled = Sampled(layout, layout.numbers(direct), errors, size, assumed, rate, per_cent)
    result = table.assign(smoothed_variance=sampled.smoothed())
    return result.assign(effective_size=sampled.effective_sizes()) if sampled.whole else result
