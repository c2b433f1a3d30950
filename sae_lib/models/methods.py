"""The names that ``fit`` takes as ``method``, and the parameters that it holds."""

from collections.abc import Mapping
from numbers import Real

import numpy as np

from sae_lib.engine.estimator import Estimator
from sae_lib.engine.henderson import Henderson, PrasadRao
from sae_lib.engine.likelihood import Adjustment, Likelihood
from sae_lib.engine.moments import FayHerriotMoment
from sae_lib.engine.problem import Problem
from sae_lib.engine.structure import Structure
from sae_lib.errors import InputError

LIKELIHOODS: dict[str, tuple[bool, Adjustment | None]] = {
    "reml": (True, None),
    "ml": (False, None),
    "amrl": (True, "li_lahiri"),
    "ampl": (False, "li_lahiri"),
    "amrl_yl": (True, "yoshimori_lahiri"),
    "ampl_yl": (False, "yoshimori_lahiri"),
}
METHODS = (*LIKELIHOODS, "fay_herriot", "prasad_rao", "henderson", "bayes")


def choose_estimator(method: str, problem: Problem, fixed: Mapping[str, float]) -> Estimator:
    """The estimator of that name; ``"bayes"`` has none."""
    structure = problem.structure
    if method in LIKELIHOODS:
        restricted, adjustment = LIKELIHOODS[method]
        if adjustment == "li_lahiri" and not can_adjust(problem, fixed):
            raise InputError(
                f"With so few areas the likelihood of method={method!r} has no maximum: it needs "
                f'three more sampled areas than coefficients. Use "{method}_yl" or "reml".'
            )
        return Likelihood(problem, fixed, restricted, adjustment)
    if method != "henderson" and len(structure.names) > 1:
        raise InputError(
            f'method={method!r} is for FayHerriot alone. Use "henderson", "reml" or "ml".'
        )
    if method == "fay_herriot":
        return FayHerriotMoment(problem, fixed)
    return (PrasadRao if method == "prasad_rao" else Henderson)(problem, fixed)


def can_adjust(problem: Problem, fixed: Mapping[str, float]) -> bool:
    """Whether the likelihood times each free variance still falls as they grow."""
    structure, areas = problem.structure, problem.observed.any(axis=1).sum()
    free = sum(name.startswith("sigma2") and name not in fixed for name in structure.names)
    between = min(problem.coefficients, 1 if structure.time_effects else problem.coefficients)
    enough_areas = "sigma2_area" in fixed or areas - between > 2
    return bool(enough_areas and problem.count - problem.coefficients > 2 * free)


def check_fixed(fixed: Mapping[str, float] | None, structure: Structure) -> dict[str, float]:
    """The held parameters, each one the model's own and within its range."""
    if fixed is None:
        return {}
    if not hasattr(fixed, "items"):
        raise InputError('fixed must map names to values, as in fixed={"rho_space": 0.5}.')
    for name, value in fixed.items():
        if name not in structure.names:
            raise InputError(
                f"This model has no parameter {name!r}. It has: {', '.join(structure.names)}."
            )
        k = structure.names.index(name)
        low, high = structure.lower[k], structure.upper[k]
        if not (isinstance(value, Real) and np.isfinite(float(value)) and low <= value <= high):
            raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}.")
    return {name: float(value) for name, value in fixed.items()}
