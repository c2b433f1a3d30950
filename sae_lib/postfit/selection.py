"""Choose covariates step by step, by an information criterion."""

import warnings
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from formulaic import Formula
from formulaic.errors import FormulaicError

from sae_lib.engine.arrays import Array, gram
from sae_lib.errors import BoundaryWarning, DataWarning, InputError, check_choice
from sae_lib.formula_columns import as_python, columns_in
from sae_lib.labels import listing
from sae_lib.models.base import AreaModel
from sae_lib.models.results import Results

_ALL_FITTED = 150  # direct estimates; with more, the variances barely move when one term does
_SHORTLIST = 3


class Selection(NamedTuple):
    """The chosen ``model``, not yet fitted, and the ``steps`` that led to it."""

    model: AreaModel
    steps: pd.DataFrame

    @property
    def formula(self) -> str:
        """The chosen formula."""
        return self.model.formula

    @property
    def dropped(self) -> dict[str, str]:
        """The ``candidates`` that could not be tried, each with its cause."""
        return self.steps.attrs["dropped"]


def stepwise(
    model: AreaModel,
    criterion: str = "bic",
    direction: str = "both",
    *,
    keep: Iterable[str] = (),
    candidates: Iterable[str] = (),
    fixed: Mapping[str, float] | None = None,
) -> Selection:
    """Drop or add one term at a time, for as long as that lowers the criterion.

    Fits are by ML, since restricted likelihoods with different covariates cannot be compared.
    Beyond 150 direct estimates, the moves are ranked at the current variance parameters, and the
    best three are fitted. A factor moves as a whole, and an interaction never stays without its
    parts. The MSE of the chosen model does not allow for its having been chosen.

    Parameters
    ----------
    model : AreaModel
        Of any kind. The terms of its formula may be dropped.
    criterion : {"bic", "aic", "kic"}
        −2 log-likelihood plus, for each parameter, log n, 2 or 3.
    direction : {"both", "backward", "forward"}
        ``"forward"`` starts from the kept terms, the others from the whole formula.
    keep : iterable of str
        Terms that must stay. The intercept always does.
    candidates : iterable of str
        More terms that may be added, however many. One that is incomplete, constant or a
        combination of earlier terms is dropped, and named in a warning.
    fixed : mapping, optional
        Variance parameters to hold, as in ``fit``.

    Returns
    -------
    Selection
        Its ``steps`` have the ``change`` made, the ``formula`` and the criterion's value.
    """
    if not isinstance(model, AreaModel):
        raise InputError("stepwise takes a model before it is fitted, such as result.model.")
    penalties = {"bic": np.log(model.problem.count), "aic": 2, "kic": 3}
    check_choice("criterion", criterion, (*penalties,))
    check_choice("direction", direction, ("both", "backward", "forward"))
    factors, penalty = _factors(model.formula.split("~")[1]), penalties[criterion]
    intercept = factors.pop("1", None) is not None
    own = frozenset(factors)
    for candidate in [candidates] if isinstance(candidates, str) else candidates:
        factors |= _factors(f"`{candidate}`" if candidate in model.table else candidate)
    factors.pop("1", None)
    columns, dropped = _usable(model, list(factors), own, intercept)
    factors = {term: parts for term, parts in factors.items() if term not in dropped}
    kept = _kept(factors, keep)

    @lru_cache(maxsize=2 * len(factors) + 1)
    def scored(terms: frozenset[str]) -> tuple[float, Results | None]:
        right = " + ".join(term for term in factors if term in terms)
        try:
            candidate = model.with_terms((right or "1") if intercept else f"{right} - 1")
        except InputError:  # more terms than the areas can carry
            return np.inf, None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", BoundaryWarning)  # the chosen model's fit will say so
            fit = candidate.fit("ml", mse=None, fixed=fixed)
        return -2 * fit.llf + penalty * fit.df_model, fit

    def movable(term: str, terms: frozenset[str]) -> bool:
        if term in terms:
            needed = term in kept or any(factors[term] < factors[other] for other in terms)
            return direction != "forward" and not needed and (intercept or len(terms) > 1)
        parts = {other for other in factors if factors[other] < factors[term]}
        return direction != "backward" and parts <= terms

    terms = kept if direction == "forward" else own | kept
    steps, change = [], "start"
    while True:
        value, chosen = scored(terms)
        if chosen is None:
            raise InputError("The search needs a model to start from: check the terms in keep.")
        steps.append({"change": change, "formula": chosen.model.formula, criterion: value})
        tried = [term for term in factors if movable(term, terms)]
        if chosen.nobs > _ALL_FITTED:
            rough = _rough_scores(chosen, columns, [terms ^ {t} for t in tried], penalty)
            tried = [tried[k] for k in np.argsort(rough)[:_SHORTLIST]]
        moves = {term: scored(terms ^ {term})[0] for term in tried}
        if not moves or min(moves.values()) >= value:
            table = pd.DataFrame(steps).rename_axis("step")
            table.attrs["dropped"] = dropped
            return Selection(chosen.model, table)
        best = min(moves, key=moves.__getitem__)
        change, terms = f"{'drop' if best in terms else 'add'} {best}", terms ^ {best}


