"""Models that leave the normal distribution: heavy-tailed effects, and counts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sae_lib.engine.arrays import Array, flat
from sae_lib.engine.families import Binomial, Normal
from sae_lib.engine.propagation import Effects
from sae_lib.errors import InputError
from sae_lib.models.base import AreaModel
from sae_lib.models.fits import Fit
from sae_lib.models.mixture_fits import MixtureFit
from sae_lib.models.results import Results
from sae_lib.models.slips import explains_slips
from sae_lib.models.smoothing import Sampled
from sae_lib.models.transformations import Logit, Transformation
from sae_lib.models.uncertainty import Options


class LogitLink(Logit):
    def of_fit(self, fit: Fit, mse: Array) -> tuple[Array, Array]:
        """A skewed posterior knows its own moments better than a normal approximation does."""
        return fit.posterior.moments(self.inverse)


class GeneralisedModel(AreaModel):
    """A model of any family. Its ``_read_errors`` ends by calling ``_observe``."""

    kinds: Sequence[Effects]

    def _observe(self, kind: type[Normal], y: Array, w: Array, scale: Transformation) -> None:
        y, w = (flat(self.layout.to_grid(np.nan_to_num(part))) for part in (y, w))
        self.family, self.scale, self.counts_cases = kind(y, w), scale, kind is Binomial
        rough, precision = (part[self.layout.cell_of] for part in self.family.start())
        self.direct = np.where(precision > 0, rough, np.nan)
        self.variances = 1 / np.where(precision > 0, precision, np.nan)

    def fit(self, method: str = "bayes", *arguments: Any, **options: Any) -> Results:
        """As :meth:`AreaModel.fit`, by Bayes under a prior of its own, with no random numbers."""
        if method != "bayes" or "prior" in options:
            raise InputError('This model is fitted by method="bayes" alone, under its own prior.')
        return super().fit(method, *arguments, **options)

    def _estimate(self, options: Options) -> Fit:
        x = self.layout.to_grid(self.regression.covariates)
        return MixtureFit(self.problem, x, self.family, self.kinds, options.fixed)


class HeavyTailedFayHerriot(GeneralisedModel):
    r"""Fay-Herriot in which an area far from the regression keeps its own estimate.

    Parameters
    ----------
    tails : float or sequence of float
        The degrees of freedom ν. Of several, each counts by its posterior probability. The other
        arguments are those of :class:`AreaModel`.

    Notes
    -----
    .. math:: y_d = x_d'\beta + \sigma_v \xi_d + e_d, \qquad \xi_d \sim t_\nu

    It is fitted by Bayes, as :doc:`/book/reference/formulas` describes.

    References
    ----------
    Bell and Huang (2006), *Proceedings of Statistics Canada Symposium 2006*.

    Examples
    --------
    >>> table = pd.DataFrame({"area": range(8), "y": [9, 10, 11, 9, 10, 11, 10, 30], "se": 2})
    >>> HeavyTailedFayHerriot("y ~ 1", table, se="se").fit().fittedvalues.round().tolist()
    [9.0, 10.0, 11.0, 9.0, 10.0, 11.0, 10.0, 29.0]
    """

    title = "Heavy-tailed Fay-Herriot"

    @explains_slips
    def __init__(
        self,
        formula: str,
        table: pd.DataFrame,
        area: str = "area",
        *,
        variance: str | None = None,
        se: str | None = None,
        ree: str | None = None,
        assumed: str | None = None,
        tails: float | Sequence[float] = (3, np.inf),
    ) -> None:
        self.kinds = _checked(tails)
        errors: dict[str, Any] = {"variance": variance, "se": se, "ree": ree}
        super().__init__(formula, table, area=area, assumed=assumed, **errors)

    def _read_errors(self, columns: dict[str, str | None], sample_size: str | None) -> None:
        super()._read_errors(columns, sample_size)
        self._observe(Normal, self.direct, 1 / self.variances, self.scale)


class BinomialLogit(GeneralisedModel):
    r"""Rates as binomial counts. It takes rates of 0 and 1, and its intervals stay in range.

    Parameters
    ----------
    size : str
        The column of effective sample sizes n, which :func:`smooth_variances` supplies. The other
        arguments are those of :class:`HeavyTailedFayHerriot`.

    Notes
    -----
    .. math:: n_d y_d \sim \text{Binomial}(n_d, \theta_d), \qquad
              \operatorname{logit} \theta_d = x_d'\beta + v_d

    The lesson is :doc:`/book/course/rates`.

    References
    ----------
    Chen, Wakefield and Lumley (2014), *Spatial and Spatio-temporal Epidemiology* 11, 33-43.

    Examples
    --------
    >>> table = pd.DataFrame({"area": list("abcd"), "y": [0, 0.2, 0.5, 0.3], "n": 10})
    >>> BinomialLogit("y ~ 1", table, size="n").fit().fittedvalues.round(2).tolist()
    [0.06, 0.2, 0.45, 0.28]
    """

    title = "Binomial logit"

    @explains_slips
    def __init__(
        self,
        formula: str,
        table: pd.DataFrame,
        area: str = "area",
        *,
        size: str,
        per_cent: bool = False,
        tails: float | Sequence[float] = np.inf,
    ) -> None:
        self.kinds = _checked(tails)
        super().__init__(formula, table, area=area, per_cent=per_cent, sample_size=size)

    def _read_errors(self, columns: dict[str, str | None], sample_size: str | None) -> None:
        layout, direct, whole = self.layout, self.regression.direct, self.scale.whole
        found = Sampled(layout, direct, columns, sample_size, None, True, whole == 100)
        layout.refuse(
            ~np.isnan(direct) & np.isnan(found.sizes),
            "The effective sample size is missing or 0",
            "Supply it, or leave the direct estimate empty.",
        )
        self.original_variances = direct * (whole - direct) / found.sizes
        self._observe(Binomial, found.direct, found.sizes, LogitLink(whole))


def _checked(tails: Any) -> list[Effects]:
    values = pd.to_numeric(pd.Series(np.ravel(tails)), errors="coerce")
    if values.empty or not (values > 2).all():
        raise InputError(f"tails must be degrees of freedom above 2, such as 3, not {tails!r}.")
    return [Effects(float(tail)) for tail in values.unique()]
