"""The labelled results of a fit."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from sae_lib.engine.arrays import Array, flat
from sae_lib.engine.bootstrap import Simulation
from sae_lib.engine.terms import AcrossAreas, Target, WithinAreas
from sae_lib.errors import DataWarning, InputError
from sae_lib.labels import as_text, listing
from sae_lib.models.fits import PlugInFit
from sae_lib.models.layout import COPIES_ON_WRITE
from sae_lib.models.sampling import SamplingCorrelation
from sae_lib.models.specification import Specification
from sae_lib.models.summary import Summary, summarise
from sae_lib.models.transformations import Transformation
from sae_lib.models.uncertainty import Uncertainty, check_count, generator


class Replicates(NamedTuple):
    """Surveys simulated from a fitted model, and the fits to them; one row for each replicate."""

    truth: pd.DataFrame
    direct: pd.DataFrame
    estimate: pd.DataFrame
    mse: pd.DataFrame
    variance_components: pd.DataFrame
    converged: pd.Series

    @property
    def bias(self) -> pd.Series:
        """Each area's mean error."""
        return (self.estimate - self.truth).mean().rename("bias")


class Results:
    """A fitted model.

    Attributes
    ----------
    estimates : DataFrame
        In the table's row order, indexed by area or by area and period: ``direct``, ``direct_se``,
        ``estimate``, ``mse``, ``se``, ``ree`` (per cent), ``lower``, ``upper``, ``synthetic``,
        ``area_effect``, ``time_effect`` and ``in_sample``. Under a transformation the two effects
        stay on the model's scale, as do the parameters and the likelihood.
    model : AreaModel
        The model that was fitted.
    method : str
        How it was fitted.
    converged : bool
        Whether the optimiser met its tolerance.
    level : float
        The probability of the intervals.
    reasons : list of str
        Why this model was chosen, if the library chose it.
    sampling_correlation : named tuple or None
        In the recommended fit of a panel, the sampling errors' correlation between ``consecutive``
        surveys and ``by_lag``, and whether it was ``estimated`` from the table or stated.
    """

    sampling_correlation: SamplingCorrelation | None = None

    def __init__(self, model: Specification, uncertainty: Uncertainty, scale: Transformation):
        self.model: Any = model  # of whichever class, with its own ``fit``
        self.uncertainty, self.scale, self.reasons = uncertainty, scale, list[str]()
        self.fit, self.layout, self.problem = uncertainty.fit, model.layout, model.problem
        self.method, self.level = uncertainty.options.method, uncertainty.options.level
        self.converged = self.fit.converged
        # Users sort and filter ``estimates``, so whatever goes by position reads this instead.
        self.as_fitted = self._tabulate()
        self.estimates = self.as_fitted.copy(deep=not COPIES_ON_WRITE)

    def _tabulate(self) -> pd.DataFrame:
        model, scale = self.model, self.scale
        rows, prediction = self.layout.cell_of, self.fit.prediction
        estimate, mse = self._estimate_and_mse
        lower, upper = (bound[rows] for bound in self._bounds())
        estimate, mse = estimate[rows], mse[rows]
        direct, variances = model.regression.direct, model.original_variances
        if scale.name != model.scale.name:
            direct, variances = model.direct, model.variances
        if scale.name:
            # The bias correction can carry a rate near 0 or 1 just past a clipped bound.
            lower, upper = np.minimum(lower, estimate), np.maximum(upper, estimate)
        if (
            model.counts_cases and scale.name
        ):  # as in Jeffreys' interval, no case leaves a true rate of 0 possible
            least, most = scale.limits
            lower = np.where(model.regression.direct == least, least, lower)
            upper = np.where(model.regression.direct == most, most, upper)
        synthetic, area, time = (self.layout.to_rows(part[0, 0]) for part in prediction[1:])
        columns = {
            "direct": direct,
            "direct_se": np.sqrt(variances),
            "estimate": estimate,
            "mse": mse,
            "se": np.sqrt(mse),
            "ree": relative_error(np.sqrt(mse), estimate),
            "lower": lower,
            "upper": upper,
            "synthetic": scale.inverse(synthetic),
            "area_effect": area,
            "time_effect": time,
        }
        flags = {"in_sample": ~np.isnan(direct)}
        if model.is_assumed is not None:
            flags["variance_assumed"] = model.is_assumed & flags["in_sample"]
        # One block of numbers, named afterwards, builds much faster than separate columns.
        table = pd.DataFrame(
            np.array(list(columns.values())).T, self.layout.index.copy(), copy=False
        )
        for position, flag in enumerate(flags.values(), len(columns)):
            table.insert(position, position, flag, allow_duplicates=True)
        table.columns = _headings(*columns, *flags).copy()
        return table

    def _bounds(self) -> tuple[Array, Array]:
        """The ends of each cell's interval, on the results' scale."""
        lower, upper = self.uncertainty.bounds
        return self.scale.inverse(lower), self.scale.inverse(upper)

    @cached_property
    def _estimate_and_mse(self) -> tuple[Array, Array]:
        """Over the cells, on the results' scale."""
        uncertainty, scale = self.uncertainty, self.scale
        if not scale.name:
            return uncertainty.estimate, uncertainty.cell_mse
        estimate, mse = scale.of_fit(self.fit, uncertainty.cell_mse)
        if uncertainty.bootstrap and uncertainty.options.mse == "bootstrap":
            refitted = scale.of_replicates(self.fit, uncertainty.bootstrap)[0]
            mse = flat((refitted - scale.inverse(uncertainty.bootstrap.truth)) ** 2).mean(axis=0)
        return estimate, mse

    @cached_property
    def model_scale(self) -> Results:
        """These results on the scale of the transformation, where the model's assumptions lie."""
        if not self.scale.name:
            return self
        return Results(self.model, self.uncertainty, Transformation())

    @property
    def variance_components(self) -> pd.Series:
        """Those of sigma2_area, rho_space, sigma2_time and rho_time that apply.

        Variances are those of the innovations. Under Bayes these are posterior means. A correlation
        is given as 0 when its effect has no variance.
        """
        return pd.Series(self.fit.parameters)

    @property
    def variance_components_se(self) -> pd.Series:
        """Their asymptotic or posterior standard errors; NaN for one held or without meaning."""
        variance = self.fit.parameter_variance
        known = np.where(self.fit.free & (variance > 0), variance, np.nan)
        return pd.Series(np.sqrt(known), list(self.fit.parameters))

    @property
    def params(self) -> pd.Series:
        """The regression coefficients."""
        beta = self.problem.to_coefficients @ self.fit.prediction.beta[0, 0]
        return pd.Series(beta, self.model.regression.terms)

    def cov_params(self) -> pd.DataFrame:
        """The covariance of the coefficients."""
        back, terms, q = self.problem.to_coefficients, self.model.regression.terms, self.fit.q
        return pd.DataFrame(back @ q @ back.T if np.isfinite(q).all() else q, terms, terms)

    @property
    def bse(self) -> pd.Series:
        """The coefficients' standard errors."""
        return pd.Series(np.sqrt(np.diag(self.cov_params())), self.model.regression.terms)

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided p-values of the coefficients, from the normal distribution."""
        return 2 * ndtr(-abs(self.params / self.bse))

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Normal intervals for the coefficients, ``lower`` and ``upper``, at 1 − ``alpha``."""
        if not 0 < alpha < 1:
            raise InputError(f"alpha must lie between 0 and 1, such as 0.05, not {alpha!r}.")
        margin = ndtri(1 - alpha / 2) * self.bse
        return pd.DataFrame({"lower": self.params - margin, "upper": self.params + margin})

    @property
    def fittedvalues(self) -> pd.Series:
        """The estimates. As in statsmodels' mixed models, they include the random effects."""
        return self.as_fitted["estimate"].rename("fittedvalues")

    @property
    def resid(self) -> pd.Series:
        """The direct estimates less ``fittedvalues``; :class:`Diagnostics` standardises them."""
        return (self.as_fitted["direct"] - self.as_fitted["estimate"]).rename("resid")

    @property
    def shrinkage(self) -> pd.Series:
        """γ, the weight of each row's own direct estimate: the diagonal of GV⁻¹.

        In the Fay-Herriot model it is σ²_v / (σ²_v + ψ), and an unsampled row's is 0. It is taken
        on the model's scale, at the fitted variances; for a model that is not normal, in the
        normal one that approximates it.
        """
        weights = self.layout.to_rows(self.fit.gls.own_weights()[0])
        return pd.Series(weights, self.layout.index, name="shrinkage")

    def predict(self, table: pd.DataFrame) -> pd.DataFrame:
        """Estimates for areas, or periods, that were not in the fit, laid out like ``estimates``.

        ``table`` has their ids and covariates; any direct estimates in it are not used. In a
        spatial model a new area borrows from its neighbours if it is one of the map's
        :attr:`Neighbours.latent` areas. Any other is an island, and is named in a warning.

        Examples
        --------
        >>> import sae_lib as sae
        >>> table = pd.DataFrame({"area": list("abcd"), "y": [1, 5, 5, 9], "se": 1})
        >>> table["x"] = [1, 2, 3, 4]
        >>> result = sae.FayHerriot("y ~ x", table, se="se").fit()
        >>> new = result.predict(pd.DataFrame({"area": ["e"], "x": [5]}))
        >>> new["estimate"].round(1).to_dict()
        {'e': 11.0}
        """
        whole = self.model.with_unsampled(table).fit_as(self.uncertainty.options)
        scaled = whole if self.scale.name == whole.scale.name else whole.model_scale
        return scaled.estimates.iloc[len(self.as_fitted) :]

    @property
    def nobs(self) -> int:
        """The number of direct estimates."""
        return self.problem.count

    @cached_property
    def llf(self) -> float:
        """The ordinary log-likelihood at the fitted parameters, whatever the method."""
        return self.fit.log_likelihood(restricted=False)

    @cached_property
    def restricted_llf(self) -> float:
        """The restricted log-likelihood, with the term ½ log|X′X| that frees it of X's units."""
        return self.fit.log_likelihood(restricted=True)

    @property
    def df_model(self) -> int:
        """The number of coefficients and estimated variance parameters."""
        return self.problem.coefficients + int(self.fit.free.sum())

    @property
    def aic(self) -> float:
        """Akaike's criterion, from ``llf``."""
        return -2 * self.llf + 2 * self.df_model

    @property
    def bic(self) -> float:
        """Schwarz's criterion, from ``llf``."""
        return -2 * self.llf + float(np.log(self.nobs)) * self.df_model

    @property
    def notes(self) -> list[Warning]:
        """The warnings about this fit."""
        options, unsampled = self.uncertainty.options, np.isnan(self.model.direct)
        notes = list(self.fit.notes(options.mse))
        if options.interval == "area_specific" and unsampled.any():
            notes.append(
                DataWarning(
                    f"With no direct estimate, {self.layout.name(unsampled)} can have no "
                    "area-specific interval. The model's is given, which holds only on average."
                )
            )
        return notes

    @property
    def mse_terms(self) -> pd.DataFrame:
        """The analytic MSE's terms on the model's scale: mse = g1 + g2 + 2·g3 − g4 − bias."""
        if not isinstance(self.fit, PlugInFit):
            raise InputError("A Bayes fit has a posterior variance, which has no g terms.")
        terms, rows = self.fit.terms, self.layout.cell_of
        names = ("g1", "g2", "g3", "g4", "bias")
        return pd.DataFrame({n: getattr(terms, n)[0, rows] for n in names}, self.layout.index)

    @property
    def posterior(self) -> pd.DataFrame:
        """The nodes of the integral over the variance parameters, with their ``probability``.

        For each rho_space they are evenly spaced in log sigma2_area.
        """
        if (posterior := self.fit.posterior) is None:
            raise InputError('Only a fit with method="bayes" has a posterior.')
        nodes = pd.DataFrame(posterior.nodes, columns=self.problem.structure.names)
        return nodes.assign(probability=posterior.weights)

    def draws(self, count: int = 4000, seed: Any = None) -> pd.DataFrame:
        """Independent joint draws of the true values, one column for each row of ``estimates``.

        Under Bayes they come from the posterior. Otherwise they are normal on the model's scale,
        with the BLUP's correlations and each area's MSE as its variance.
        """
        check_count("count", count)
        return self._by_replicate(
            self.scale.inverse(self.uncertainty.draws(count, generator(seed)))
        )

    @property
    def bootstrap(self) -> Replicates:
        """The replicates behind a bootstrap MSE."""
        if self.uncertainty.bootstrap is None:
            raise InputError('Fit with mse="bootstrap" to keep its replicates, or call simulate.')
        return self._replicates(self.uncertainty.bootstrap)

    def simulate(self, replicates: int = 500, seed: Any = None) -> Replicates:
        """Draw surveys from the fitted model, and fit each the same way, with its analytic MSE."""
        check_count("replicates", replicates)
        return self._replicates(self.uncertainty.simulate(replicates, generator(seed), True))

    def _replicates(self, simulation: Simulation) -> Replicates:
        (truth, direct, fits), scale = simulation, self.scale
        direct = np.where(self.problem.observed, scale.inverse(direct), np.nan)
        grids = scale.inverse(truth), direct, *scale.of_replicates(self.fit, simulation)
        true, surveyed, estimate, mse = map(self._by_replicate, grids)
        theta = pd.DataFrame(fits.omega, columns=self.problem.structure.names)
        return Replicates(true, surveyed, estimate, mse, theta, pd.Series(fits.converged))

    def _by_replicate(self, grids: Array) -> pd.DataFrame:
        return pd.DataFrame(self.layout.to_rows(grids), columns=self.layout.index, copy=False)

    def contrast(self, weights: Mapping[Any, float]) -> pd.DataFrame:
        """For each area, a weighted sum of its periods, with its MSE and a normal interval.

        ``weights`` maps periods to numbers, as in ``{2010: -1, 2011: 1}``.
        """
        layout = self.layout
        vector = np.zeros(layout.shape[1])
        for period, weight in weights.items():
            vector[layout.period(period)] += weight
        if not (np.isfinite(vector).all() and vector.any()):
            raise InputError("A contrast needs finite weights, not all of them zero.")
        whole = layout.to_grid(np.ones(len(layout.index), bool))[:, vector != 0].all(axis=1)
        whole = whole[: len(layout.areas)]
        if not whole.all():
            warnings.warn(
                f"Left out, for lack of a row in those periods: "
                f"{listing(as_text(layout.areas[~whole]))}. Add rows with their covariates.",
                DataWarning,
                stacklevel=2,
            )
        linearised = WithinAreas((vector * self._slopes())[:, None])
        table = self._linear(WithinAreas(vector[None]), linearised, layout.areas)
        order = pd.unique(layout.area_of)
        return table.iloc[order[whole[order]]]

    def change(self, first: Any, last: Any) -> pd.DataFrame:
        """Each area's change from one period to another, as a :meth:`contrast`."""
        return self.contrast({first: -1, last: 1} if first != last else {})

    def mean(self, periods: Iterable[Any]) -> pd.DataFrame:
        """Each area's mean over several periods, as a :meth:`contrast`."""
        chosen = dict.fromkeys(periods)
        return self.contrast({period: 1 / len(chosen) for period in chosen})

    def combine(self, weights: pd.DataFrame) -> pd.DataFrame:
        """Weighted sums of any rows, with an MSE that allows for their errors' correlation.

        ``weights`` is indexed like ``estimates`` and has one column for each sum; rows that it
        leaves out weigh zero.
        """
        weights, index = pd.DataFrame(weights), self.layout.index
        unknown = weights.index[~weights.index.isin(index) | weights.index.duplicated()]
        if len(unknown):
            raise InputError(
                f"The weights have unknown or repeated rows: {listing(list(map(str, unknown)))}."
            )
        values = weights.reindex(index, fill_value=0).apply(pd.to_numeric, errors="coerce")
        invalid = ~np.isfinite(values.to_numpy(float)).all(axis=1)
        self.layout.refuse(invalid, "The weight is not a number", "Give 0 to leave a row out.")
        grid = self.layout.to_grid(values.to_numpy(float)).transpose(2, 0, 1)
        return self._linear(AcrossAreas(grid), AcrossAreas(grid * self._slopes()), weights.columns)

    def _slopes(self) -> Array:
        """The delta method's slopes, chosen so that a single cell keeps its own MSE."""
        if not self.scale.name:
            return np.ones(self.layout.shape)
        ratio = self._estimate_and_mse[1] / self.uncertainty.cell_mse.clip(1e-300)
        return np.sqrt(ratio).reshape(self.layout.shape)

    def _linear(self, target: Target, linearised: Target, index: pd.Index) -> pd.DataFrame:
        estimate = target.of(self._estimate_and_mse[0].reshape(self.layout.shape))
        mse = self.uncertainty.mse(linearised)
        se, z = np.sqrt(mse), self.uncertainty.z
        columns = {"estimate": estimate, "mse": mse, "se": se}
        columns |= {"lower": estimate - z * se, "upper": estimate + z * se}
        return pd.DataFrame(columns).iloc[: len(index)].set_axis(index)  # less any latent areas

    def summary(self) -> Summary:
        """The fit on one screen. Its ``as_latex()`` gives the same for a paper."""
        return summarise(self)

    def __repr__(self) -> str:
        return f"<Results: {self.model.title}, {self.method}, {len(self.as_fitted)} estimates>"


@cache
def _headings(*names: str) -> pd.Index:
    return pd.Index(names)


def relative_error(se: Any, estimate: Any) -> Any:
    """The relative estimation error: the standard error in per cent of the estimate."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return 100 * se / abs(estimate)