def _usable(
    model: AreaModel, terms: list[str], own: frozenset[str], intercept: bool
) -> tuple[dict[str, Array], dict[str, str]]:
    """An orthonormal basis, (m, D, T), for each term, and why some can have none."""
    columns, dropped, observed = {}, {}, model.problem.observed
    earlier = model.problem.basis[:, observed]
    if intercept:
        terms = ["1", *terms]
    for term in terms:
        try:
            basis = model.with_terms(term if intercept else f"{term} - 1").problem.basis
        except InputError as error:
            if term not in own:
                constant = (model.table.filter(columns_in(term)).nunique() == 1).any()
                dropped[term] = "it is constant" if constant else str(error).split(". ")[0]
                continue
            basis = model.problem.basis[:0]
        basis = basis[intercept and term != "1" :]
        # Once the terms outnumber the areas, any other would seem to follow from them.
        if term not in {*own, "1"} and len(earlier) + len(basis) < model.problem.count:
            new = basis[:, observed] - basis[:, observed] @ earlier.T @ earlier
            _, sizes, directions = np.linalg.svd(new, full_matrices=False)
            if sizes.max(initial=0) < 1e-7:
                dropped[term] = "it follows from earlier terms"
                continue
            earlier = np.r_[earlier, directions[sizes >= 1e-7]]
        columns[term] = basis
    if dropped:
        causes = "; ".join(f"{term}: {why}" for term, why in dropped.items())
        warnings.warn(f"Candidates were dropped. {causes}.", DataWarning, stacklevel=3)
    return columns, dropped


def _rough_scores(
    fit: Results, columns: dict[str, Array], sets: list[frozenset[str]], penalty: float
) -> list[float]:
    """The criterion of each set of terms, but for a constant, at the variances of ``fit``."""
    y = fit.fit.y - ("1" in columns) * fit.fit.y[fit.problem.observed].mean()
    vectors = np.concatenate([*columns.values(), y[None]])
    products = gram(vectors, fit.fit.gls.solve(vectors[None])[0])
    owners = [term for term, basis in columns.items() for _ in basis]
    scores = []
    for terms in sets:
        used = [k for k, term in enumerate(owners) if term in terms or term == "1"]
        beta, _, rank, _ = np.linalg.lstsq(products[np.ix_(used, used)], products[used, -1])
        scores.append(float(penalty * rank - beta @ products[used, -1]))
    return scores


def _factors(right: str) -> dict[str, frozenset[str]]:
    """Each term, written so that it can be read again, and its factors."""
    try:
        terms = [
            [_written(factor) for factor in term.factors] for term in Formula(as_python(right))
        ]
    except (FormulaicError, SyntaxError, AttributeError):
        raise InputError(f"This is no term of a formula: {right!r}.") from None
    return {":".join(term): frozenset(term) for term in terms}


def _written(factor: Any) -> str:
    kind, text = factor.eval_method.value, factor.expr
    if kind == "lookup" and not text.isidentifier():
        return f"`{text}`"
    if kind == "python" and not (text.endswith(")") and text.split("(")[0].isidentifier()):
        return f"{{{text}}}"
    return text


def _kept(factors: dict[str, frozenset[str]], keep: Iterable[str]) -> frozenset[str]:
    """The terms asked for, with the parts of any interaction among them."""
    asked = [keep] if isinstance(keep, str) else list(keep)
    asked = [f"`{term}`" if f"`{term}`" in factors else term for term in asked]
    if unknown := [term for term in asked if term not in factors]:
        raise InputError(
            f"The formula has no term {listing(unknown)}. It has: {listing(list(factors))}."
        )
    return frozenset(t for t in factors if any(factors[t] <= factors[other] for other in asked))
