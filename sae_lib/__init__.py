"""Area-level small area estimation: Fay-Herriot models over space and time."""

from sae_lib import datasets
from sae_lib.benchmarking import aggregate, benchmark
from sae_lib.diagnostics import Diagnostics
from sae_lib.direct import VarianceFunction, direct_estimates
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
from sae_lib.io import read_table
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
from sae_lib.publication import exceedance, precision_flags, rank_intervals
from sae_lib.selection import stepwise
from sae_lib.spatial_regression import morans_i, sar_error, sar_lag

__version__ = "0.1.0"

__all__ = [
    "AreaModel",
    "BoundaryWarning",
    "ChapterError",
    "ConvergenceWarning",
    "DataWarning",
    "Diagnostics",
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
    "VarianceFunction",
    "aggregate",
    "benchmark",
    "boundaries",
    "compare",
    "datasets",
    "direct_estimates",
    "exceedance",
    "morans_i",
    "neighbours",
    "precision_flags",
    "rank_intervals",
    "read_table",
    "sar_error",
    "sar_lag",
    "stepwise",
]
