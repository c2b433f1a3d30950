"""Which areas lie where: boundaries, and the neighbours that spatial models borrow from."""

from sae_lib.geography.maps import boundaries, neighbours
from sae_lib.geography.weights import Neighbours

__all__ = ["Neighbours", "boundaries", "neighbours"]
