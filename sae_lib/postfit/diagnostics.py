"""Check a fitted model against its assumptions."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from sae_lib.engine.arrays import Array, batches, dot, flat
from sae_lib.engine.left_out import GROUPS, LeftOut, leave_out
from sae_lib.engine.residuals import SimulatedResiduals, simulate_residuals
from sae_lib.engine.terms import cells
from sae_lib.errors import InputError
from sae_lib.geography import Neighbours
from sae_lib.geography.moran import MoransI, moran_statistic, morans_i
from sae_lib.models.lookup import fitted
from sae_lib.models.results import Results

_REFITTED_SINGLY = 100
_SURVEYS = 1000


class Diagnostics:
    """The checks of one fit. Residuals, effects and tests are on the model's scale.

    Parameters
    ----------
    result : Results
        Of any model.
    """

    def __init__(self, result: Results) -> None:
        self._result, self._fit, self._layout = fitted(result), result.fit, result.layout
        variances = self._fit.gls.problem.sampling.diagonal(axis1=1, axis2=2)
        table = result.model_scale.as_fitted
        y, psi = np.where(
            table["in_sample"], self._layout.to_rows(np.array([self._fit.y, variances])), np.nan
        )
        self._table = table.assign(direct=y, direct_se=np.sqrt(psi))

    @cached_property
    def leverage(self) -> pd.Series:
        """(g1 + g2) / ψ: the whole weight of each row's direct estimate in its own estimate.

        Unlike ``shrinkage``, it counts the weight through the coefficients. It is 0 if unsampled.
        """
        gls = self._fit.gls
        mse = cells(gls.problem.periods).blup_mse(gls)[0, self._layout.cell_of]
        return (mse / self._table["direct_se"] ** 2).fillna(0).rename("leverage")

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """For each direct estimate, its ``residual`` from the model's estimate.

        ``scaled`` divides it by the sampling error, as R's emdi does; shrinkage leaves that with a
        variance below 1. ``standardised`` divides it by its own standard deviation.
        """
        gls, rows, table = self._fit.gls, self._layout.cell_of, self._table
        residual, psi = table["direct"] - table["estimate"], table["direct_se"] ** 2
        at_parameters = (
            table["direct"] - flat(gls.predict(self._fit.y[None, None]).estimate)[0, 0, rows]
        )
        variance = psi * (1 - self.leverage)
        columns = {
            "residual": residual,
            "scaled": residual / table["direct_se"],
            "standardised": _standardise(at_parameters, variance, psi),
        }
        return pd.DataFrame(columns).loc[table["in_sample"]]

    @cached_property
    def area_effects(self) -> pd.DataFrame:
        """Each sampled area's ``effect``, in the first period, and that over its own deviation.

        ``standardised`` is missing when the effects have no variance. In the plain Fay-Herriot
        model it equals the standardised residual: the two are one piece of evidence.
        """
        gls, layout = self._fit.gls, self._layout
        areas = np.arange(layout.shape[0])
        variance, gross = np.empty(len(areas)), np.empty(len(areas))
        for part in batches(len(areas), 8 * self._fit.y.size):
            first = np.zeros((1, len(areas[part]), *layout.shape))
            first[0, :, :, 0] = areas[part, None] == areas
            with_data = gls.effects(first)[0]  # the covariance of each effect with the data
            variance[part] = dot(flat(with_data), flat(gls.project(with_data)[1]))[0]
            gross[part] = dot(flat(with_data), flat(gls.solve(with_data)))[0]
        at_parameters = gls.predict(self._fit.y[None, None]).area_effect[0, 0, :, 0]
        columns = {
            "effect": self._fit.prediction.area_effect[0, 0, :, 0],
            "standardised": _standardise(at_parameters, variance, gross),
        }
        return self._by_sampled_area(pd.DataFrame(columns))

    @property
    def standardised(self) -> dict[str, pd.Series]:
        """The standardised residuals and, if there are any, area effects; ``plots.qq`` takes it."""
        both = {"Residuals": self.residuals, "Area effects": self.area_effects}
        series = {name: table["standardised"].dropna() for name, table in both.items()}
        return {name: values for name, values in series.items() if len(values)}

    def outliers(self, limit: float = 3.0) -> pd.Series:
        """The standardised residuals beyond ±``limit``, by name, the largest first."""
        values = self.residuals["standardised"]
        return values[values.abs() > limit].sort_values(key=abs, ascending=False)

    @cached_property
    def _left_out(self) -> LeftOut:
        problem, fixed = self._fit.gls.problem, self._result.uncertainty.options.fixed
        groups = problem.areas if problem.observed.any(1).sum() <= _REFITTED_SINGLY else GROUPS
        return leave_out(problem, self._fit.y, fixed, groups)

    @property
    def leave_one_out(self) -> pd.DataFrame:
        """Each ``direct`` estimate, ``predicted`` by a REML fit that never saw its area.

        ``error`` is their difference, ``se`` what the model expects of it, sampling error included,
        and ``standardised`` the ratio: standard normal, if the model holds. An area with its own
        coefficient has none. Beyond 100 areas, the variance parameters are estimated ten times,
        each without a tenth of the areas; all else still leaves out one.
        """
        error, variance = (self._layout.to_rows(part) for part in self._left_out[:2])
        table = self._table[["direct"]].assign(
            predicted=self._table["direct"] - error, error=error, se=np.sqrt(variance)
        )
        return table.assign(standardised=error / table["se"]).loc[self._table["in_sample"]]

    @property
    def influence(self) -> pd.DataFrame:
        """For each sampled area, ``cook`` and the variance parameters of :attr:`leave_one_out`.

        Cook's distance is the mean square, in standard errors, of the coefficients' move when the
        area is left out. Look at an area that stands far above the rest, or near 1.
        """
        table = pd.DataFrame(self._left_out.omega, columns=self._fit.gls.problem.structure.names)
        table.insert(0, "cook", self._left_out.cook)
        return self._by_sampled_area(table)

    def _by_sampled_area(self, table: pd.DataFrame) -> pd.DataFrame:
        order = pd.unique(self._layout.area_of[self._table["in_sample"]])
        return table.iloc[order].set_axis(self._layout.areas[order])

    @property
    def normality(self) -> pd.DataFrame:
        """Skewness, kurtosis (3 for a normal), and the p-values of two tests of normality.

        They are Shapiro and Wilk's, and Kolmogorov and Smirnov's with Lilliefors' correction.
        """
        from scipy import stats
        from statsmodels.stats.diagnostic import lilliefors

        if self._result.nobs - self._result.model.exog.shape[1] < 3:
            raise InputError("A test of normality needs three more estimates than coefficients.")
        rows = {
            name: [stats.skew(x), stats.kurtosis(x) + 3, stats.shapiro(x).pvalue, lilliefors(x)[1]]
            for name, x in self.standardised.items()
            if len(x) > 3
        }
        return pd.DataFrame(rows, ["skewness", "kurtosis", "shapiro_p", "lilliefors_p"]).T

    @property
    def vif(self) -> pd.Series:
        """Each covariate's variance inflation factor; uncentred if there is no intercept."""
        design = self._result.model.exog[self._table["in_sample"]]
        constant = design.nunique() == 1
        squares = ((design - design.mean() * constant.any()) ** 2).sum()
        inverse_diagonal = (self._fit.gls.problem.to_coefficients**2).sum(axis=1)
        return (squares * inverse_diagonal)[~constant].rename("vif")

    @property
    def r_squared(self) -> pd.Series:
        """The ``ordinary`` and ``adjusted`` R² of least squares on the direct estimates.

        Sampling noise holds both down. Lahiri and Suntornchost's ``fay_herriot`` takes it out.
        """
        problem, y = self._fit.gls.problem, self._fit.y
        count, spare, psi = problem.count, problem.count - problem.coefficients, problem.variances
        left, whole = problem.residual_variance(y[None])[0], y[problem.observed].var(ddof=1)
        leverage = (problem.basis**2).sum(axis=0)[problem.observed]
        signal = _less_noise(left, (1 - leverage) @ psi / spare) - _less_noise(whole, psi.mean())
        return pd.Series(
            {
                "ordinary": 1 - left / whole * spare / (count - 1),
                "adjusted": 1 - left / whole,
                "fay_herriot": -np.expm1(signal),
            }
        )

    def moran(self, neighbours: Neighbours | None = None) -> pd.DataFrame:
        """Moran's I of the standardised residuals, with a row for each period.

        ``neighbours`` defaults to the model's own. Unsampled areas are left out.

        A spatial model's residuals are negatively correlated by construction, so shuffling them
        over the map is no yardstick. There the ``expectation`` and ``variance`` are those of 1,000
        seeded surveys from the fitted model, given that they would lead to the same parameters.
        """
        near = self._result.model.neighbours if neighbours is None else neighbours
        if not isinstance(near, Neighbours):
            raise InputError("Moran's I needs neighbours=, a Neighbours of the table's areas.")
        near.weights(self._layout.areas)  # refuses the neighbours of another map
        values = self.standardised["Residuals"]
        periods = values.index.get_level_values(1) if values.index.nlevels > 1 else None
        tests = {}
        for period, part in [("all", values)] if periods is None else values.groupby(periods):
            by_area = part if periods is None else part.droplevel(1)
            among = near.subset(by_area.index)
            tests[period] = morans_i(by_area, among)
            if self._fit.gls.weights:
                weights = among.weights(by_area.index)
                tests[period] = self._against_the_model(tests[period], part.index, weights)
        return pd.DataFrame(list(tests.values()), pd.Index(list(tests), name="period"))

    @cached_property
    def _simulated(self) -> SimulatedResiduals:
        return simulate_residuals(self._fit.gls, self._fit.y, _SURVEYS, np.random.default_rng(0))

    def _against_the_model(self, test: MoransI, rows: pd.Index, weights: csr_array) -> MoransI:
        cells = self._layout.cell_of[self._layout.index.get_indexer(rows)]
        residuals = flat(self._simulated.residuals)[:, cells]
        simulated = moran_statistic(residuals / residuals.std(axis=0), weights)
        return MoransI.of(test.statistic, *self._simulated.moments_given_fit(simulated))

    @property
    def brown(self) -> pd.Series:
        """Brown's test that model and direct estimates agree: ``statistic``, ``df`` and ``pvalue``.

        It treats the two as independent, which they are not, so it rejects too seldom. Beside it is
        the ``correlation`` of the direct estimates with the synthetic ones.
        """
        from scipy import stats

        table = self._table[self._table["in_sample"]]
        if table["mse"].isna().any():
            raise InputError("Brown's test needs a fit with an MSE.")
        gaps = (table["direct"] - table["estimate"]) ** 2 / (table["direct_se"] ** 2 + table["mse"])
        varies = np.ptp(table["synthetic"]) > 1e-9 * np.ptp(table["direct"])
        return pd.Series(
            {
                "statistic": gaps.sum(),
                "df": len(gaps),
                "pvalue": stats.chi2.sf(gaps.sum(), len(gaps)),
                "correlation": table["direct"].corr(table["synthetic"]) if varies else np.nan,
            }
        )

    @property
    def gain(self) -> pd.Series:
        """The gain-in-precision index: the direct standard error over the model's."""
        table = self._result.as_fitted
        return (table["direct_se"] / table["se"]).rename("gain")[table["in_sample"]]

    def bootstrap_bias(self, replicates: int = 500, seed: Any = None) -> pd.DataFrame:
        """Each row's mean error over surveys simulated from the fit, on the original scale.

        The columns are the bias of the ``direct`` estimate and of the model's ``estimate``, and
        their simulation errors, ``direct_se`` and ``estimate_se``. The model is true in these
        surveys, so they cannot show the bias of a wrong model.
        """
        surveys = self._result.simulate(replicates, seed)
        errors = {name: getattr(surveys, name) - surveys.truth for name in ("direct", "estimate")}
        means = {name: error.mean() for name, error in errors.items()}
        return pd.DataFrame(means | {f"{name}_se": error.sem() for name, error in errors.items()})


def _standardise(values: Any, variance: Any, scale: Any) -> Array:
    """Missing where the variance is zero but for rounding, as for an area with its own dummy."""
    return values / np.sqrt(np.where(variance > 1e-13 * scale, variance, np.nan))


def _less_noise(variance: float, noise: float) -> float:
    """The log of a smooth, positive stand-in for variance − noise."""
    return np.log(2 * variance) - np.logaddexp(0, 2 * noise / variance)
