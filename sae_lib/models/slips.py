"""Errors in our own words for an argument that is missing, misspelt or another model's."""

import difflib
import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from sae_lib.errors import ArgumentError

P = ParamSpec("P")
T = TypeVar("T")
_PANELS = "RaoYu, DynamicRaoYu and SpatioTemporalFayHerriot"
_OWNERS = {
    "time sampling_correlation sampling_covariance": f"the models of several periods: {_PANELS}",
    "time_effects": "SpatioTemporalFayHerriot",
    "neighbours": "SpatialFayHerriot and SpatioTemporalFayHerriot",
    "method mse fixed replicates seed prior interval level": "the model's fit(...)",
    "variance se ree transformation per_cent sample_size": "the model itself, before fit",
}
_ELSEWHERE = {"data": "table", "vardir": "variance", "proxmat": "neighbours", "B": "replicates"}


def explains_slips(method: Callable[P, T]) -> Callable[P, T]:
    """Turn Python's complaint about a method's arguments into advice."""

    @wraps(method)
    def call(*args: P.args, **keywords: P.kwargs) -> T:
        try:
            return method(*args, **keywords)
        except TypeError:
            signature, name = inspect.signature(method), method.__name__
            name = type(args[0]).__name__ if name == "__init__" else name
            try:
                signature.bind(*args, **keywords)
            except TypeError as error:
                known = list(signature.parameters)[1:]
                raise ArgumentError(_advice(name, known, keywords, error)) from None
            raise

    return call


def _advice(name: str, known: list[str], keywords: dict[str, Any], error: TypeError) -> str:
    for word in (word for word in keywords if word not in known):
        for words, owner in _OWNERS.items():
            if word in words.split():
                return f"{name} takes no {word}=. That belongs to {owner}."
        near = difflib.get_close_matches(_ELSEWHERE.get(word, word), known, n=1)
        hint = f"Did you mean {near[0]}=?" if near else f"It takes: {', '.join(known)}."
        return f"{name} takes no {word}=. {hint}"
    return f"The call to {name} fails: {error}. It takes, best by name: {', '.join(known)}."
