"""The draws of a Gibbs run, by label."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sae_book.mcmc.diagnostics import effective_sample_size, hurst_exponent
from sae_lib.engine.arrays import Array
from sae_lib.errors import InputError


class Chains:
    """The draws that :func:`gibbs` returns.

    A quantity is ``"estimate"`` (the true values), ``"synthetic"``, ``"area_effect"``, ``"params"``
    or ``"sigma2_area"``. Under a transformation all are on the model's scale.
    """

    def __init__(
        self, states: Array, variances: Array, design: Array, exog: pd.DataFrame, steps: range
    ) -> None:
        self._states, self._variances = states, variances
        self._index = pd.MultiIndex.from_product(
            [range(len(states)), steps], names=["chain", "iteration"]
        )
        # Each quantity is a linear function of the state, which holds β and then the innovations.
        is_beta = np.arange(design.shape[1]) < exog.shape[1]
        self._maps = {
            "estimate": pd.DataFrame(design, exog.index),
            "synthetic": pd.DataFrame(design * is_beta, exog.index),
            "area_effect": pd.DataFrame(design * ~is_beta, exog.index),
            "params": pd.DataFrame(np.eye(exog.shape[1], len(is_beta)), exog.columns),
        }

    def trace(self, quantity: str = "estimate", only: Sequence[Any] | None = None) -> pd.DataFrame:
        """Every draw, indexed by chain and iteration, with a column for each area or term.

        ``only`` lists the areas or terms that are wanted.
        """
        if quantity == "sigma2_area":
            return pd.DataFrame({quantity: self._variances.ravel()}, self._index)
        if quantity not in self._maps:
            raise InputError(
                f"There is no quantity {quantity!r}. Choose from: {', '.join(self._maps)}, "
                "sigma2_area."
            )
        rows = self._maps[quantity]
        if only is not None:
            unknown = [label for label in only if label not in rows.index]
            if unknown:
                raise InputError(f"{quantity!r} has no {unknown}. Give a list of its labels.")
            rows = rows.loc[list(only)]
        draws = self._states.reshape(len(self._index), -1) @ rows.to_numpy().T
        return pd.DataFrame(draws, self._index, rows.index, copy=False)

    def summary(self, quantity: str = "estimate") -> pd.DataFrame:
        """Over all chains: ``mean``, ``sd``, ``ess``, ``mcse`` and ``hurst``.

        ``ess`` is the effective sample size, and ``mcse`` the Monte Carlo error of the mean.
        """
        trace = self.trace(quantity)
        sd, size, hurst = trace.std(), effective_sample_size(trace), hurst_exponent(trace)
        return pd.DataFrame(
            {"mean": trace.mean(), "sd": sd, "ess": size, "mcse": sd / size**0.5, "hurst": hurst}
        )

    def __repr__(self) -> str:
        return "<Chains: {} of {:,} draws>".format(*self._variances.shape)
