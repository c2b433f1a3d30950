"""The default fit. Read in this order: fit, model, terms, dispersion, overlap, true_values."""

from sae_lib.engine.hierarchy.sampler import require_room
from sae_lib.models.recommended.fit import recommended_fit

__all__ = ["recommended_fit", "require_room"]
