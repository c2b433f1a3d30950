"""What all five models share: reading the table, and ``fit``."""

import copy
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sae_lib.engine.arrays import Array
from sae_lib.engine.problem import Problem
from sae_lib.engine.spatial import Weights
from sae_lib.engine.spillover import require_dense_memory
from sae_lib.engine.structure import Structure, TimeEffects
from sae_lib.errors import InputError
from sae_lib.geography import Neighbours
from sae_lib.models.fits import BayesFit, Fit, PlugInFit
from sae_lib.models.formula import read_formula
from sae_lib.models.layout import Layout
from sae_lib.models.methods import check_fixed, choose_estimator
from sae_lib.models.notes import notes_on
from sae_lib.models.results import Results
from sae_lib.models.sampling import correlations, read_variances, refuse_exact
from sae_lib.models.transformations import Arcsine, choose_transformation
from sae_lib.models.uncertainty import Options, Uncertainty


class AreaModel:
    """An area-level model of a table. Use one of its five subclasses; they share these arguments.

    Parameters
    ----------
    formula : str
        The column of direct estimates and the covariates, as in ``"y ~ x1 + C(region)"``. A row
        whose direct estimate is missing is predicted.
    table : DataFrame
        One row for each area, or for each area and period.
    area : str
        The column of area ids.
    variance, se, ree : str
        One of them names the column of sampling variances, standard errors, or standard errors in
        per cent of the estimate.
    transformation : {"log", "logit", "arcsine"}, optional
        Fit on this scale; results come back on the original one, corrected for bias.
    back_transformation : {"mean", "slud_maiti"}
        The way back: the mean of the inverse over the estimate's error, or, for
        :class:`FayHerriot` under the log, Slud and Maiti's predictor and MSE.
    per_cent : bool
        Whether the rates under a logit or arcsine run to 100 rather than 1.
    sample_size : str, optional
        Under the arcsine, the column of effective sample sizes. It sets the variance to 1/(4n),
        and allows rates of exactly 0 or 1.
    assumed : str, optional
        A column that is true where a sampling variance was assumed, not measured. Results carry it
        as ``variance_assumed``.
    """

    title = "Area-level model"

    def __init__(
        self,
        formula: str,
        table: pd.DataFrame,
        *,
        area: str = "area",
        variance: str | None = None,
        se: str | None = None,
        ree: str | None = None,
        transformation: str | None = None,
        back_transformation: str = "mean",
        per_cent: bool = False,
        sample_size: str | None = None,
        assumed: str | None = None,
        time: str | None = None,
        time_effects: TimeEffects | None = None,
        neighbours: Neighbours | None = None,
        sampling_correlation: float | Sequence[float] | None = None,
        sampling_covariance: pd.DataFrame | None = None,
    ) -> None:
        if not isinstance(table, pd.DataFrame) or table.empty:
            raise InputError("The table must be a DataFrame with rows; read_table reads a file.")
        self.formula, self.table, self.neighbours = formula, table.copy(), neighbours
        self._layout = layout = Layout(self.table, area, time)
        self._regression = regression = read_formula(formula, layout)
        self._transformation = choose_transformation(transformation, per_cent, back_transformation)
        self._assumed = None if assumed is None else layout.numbers(assumed) > 0
        self._read_errors({"variance": variance, "se": se, "ree": ree}, sample_size)

        observed = layout.to_grid(~np.isnan(self._direct))
        if time_effects and (observed.sum(axis=1) < 2).all():
            raise InputError(
                "A time model needs direct estimates for at least two periods in some areas. For "
                "one period use FayHerriot or SpatialFayHerriot."
            )
        sampling = layout.to_grid(np.nan_to_num(self._variances))
        if sampling_correlation is not None or sampling_covariance is not None:
            errors = np.sqrt(sampling)
            sampling = errors[:, :, None] * errors[:, None]
            sampling *= correlations(
                layout, self._original_variances, sampling_correlation, sampling_covariance
            )
        weights = None if neighbours is None else Weights(neighbours.weights(layout.areas))
        structure = Structure(layout.calendar, time_effects, weights)
        covariates = layout.to_grid(regression.covariates)
        self._problem = Problem(covariates, sampling, structure, observed)
        self._y: Array = layout.to_grid(np.nan_to_num(self._direct))

    def _read_errors(self, columns: dict[str, str | None], sample_size: str | None) -> None:
        layout, direct, scale = self._layout, self._regression.direct, self._transformation
        if sample_size is None:
            self._original_variances = read_variances(layout, direct, columns)
            self._direct, self._variances = scale.forward(layout, direct, self._original_variances)
        elif isinstance(scale, Arcsine):
            sizes = layout.numbers(sample_size)
            self._direct, self._variances = scale.from_sizes(layout, direct, sizes)
            self._original_variances = (
                read_variances(layout, direct, columns)
                if any(columns.values())
                else 4 * self._variances * direct * (scale.whole - direct)
            )
        else:
            raise InputError('sample_size= goes with transformation="arcsine".')
        refuse_exact(layout, self._direct, self._variances)

    def _with_terms(self, terms: str) -> "AreaModel":
        """The same model with another right side of the formula."""
        model, problem = copy.copy(self), self._problem
        model.formula = f"{self.formula.split('~')[0].strip()} ~ {terms}"
        model._regression = read_formula(model.formula, self._layout)
        covariates = self._layout.to_grid(model._regression.covariates)
        model._problem = Problem(covariates, problem.sampling, problem.structure, problem.observed)
        return model

    @property
    def exog(self) -> pd.DataFrame:
        """The design matrix."""
        regression = self._regression
        return pd.DataFrame(regression.covariates, self._layout.index, regression.terms, copy=True)

    def fit(
        self,
        method: str = "reml",
        mse: str | None = "analytic",
        fixed: Mapping[str, float] | None = None,
        replicates: int = 500,
        seed: Any = None,
        *,
        prior: Any = None,
        interval: str | None = None,
        level: float = 0.95,
        progress: bool | None = None,
    ) -> Results:
        """Estimate the model and predict every row.

        Parameters
        ----------
        method : str
            ``"reml"`` or ``"ml"``; the adjusted likelihoods, which never give a zero variance,
            ``"amrl"`` and ``"ampl"`` (Li-Lahiri), ``"amrl_yl"`` and ``"ampl_yl"``
            (Yoshimori-Lahiri); the moment estimators ``"fay_herriot"``, ``"prasad_rao"`` and
            ``"henderson"``, which needs the correlations in ``fixed``; or ``"bayes"``.
        mse : {"analytic", "bootstrap", "butar_lahiri", None}
            The second-order formula (under Bayes, the posterior variance), the parametric
            bootstrap, or its bias-corrected form.
        fixed : mapping, optional
            Parameters to hold, as in ``{"rho_space": 0.95}``. The MSE takes them as known.
        replicates : int
            The size of each bootstrap.
        seed : int, optional
            The seed of the bootstraps.
        prior : optional
            Under Bayes, the prior of the variance: ``"flat"`` (the default), a
            :class:`GammaPrior`, a frozen scipy distribution, or a function that gives the density.
        interval : {"normal", "calibrated"}, optional
            By default, the estimate ± z·se, or under Bayes the equal-tailed credible interval.
            ``"calibrated"`` widens z by a bootstrap, so that intervals hold with few areas.
        level : float
            The intervals' probability.
        progress : bool, optional
            Whether bootstraps show a progress bar; by default only on a terminal.
        """
        fixed = check_fixed(fixed, self._problem.structure)
        method = str(method).lower()
        options = Options(method, mse, fixed, replicates, seed, prior, interval, level, progress)
        transformed = self._transformation.name is not None
        analytic = mse == "analytic" or interval == "calibrated" or transformed
        if analytic and method != "bayes" and self.neighbours is not None:
            require_dense_memory(self._problem.areas)  # now, not after a long fit
        fit: Fit
        if method == "bayes":
            fit = BayesFit(self._problem, self._y, prior, fixed)
        else:
            fit = PlugInFit(choose_estimator(method, self._problem, fixed), self._y)
        uncertainty = Uncertainty(fit, options, keep_replicate_mse=transformed)
        results = Results(self, uncertainty, self._transformation)
        for note in notes_on(fit, options):
            warnings.warn(note, stacklevel=2)
        return results

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.formula}, {len(self._layout.areas)} areas>"
