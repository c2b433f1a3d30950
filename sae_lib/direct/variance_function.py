"""The generalised variance function: sampling variances where none was published."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from sae_lib.design_matrix import frame_and_context, plain_values
from sae_lib.direct.columns import numbers, positive, refuse_rows
from sae_lib.errors import DataWarning, InputError
from sae_lib.formula_columns import as_python, columns_in
from sae_lib.labels import listing


class VarianceFunction:
    """A model of the sampling variance, fitted to the rows where it is known.

    The expected relative variance, ``variance / direct**2``, is ``exp(formula) / size``. The fit
    is a gamma regression with a log link, so it needs no correction for taking logarithms.

    Parameters
    ----------
    formula : str
        The right-hand side. ``"1"`` gives every row one REE, ``"C(area)"`` gives each area the
        root mean square of its known REEs, and ``"log(direct)"`` is the classic curve.
    table : DataFrame
        Rows whose error is empty, or zero but for rounding, are not fitted;
        :meth:`fill` supplies theirs.
    direct : str
        The column of estimates.
    variance, se, ree : str
        The column of known errors: give one. ``ree`` is in per cent.
    size : str, optional
        A column of sample sizes, to which the variance is inversely proportional.
    relative : bool
        False models the variance itself, which suits estimates near zero.

    Attributes
    ----------
    params : Series
        The coefficients, on the log scale.

    Examples
    --------
    >>> table = pd.DataFrame({"direct": [100.0, 100.0, 200.0], "ree": [1.0, 7.0, None]})
    >>> VarianceFunction("1", table, ree="ree").fill(table).round(6)
       direct  ree  variance  variance_assumed
    0   100.0  1.0       1.0             False
    1   100.0  7.0      49.0             False
    2   200.0  NaN     100.0              True
    """

    def __init__(
        self,
        formula: str,
        table: pd.DataFrame,
        *,
        direct: str = "direct",
        variance: str | None = None,
        se: str | None = None,
        ree: str | None = None,
        size: str | None = None,
        relative: bool = True,
    ) -> None:
        errors = {"variance": variance, "se": se, "ree": ree}
        given = [(kind, name) for kind, name in errors.items() if name is not None]
        if len(given) != 1:
            raise InputError("Name the column of known errors with one of variance=, se= or ree=.")
        self._kind, self._error = given[0]
        self._formula, self._direct, self._size, self._relative = formula, direct, size, relative
        known = self._known(table)
        if zeros := table.index[known == 0].tolist():
            message = f"A sampling error of 0 was taken as unknown in rows {listing(zeros)}."
            warnings.warn(message, DataWarning, stacklevel=2)
        usable = (known > 0) & self._estimated(table)
        if not usable.any():
            raise InputError(f"No row has both an estimate and a positive {self._error!r}.")
        design = self._design(as_python(formula), table[usable])
        if np.linalg.matrix_rank(design.div(design.abs().max().replace(0, 1))) < design.shape[1]:
            raise InputError(
                f"The {usable.sum()} rows with known errors cannot tell apart the terms "
                f"{listing(list(design))}. Use a simpler formula."
            )
        self._spec = design.model_spec
        self.params = _gamma_regression(design, known[usable] / self._scale(table[usable]))

    def predict(self, table: pd.DataFrame) -> pd.Series:
        """Return the function's variance for each row; empty where there is no estimate."""
        rows = self._estimated(table)
        variances = np.full(len(table), np.nan)
        if rows.any():
            level = self._design(self._spec, table[rows]).to_numpy() @ self.params.to_numpy()
            variances[rows] = np.exp(level) * self._scale(table[rows])
        return pd.Series(variances, index=table.index, name="variance")

    def fill(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return a copy with ``variance``, known or else predicted, and ``variance_assumed``."""
        variances = self._known(table) if self._error in table else np.full(len(table), np.nan)
        assumed = ~(variances > 0) & self._estimated(table)
        variances[assumed] = self.predict(table[assumed])
        earlier = table["variance_assumed"].eq(True) if "variance_assumed" in table else False
        return table.assign(variance=variances, variance_assumed=assumed | earlier)

    def __repr__(self) -> str:
        target = "relative variance" if self._relative else "variance"
        return f"<VarianceFunction: log {target} ~ {self._formula}>"

    def _estimated(self, table: pd.DataFrame) -> np.ndarray:
        return ~np.isnan(numbers(table, self._direct, gaps=True))

    def _known(self, table: pd.DataFrame) -> np.ndarray:
        errors = numbers(table, self._error, gaps=True)
        refuse_rows(table, errors < 0, f"{self._error!r} is negative")
        direct = numbers(table, self._direct, gaps=True)
        if self._kind == "ree":
            errors = errors * direct / 100
        variances = errors if self._kind == "variance" else errors**2
        # Other programs give 1e-34 for an area of one household. The models refuse the same.
        floor = np.fmax(1e-13 * pd.Series(variances).median(), 1e-24 * pd.Series(direct**2).mean())
        return np.where(variances <= floor, 0.0, variances)

    def _scale(self, table: pd.DataFrame) -> np.ndarray:
        level = numbers(table, self._direct) ** 2 if self._relative else np.ones(len(table))
        if zeros := table.index[level == 0].tolist():
            raise InputError(
                f"An estimate of 0 has no relative error: rows {listing(zeros)}. "
                "Use relative=False."
            )
        return level / positive(table, self._size)

    def _design(self, spec: Any, table: pd.DataFrame) -> Any:
        from formulaic import model_matrix
        from formulaic.errors import DataMismatchWarning, FormulaicError

        # A category that no row uses would be a term that nothing estimates.
        plain = table.astype(dict.fromkeys(table.select_dtypes("category"), object))
        used = {
            name: plain_values(plain[name]) for name in columns_in(self._formula) if name in plain
        }
        data, context = frame_and_context(used, self._formula, table.index)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", DataMismatchWarning)
            try:
                design = model_matrix(spec, data, context=context, na_action="raise")
            except (FormulaicError, ValueError, SyntaxError, DataMismatchWarning) as error:
                raise InputError(
                    f"The variance function {self._formula!r} cannot be applied: {error} Each row "
                    "needs the formula's columns, and each category a row with a known error."
                ) from error
        if not isinstance(design, pd.DataFrame):
            raise InputError(f"Give only the right-hand side, such as '1', not {self._formula!r}.")
        infinite = ~np.isfinite(design.to_numpy(float)).all(axis=1)
        refuse_rows(table, infinite, f"{self._formula!r} is not finite")
        return design


def _gamma_regression(design: pd.DataFrame, response: np.ndarray) -> pd.Series:
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM
    from statsmodels.tools.sm_exceptions import PerfectSeparationWarning

    model = GLM(response, design.to_numpy(float), families.Gamma(families.links.Log()))
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        # One known error per area is fitted exactly, which is what was asked for.
        warnings.simplefilter("ignore", PerfectSeparationWarning)
        fit = model.fit(scale=1.0, maxiter=500, tol=1e-10, tol_criterion="params")
    if not fit.converged:
        raise InputError("The variance function did not converge. Use a simpler formula.")
    return pd.Series(fit.params, index=list(design.columns))
