"""What the user should be told about a fit."""

from collections.abc import Iterator

import numpy as np

from sae_lib.errors import BoundaryWarning, ConvergenceWarning, DataWarning, MseWarning, SaeWarning
from sae_lib.models.fits import BayesFit, Fit, PlugInFit
from sae_lib.models.uncertainty import Options


def notes_on(fit: Fit, options: Options) -> Iterator[SaeWarning]:
    """The warnings that ``fit`` gives and the summary repeats."""
    structure, theta = fit.gls.problem.structure, fit.gls.theta
    if not fit.converged:
        yield ConvergenceWarning(
            "The fit stopped before it converged; the results are those of the best parameters "
            "that it reached. Try a simpler model, or hold a correlation with fixed=."
        )
    for k in np.flatnonzero(structure.on_boundary(theta)[0] & fit.free):
        name = structure.names[k]
        if structure.is_variance[k]:
            yield BoundaryWarning(
                f"{name} is estimated as 0, on the boundary: the data show no such effect beyond "
                'the rest of the model. method="amrl" never gives 0.'
            )
        else:
            yield BoundaryWarning(
                f"{name} is estimated as {theta[0, k]:.4g}, on the boundary of its range. The data "
                "say little about it; fixed= holds it at another value."
            )
    too_short = structure.time_effects == "ar1" and len(structure.periods) == 2
    if too_short and fit.free.all() and not structure.weights:
        yield DataWarning(
            "Two periods cannot tell area effects from lasting time effects. The estimates stand, "
            "but the variance components are not unique."
        )
    if isinstance(fit, BayesFit) and fit.heavy_tailed:
        yield DataWarning(
            "With so few areas and a flat prior, the posterior mean of sigma2_area is infinite, so "
            "its median is shown. The areas' estimates and variances stand."
        )
    if isinstance(fit, PlugInFit) and options.mse == "analytic" and fit.terms.fell_back[0]:
        yield MseWarning(
            "The second-order MSE breaks down at or near this boundary, so its failing terms were "
            "left out, and rho_space, if any, is taken as known. The MSE may be somewhat too "
            'small; mse="bootstrap" and interval="calibrated" allow for that.'
        )
