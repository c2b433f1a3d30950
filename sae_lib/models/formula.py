"""From a formula to a design matrix of full rank."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from formulaic import Formula
from formulaic.errors import FormulaicError
from scipy.linalg import lapack

from sae_lib.design_matrix import frame_and_context, plain_values
from sae_lib.engine.arrays import Array, Mask
from sae_lib.errors import InputError
from sae_lib.formula_columns import as_python, columns_in
from sae_lib.labels import listing
from sae_lib.models.layout import Layout
from sae_lib.models.sentinels import is_sentinel

_FILL = "Every row needs its covariates, sampled or not: fill them in, or drop those rows."


class Regression(NamedTuple):
    """The direct estimates, NaN where there is none, and the covariates, in the table's order."""

    response: str
    direct: Array
    covariates: Array
    names: list[str]

    @property
    def terms(self) -> pd.Index:
        return pd.Index(self.names, name="term")


def read_formula(formula: str, layout: Layout) -> Regression:
    """Evaluate the formula on every row; no row is dropped."""
    if not isinstance(formula, str) or formula.count("~") != 1:
        raise InputError(f'The formula must look like "y ~ x1 + x2", not {formula!r}.')
    left, right = formula.split("~")
    response = left.strip().strip("`")
    if "(" in response and response not in layout.table.columns:
        raise InputError(
            f"The left side of the formula must be a column, not {response!r}, because its "
            'variance has to change with it. Use transformation="log", "logit" or "arcsine".'
        )
    direct = layout.numbers(response)
    observed = ~np.isnan(direct)
    terms, covariates = _plain_sum(right, layout) or _evaluate(right, layout, observed)
    for term, bad in zip(terms, ~np.isfinite(covariates.T), strict=True):
        layout.refuse(bad, f"Term {term!r} is not a finite number", "Check its inputs.")
    if not len(terms):
        raise InputError('The formula has no terms. "y ~ 1" fits a common mean.')
    if observed.sum() <= len(terms):
        raise InputError(
            f"The model has {len(terms)} coefficients ({listing(terms)}) and only "
            f"{observed.sum()} direct estimates; it needs at least {len(terms) + 1}. Add areas or "
            "drop terms. A column of numbers stored as text counts one term for each value."
        )
    _refuse_dependent(covariates.T.compress(observed, axis=1).T, terms)
    return Regression(response, direct, covariates, terms)


def _plain_sum(right: str, layout: Layout) -> tuple[list[str], Array] | None:
    """The design of "x1 + x2" for columns of numbers: formulaic would take longer than the fit."""
    names = [name for name in dict.fromkeys(map(str.strip, right.split("+"))) if name != "1"]
    if not all(name.isidentifier() and name in layout.table.columns for name in names):
        return None
    columns = [_covariate(name, layout) for name in names]
    if not all(column.dtype.kind in "if" for column in columns):
        return None
    return ["Intercept", *names], np.array([np.ones(len(layout.table)), *columns], float).T


def _evaluate(right: str, layout: Layout, observed: Mask) -> tuple[list[str], Array]:
    try:
        parsed = Formula(as_python(right))
        columns = {name: _covariate(name, layout) for name in columns_in(right)}
        data, context = frame_and_context(columns, right, pd.RangeIndex(len(observed)))
        with np.errstate(all="ignore"):  # log(0) is reported by name afterwards
            matrix = parsed.get_model_matrix(
                data, context=context, na_action="ignore", output="numpy"
            )
    except (FormulaicError, SyntaxError, TypeError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"The formula's right side, {right.strip()!r}, fails: {cause}") from error
    if not hasattr(matrix, "shape"):
        raise InputError("The formula must have one right side, with no '|'.")
    for factor, (kind, _) in matrix.model_spec.encoder_state.items():
        if kind.value == "categorical" and not observed.all():
            for name in [factor] if factor in columns else columns_in(factor):
                if name == factor or factor.startswith((f"C({name}", f"factor({name}")):
                    _refuse_unseen_levels(name, pd.Series(columns[name]), layout, observed)
    return list(map(str, matrix.model_spec.column_names)), np.asarray(matrix, float)


def _covariate(name: str, layout: Layout) -> np.ndarray | pd.Categorical:
    column = layout.column(name)
    is_float = column.dtype == np.float64  # the usual case, and much the quickest
    values = column.to_numpy() if is_float else plain_values(column)
    layout.refuse(pd.isna(values), f"Covariate {name!r} is missing", _FILL)
    if column.dtype.kind in "mM":
        raise InputError(f"Covariate {name!r} holds dates. Give it as a number, such as the year.")
    if isinstance(values, np.ndarray) and values.dtype.kind in "if":
        marked = is_sentinel(values)
        if marked.any():
            raise InputError(f"{layout.name_sentinels(name, values, marked)} {_FILL}")
    return values


def _refuse_unseen_levels(name: str, column: pd.Series, layout: Layout, observed: Mask) -> None:
    unseen = ~column.isin(column[observed]).to_numpy()
    levels = listing([str(level) for level in column[unseen].unique()])
    layout.refuse(
        unseen,
        f"Column {name!r} has a level ({levels}) with no direct estimate, so nothing is known",
        "Merge that level with another, or drop the term.",
    )


def _refuse_dependent(covariates: Array, terms: list[str]) -> None:
    products = covariates.T @ covariates
    lengths = np.sqrt(products.diagonal())
    root, failed = lapack.dpotrf(products)
    if not failed and (root.diagonal() / lengths).prod() > 1e-6:
        return  # plainly independent: this bounds the smallest singular value
    triangle = np.linalg.qr(covariates / np.where(lengths > 0, lengths, 1), mode="r")
    _, values, directions = np.linalg.svd(triangle)
    null = directions[values <= 1e-10 * values[0]]
    if len(null):
        dependent = listing(list(np.array(terms)[abs(null).max(axis=0) > 1e-6]))
        raise InputError(
            f"These columns are linearly dependent over the rows that have a direct estimate: "
            f"{dependent}. Drop one of them from the formula."
        )
