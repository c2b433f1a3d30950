"""The recommended model of a table: its link, its terms, its sampling variances and its fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sae_lib.direct.filling import assume_variances
from sae_lib.engine.arrays import Array, batches, flat
from sae_lib.engine.families import Binomial, Normal, Poisson
from sae_lib.engine.gls import Prediction
from sae_lib.engine.hierarchy.car import Car
from sae_lib.engine.hierarchy.conditional import Design
from sae_lib.engine.hierarchy.parameters import Parameters
from sae_lib.engine.hierarchy.sampler import Effort, Sample, Sampler, require_room
from sae_lib.engine.problem import Problem
from sae_lib.errors import InputError
from sae_lib.models.base import AreaModel
from sae_lib.models.fits import Fit, PlugInFit
from sae_lib.models.methods import choose_estimator
from sae_lib.models.recommended import dispersion, true_values
from sae_lib.models.recommended.drawn_fit import DrawnFit, DrawnResults
from sae_lib.models.recommended.overlap import described, read_overlap
from sae_lib.models.recommended.terms import Terms
from sae_lib.models.results import Results
from sae_lib.models.smoothing import Sampled
from sae_lib.models.transformations import Logit, Transformation
from sae_lib.models.uncertainty import Options, Uncertainty

_MOST_KEPT = 10_000_000  # values of η
_KINDS = ["Heavy-tailed", "Spatial", "Panel", "Spatio-temporal"]


class RecommendedModel(AreaModel):
    """The model of :func:`recommended_fit`, which describes its arguments."""

    def __init__(
        self,
        formula: str,
        table: pd.DataFrame,
        *,
        rate: bool,
        per_cent: bool | None,
        psus: str | None,
        population: str | None,
        overlap: float | Sequence[float] | None,
        **roles: Any,
    ) -> None:
        self._rate, self._per_cent, self._overlap = rate, per_cent, overlap
        self._psus, self._population, self._assumed = psus, population, roles["assumed"]
        super().__init__(formula, table, **roles)
        kind = _KINDS[bool(self.neighbours) + 2 * (self.problem.periods > 1)]
        self.title = f"{kind} {'binomial' if self.counts_cases else 'area-level'}"

    def fit(self, method: str = "bayes", *arguments: Any, **options: Any) -> Results:
        """By Bayes. Any other method or option applies to the normal stand-in."""
        return super().fit(method, *arguments, **options)

    # ---- Reading the table ----

    def _read_errors(self, columns: dict[str, str | None], sample_size: str | None) -> None:
        layout, direct = self.layout, self.regression.direct
        require_room(*layout.shape)
        sampled = Sampled(
            layout, direct, columns, sample_size, self._assumed, self._rate, self._per_cent
        )
        self.sampled, self.counts_cases = sampled, bool(sampled.whole)
        self.evidence = self._evidence(sampled)
        self.people = self._read_people()
        self.terms = Terms(self.regression, layout, sampled, self.people)
        self.regression = self.terms.regression
        self.calendar = np.zeros(1, int) if layout.calendar is None else layout.calendar
        self.overlap = read_overlap(self._overlap, self.calendar, self.terms.surveyed)
        if sampled.whole:
            self.scale: Transformation = Logit(sampled.whole)
            self.unit, self.weights = 1.0, dispersion.effective_sizes(self.evidence)
            overall = np.nanmean(sampled.direct)
            self.smoothed = overall * (1 - overall) / self.weights
        else:
            self._smooth_means()
        self.moves = np.zeros(layout.shape)

        family = self._family(sampled.direct, self.weights)
        rough, precision = (part[layout.cell_of] for part in family.start())
        self.direct = np.where(sampled.seen, rough, np.nan)
        self.variances = 1 / np.where(sampled.seen, precision, np.nan)

    def _evidence(self, sampled: Sampled) -> dispersion.Evidence:
        """What is known of each sample, with the missing variances assumed."""
        y, sizes, variances = sampled.direct, sampled.sizes, sampled.variances
        lacking = np.isnan(variances) & sampled.seen
        is_lent = np.asarray(self.table.get("variance_method", "") == "gvf", bool)
        clusters = sizes if self._psus is None else self.layout.numbers(self._psus)
        self.layout.refuse(
            clusters > sizes,
            f"Column {self._psus!r} has more clusters than there are people sampled",
            "Give the numbers of sampled clusters, or leave psus out.",
        )
        clusters = np.where(clusters > 0, clusters, sizes) + 0 * sizes
        measured = sampled.seen & ~(lacking | sampled.assumed | is_lent)

        stated = variances.copy()
        if lacking.any():
            stated[lacking] = _assumed(sampled, lacking)
        self.original_variances = stated * (sampled.whole or 1) ** 2
        if self.is_assumed is not None or lacking.any():
            self.is_assumed = sampled.assumed | lacking
        takes_size = lacking & ~np.isnan(sizes) & bool(sampled.whole)
        return dispersion.Evidence(
            y, np.where(takes_size, np.nan, stated), sizes, clusters, measured
        )

    def _smooth_means(self) -> None:
        """Choose the link, and weigh each mean by the inverse of its smoothed variance."""
        evidence, y = self.evidence, self.sampled.direct
        seen = self.sampled.seen
        triangle = np.linalg.qr(self.regression.covariates[seen]).R
        basis = np.linalg.solve(triangle.T, self.regression.covariates.T).T
        # Without a constant, the unit of y would change a fit to its log.
        has_constant = np.allclose(basis[seen] @ basis[seen].sum(axis=0), 1)
        takes_log = bool(has_constant and y[seen].min() >= 0 and y[seen].max() > 0)
        pilot = dispersion.pilot_regression(evidence, basis, takes_log)
        level = None
        if takes_log and evidence.can_pool:
            level = dispersion.first_estimate(evidence, pilot)
        self.smoothed = dispersion.smoothed_variances(evidence, pilot, level)
        if takes_log:
            # The variance is ψ where the true mean is at this level, and moves with it from there.
            at = np.where(y > 0, y, pilot)
            at = at if level is None else np.where(np.isnan(evidence.sizes), at, level)
            self.scale = true_values.LogLink(np.nanmax(y + 3 * np.sqrt(self.smoothed)))
            self.unit, self.weights = 1.0, at / self.smoothed
            self.level = at
        else:
            # The priors are for a log or a logit, on which 1 is a large effect.
            spread = np.sqrt(np.nanvar(y) + np.nanmedian(self.smoothed))
            self.scale, self.unit, self.weights = Transformation(), 3 * spread, 1 / self.smoothed

    def _read_people(self) -> Array:
        """Each row's head count, or NaN."""
        if self._population is None:
            return np.full(len(self.table), np.nan)
        people = self.layout.numbers(self._population)
        self.layout.refuse(
            (people < 0) | ((people < 1) & self.sampled.seen),
            f"Column {self._population!r} is under 1",
            "Give the numbers of people, not shares or thousands, or leave population out.",
        )
        return np.where(people > 0, people, np.nan)

    def _family(self, y: Array, weights: Array) -> Normal:
        kind = {"logit": Binomial, "log": Poisson, None: Normal}[self.scale.name]
        return kind(flat(self._on_grid(y)), flat(self._on_grid(weights * self.sampled.seen)))

    def _on_grid(self, values: Array) -> Array:
        return self.layout.to_grid(np.nan_to_num(values))

    # ---- Fitting ----

    def results_of(self, fit: Fit, options: Options) -> Results:
        if not isinstance(fit, DrawnFit):
            return super().results_of(fit, options)
        results = DrawnResults(self, Uncertainty(fit, options, True), self.scale)
        if self.problem.periods > 1:
            estimated = self.overlap.stated is None
            results.sampling_correlation = described(
                fit.correlation, self.calendar, self.terms.surveyed, estimated
            )
        return results

    def _estimate(self, options: Options) -> Fit:
        fit = self._draw()
        asked = (options.method, options.mse, options.fixed, options.prior, options.interval)
        if asked == ("bayes", "analytic", {}, None, None):
            return fit
        method = "amrl_yl" if options.method == "bayes" else options.method
        return PlugInFit(choose_estimator(method, fit.working, options.fixed), fit.y)

    def _draw(self) -> DrawnFit:
        layout, problem, unit = self.layout, self.problem, self.unit
        fractions = self._sampling_fractions()
        family = self._family(self.sampled.direct / unit, self.weights * (1 - fractions) * unit**2)

        # An orthonormal X, with columns of mean square 1, makes the prior free of the units.
        stretch = np.sqrt(problem.count)
        constant = problem.least_squares(np.ones((1, *layout.shape)))
        offset = family.overall() if abs(constant[1]).max() < 1e-8 else 0.0
        car = Car(self.neighbours.weights(layout.areas, latent=True)) if self.neighbours else None
        X = stretch * problem.basis.transpose(1, 2, 0)
        design = Design(self.calendar, self.overlap, car, self.terms.scatter)
        sample = Sampler(family, X, offset, design).run(Effort.for_cells(family.y.size))
        correlation = self.overlap.correlation(sample.omega.overlap[::10]).mean(axis=0)
        errors = unit * np.sqrt(sample.psi)
        sampling = errors[:, :, None] * correlation * errors[:, None]

        rng = np.random.default_rng(1)
        beta = unit * (stretch * sample.beta + offset * constant[0])
        eta = np.multiply(sample.eta, unit, out=sample.eta)
        if not self.terms.surveyed.all():
            eta += self._period_errors(beta, sample, rng)[:, None]
        synthetic = np.tensordot(beta.mean(axis=0), problem.basis, 1)
        parts = (beta.mean(axis=0), synthetic, unit * sample.area_effect, unit * sample.time_effect)
        covariates = layout.to_grid(self.regression.covariates)
        kept = eta[:: 1 + eta.size // _MOST_KEPT].copy()
        return DrawnFit(
            working=Problem(covariates, sampling, problem.structure, problem.observed),
            y=unit * sample.z,
            prediction=Prediction(*(part[None, None] for part in parts)),
            beta=beta,
            eta=kept,
            values=self._true_values(eta, fractions, rng),
            correlation=correlation,
            parameters=self._labelled(sample.omega),
        )

    def _dispersions(self) -> tuple[float, Array]:
        """κ for a sample of one person, and each row's sampling variance in units of V(θ)."""
        relative = 1 / self.weights
        if self.counts_cases:
            return 1.0, relative
        if self.scale.name:
            relative = self.smoothed / self.level**dispersion.POWER
        return float(np.nanmedian(relative * self.sampled.sizes)), relative

    @property
    def counts_people(self) -> bool:
        """Whether the target is the residents' mean, which needs κ and so the sample sizes."""
        knows_dispersion = self.counts_cases or not np.isnan(self.sampled.sizes).all()
        return self._population is not None and knows_dispersion

    def _sampling_fractions(self) -> Array:
        """f of :class:`true_values.Residents`; 0 with no head counts."""
        if not self.counts_people:
            return np.zeros(len(self.weights))
        kappa, relative = self._dispersions()
        return np.nan_to_num(kappa / (kappa + self.people * relative)) * self.sampled.seen

    def _period_errors(self, beta: Array, sample: Sample, rng: np.random.Generator) -> Array:
        """Draws of what a forecast of δ_t misses, in the periods with no survey."""
        coefficients = beta @ self.problem.to_coefficients.T
        surveyed, columns = self.terms.surveyed, self.terms.period_columns
        delta = np.zeros((len(beta), surveyed.sum()))
        delta[:, list(columns)] = coefficients[:, list(columns.values())]
        tau2 = self.unit**2 * sample.omega.tau2
        return true_values.period_errors(delta, tau2, self.calendar, surveyed, rng)

    def _true_values(self, draws: Array, fractions: Array, rng: np.random.Generator) -> Array:
        """Turn draws of η, in place, into draws of each cell's true value in the table's unit."""
        whole, y = self.sampled.whole or 1, self._on_grid(self.sampled.direct)
        residents = None
        if self.counts_people:
            people = self._on_grid(self.people)
            people[people == 0] = np.inf  # not counted
            kappa = self._dispersions()[0]
            residents = true_values.Residents(people, self._on_grid(fractions), kappa)
        for batch in batches(len(draws), 10 * y.size):
            values = self.scale.inverse(draws[batch]) / whole
            if residents:
                values = residents.means(
                    values, y, self.scale.limits / whole, dispersion.POWER, rng
                )
            draws[batch] = values
        self._level(draws, y, rng)
        draws *= whole
        return draws

    def _level(self, values: Array, y: Array, rng: np.random.Generator) -> None:
        """Move the draws, in place, so that each period agrees with the survey."""
        sizes, seen = self.sampled.sizes, self.sampled.seen
        if self.counts_cases:
            sizes = np.where(seen, self.weights, np.nan)
        elif np.isnan(sizes[seen]).any():
            sizes = np.minimum(1, 10 * np.nanmedian(self.variances) / self.variances)
        typical = np.minimum(self.smoothed, np.nanmedian(self.smoothed * sizes) / sizes)
        psi, weights, link = self._on_grid(typical), self._on_grid(sizes), self.scale.name
        self.moves = true_values.level_moves(values, y, psi, weights, link)
        # The move is as uncertain as it is large, and that error is common to the period.
        factors = 1 + _paired_normals((len(values), 1, y.shape[1]), rng)
        for batch in batches(len(values), 10 * y.size):
            values[batch] = true_values.moved(values[batch], self.moves * factors[batch], link)

    def _labelled(self, omega: Parameters) -> pd.DataFrame:
        sigma2, tau2 = self.unit**2 * omega.sigma2, self.unit**2 * omega.tau2
        columns = {"sigma2_area": sigma2}
        if self.neighbours:
            columns |= {"rho_space": omega.phi, "sigma2_local": sigma2 * (1 - omega.phi)}
        if self.problem.periods > 1:
            columns |= {"sigma2_time": tau2 * (1 - omega.rho**2), "rho_time": omega.rho}
        return pd.DataFrame({name: draws[:, 0] for name, draws in columns.items()})


def _paired_normals(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    half = rng.normal(size=(shape[0] // 2, *shape[1:]))
    return np.concatenate([half, -half])


def _assumed(sampled: Sampled, lacking: Array) -> Array:
    """The variances of the rows that state none, by the rule that the command follows too."""
    sizes = None if np.isnan(sampled.sizes[sampled.seen]).any() else pd.Series(sampled.sizes)
    if np.isnan(sampled.variances).all() and (sizes is None or not sampled.whole):
        raise InputError(
            "No area has a sampling error above zero, so nothing says how precise the direct "
            "estimates are. Supply the errors or, for rates, the sample sizes."
        )
    direct, known = pd.Series(sampled.direct), pd.Series(sampled.variances)
    assumed = assume_variances(direct, known, sizes, sampled.whole and 1.0)
    return assumed.variances.to_numpy()
