"""The neighbours that spatial models borrow from, Moran's I, and the SAR regressions."""

from sae_lib.geography.weights import Neighbours

__all__ = ["Neighbours"]
