"""A model before it is fitted: the user's table, checked and laid out for the engine."""

import copy
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from sae_lib.engine.arrays import Array
from sae_lib.engine.problem import Problem
from sae_lib.engine.spatial import Weights
from sae_lib.engine.structure import Structure, TimeEffects
from sae_lib.errors import InputError
from sae_lib.formula_columns import columns_in, expand_dot
from sae_lib.geography import Neighbours
from sae_lib.models.formula import read_formula
from sae_lib.models.layout import Layout
from sae_lib.models.sampling import compare_sizes, correlations, read_variances, refuse_exact
from sae_lib.models.slips import explains_slips
from sae_lib.models.transformations import Arcsine, choose_transformation


class Specification:
    """All that results need to know of their model. The arguments are those of ``AreaModel``.

    By row, ``direct`` and ``variances`` are on the model's ``scale``, and ``regression.direct`` and
    ``original_variances`` on the table's. The ``layout`` takes rows to the grid of the engine's
    ``problem`` and ``y``.
    """

    title = "Area-level model"
    counts_cases = False  # whether the direct estimates are taken as binomial counts

    @explains_slips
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
        # What it takes to specify the same model for a longer table.
        self._arguments: dict[str, Any] = {
            "area": area,
            "variance": variance,
            "se": se,
            "ree": ree,
            "transformation": transformation,
            "back_transformation": back_transformation,
            "per_cent": per_cent,
            "sample_size": sample_size,
            "assumed": assumed,
            "time": time,
            "time_effects": time_effects,
            "sampling_correlation": sampling_correlation,
            "sampling_covariance": sampling_covariance,
        }
        latent = 0 if neighbours is None else len(neighbours.latent)
        self.layout = layout = Layout(table, area, time, latent)
        self.table, self.neighbours = layout.table, neighbours
        roles = (area, time, variance, se, ree, sample_size, assumed)
        self.formula = formula = expand_dot(formula, table, roles)
        self.regression = read_formula(formula, layout)
        self.scale = choose_transformation(transformation, per_cent, back_transformation)
        self.is_assumed = None if assumed is None else layout.numbers(assumed) > 0
        self._read_errors({"variance": variance, "se": se, "ree": ree}, sample_size)

        sampled = ~np.isnan(self.direct)
        observed = layout.to_grid(sampled)
        if time_effects and (observed.sum(axis=1) < 2).all():
            raise InputError(
                "A time model needs direct estimates for at least two periods in some areas. For "
                "one period use FayHerriot or SpatialFayHerriot."
            )
        sampling = layout.to_grid(np.where(sampled, self.variances, 0))
        if sampling_correlation is not None or sampling_covariance is not None:
            errors = np.sqrt(sampling)
            sampling = errors[:, :, None] * errors[:, None]
            sampling *= correlations(
                layout, self.original_variances, sampling_correlation, sampling_covariance
            )
        weights = Weights(neighbours.weights(layout.areas, latent=True)) if neighbours else None
        structure = Structure(layout.calendar, time_effects, weights)
        covariates = layout.to_grid(self.regression.covariates)
        self.problem = Problem(covariates, sampling, structure, observed)
        self.y: Array = layout.to_grid(np.where(sampled, self.direct, 0))

    def _read_errors(self, columns: dict[str, str | None], sample_size: str | None) -> None:
        layout, direct, scale = self.layout, self.regression.direct, self.scale
        if sample_size is None:
            self.original_variances = read_variances(layout, direct, columns)
            self.direct, self.variances = scale.forward(layout, direct, self.original_variances)
        elif isinstance(scale, Arcsine):
            sizes = layout.numbers(sample_size)
            self.direct, self.variances = scale.from_sizes(layout, direct, sizes)
            self.original_variances = implied = 4 * self.variances * direct * (scale.whole - direct)
            if any(columns.values()):
                self.original_variances = read_variances(layout, direct, columns)
                compare_sizes(sample_size, implied, self.original_variances)
        else:
            raise InputError('sample_size= goes with transformation="arcsine".')
        refuse_exact(layout, self.direct, self.variances)

    def with_terms(self, terms: str) -> Self:
        """The same model with another right side of the formula."""
        model, problem = copy.copy(self), self.problem
        model.formula = f"{self.formula.split('~')[0].strip()} ~ {terms}"
        model.regression = read_formula(model.formula, self.layout)
        covariates = self.layout.to_grid(model.regression.covariates)
        model.problem = Problem(covariates, problem.sampling, problem.structure, problem.observed)
        return model

    def with_unsampled(self, rows: pd.DataFrame) -> Self:
        """The same model, with more rows that have covariates and no direct estimate."""
        area, time = self._arguments["area"], self._arguments["time"]
        ids, new = [area, time] if time else [area], Layout(rows, area, time)
        columns = {name: new.column(name).array for name in ids + columns_in(self.covariate_terms)}
        own = self.table.reset_index([name for name in self.table.index.names if name in columns])
        table = pd.concat([own, pd.DataFrame(columns)], ignore_index=True)
        for name in columns:  # the first level must stay the first
            if isinstance(own[name].dtype, pd.CategoricalDtype):
                levels = own[name].cat.categories.append(pd.Index(columns[name])).unique()
                table[name] = pd.Categorical(table[name], levels.dropna())
        near = self.neighbours and self.neighbours.including(new.areas)
        model = copy.copy(self)
        Specification.__init__(model, self.formula, table, neighbours=near, **self._arguments)
        return model

    @property
    def covariate_terms(self) -> str:
        """The right side of the formula.

        :meta private:
        """
        return self.formula.split("~")[1]

    @property
    def exog(self) -> pd.DataFrame:
        """The design matrix."""
        regression = self.regression
        return pd.DataFrame(regression.covariates, self.layout.index, regression.terms, copy=True)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.formula}, {len(self.layout.areas)} areas>"
