"""Priors for the variance of the area effects."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sae_lib.engine.arrays import Array
from sae_lib.engine.bayes import LogPrior
from sae_lib.errors import InputError


@dataclass(frozen=True)
class GammaPrior:
    """A gamma prior on the precision 1/σ², as in BUGS's ``dgamma(shape, rate)``.

    The rate has the unit of the variance.
    """

    shape: float
    rate: float

    def __post_init__(self) -> None:
        if not (0 < self.shape < np.inf and 0 < self.rate < np.inf):
            raise InputError(f"A gamma prior needs a positive shape and rate, not {self}.")

    @classmethod
    def fit(cls, variances: Iterable[float]) -> "GammaPrior":
        """Fit the prior by maximum likelihood to earlier estimates of the variance."""
        from scipy.stats import gamma

        values = np.array(list(variances), float)
        if not ((values > 0) & np.isfinite(values)).all() or len(np.unique(values)) < 2:
            raise InputError(
                "A gamma prior is fitted to at least two different, positive variances. A zero "
                'has no precision: leave it out, or estimate it again with method="amrl".'
            )
        unit = values.mean()
        shape, _, scale = gamma.fit(unit / values, floc=0)
        return cls(float(shape), float(unit / scale))

    def logpdf(self, variance: Array) -> Array:
        """The log density of the variance, up to a constant."""
        return -(self.shape + 1) * np.log(variance) - self.rate / variance


def is_flat(prior: Any) -> bool:
    """Whether this asks for the flat prior on the variance."""
    return prior is None or (isinstance(prior, str) and prior == "flat")


def log_density(prior: Any) -> LogPrior:
    """The log density of anything that ``fit`` takes as ``prior``."""
    if is_flat(prior):
        return np.zeros_like
    if hasattr(prior, "logpdf"):
        return prior.logpdf
    if not callable(prior):
        raise InputError(
            'prior must be "flat", a GammaPrior(shape, rate), a scipy distribution of the '
            f"variance, or a function that gives its density; not {prior!r}."
        )

    def from_density(variance: Array) -> Array:
        density = np.array([prior(value) for value in variance], float)
        if (density < 0).any():
            raise InputError("The prior function is negative. Give the density, not its log.")
        return np.log(density)

    return from_density
