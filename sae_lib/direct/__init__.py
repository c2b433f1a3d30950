"""Direct estimation: from a household survey to estimates and their sampling variances."""

from sae_lib.direct.estimates import direct_estimates
from sae_lib.direct.overlap import sampling_correlation
from sae_lib.direct.variance_function import VarianceFunction

__all__ = ["VarianceFunction", "direct_estimates", "sampling_correlation"]
