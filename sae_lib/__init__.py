"""Area-level small area estimation: Fay-Herriot models over space and time."""

from sae_lib import datasets
from sae_lib.errors import (
    BoundaryWarning,
    ChapterError,
    ConvergenceWarning,
    DataWarning,
    DownloadError,
    InputError,
    IslandWarning,
    MseWarning,
    SaeError,
    SaeWarning,
    TooLargeError,
)
from sae_lib.geography import Neighbours, boundaries, neighbours
from sae_lib.models.base import AreaModel
from sae_lib.models.classes import (
    DynamicRaoYu,
    FayHerriot,
    RaoYu,
    SpatialFayHerriot,
    SpatioTemporalFayHerriot,
)
from sae_lib.models.comparison import compare
from sae_lib.models.priors import GammaPrior
from sae_lib.models.results import Replicates, Results

__version__ = "0.1.0"

__all__ = [
    "AreaModel",
    "BoundaryWarning",
    "ChapterError",
    "ConvergenceWarning",
    "DataWarning",
    "DownloadError",
    "DynamicRaoYu",
    "FayHerriot",
    "GammaPrior",
    "InputError",
    "IslandWarning",
    "MseWarning",
    "Neighbours",
    "RaoYu",
    "Replicates",
    "Results",
    "SaeError",
    "SaeWarning",
    "SpatialFayHerriot",
    "SpatioTemporalFayHerriot",
    "TooLargeError",
    "boundaries",
    "compare",
    "datasets",
    "neighbours",
]
