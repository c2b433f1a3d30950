"""Area-level small area estimation: Fay-Herriot models over space and time."""

from importlib import import_module
from typing import TYPE_CHECKING

from sae_lib.direct import VarianceFunction, direct_estimates
from sae_lib.errors import (
    ArgumentError,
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
from sae_lib.geography import Neighbours
from sae_lib.geography.moran import morans_i
from sae_lib.geography.regression import sar_error, sar_lag
from sae_lib.models.base import AreaModel
from sae_lib.models.classes import (
    DynamicRaoYu,
    FayHerriot,
    RaoYu,
    SpatialFayHerriot,
    SpatioTemporalFayHerriot,
)
from sae_lib.models.comparison import compare
from sae_lib.models.generalised import BinomialLogit, HeavyTailedFayHerriot
from sae_lib.models.priors import GammaPrior
from sae_lib.models.recommended import recommended_fit
from sae_lib.models.results import Replicates, Results
from sae_lib.models.smoothing import smooth_variances
from sae_lib.postfit.benchmarking import aggregate, benchmark
from sae_lib.postfit.diagnostics import Diagnostics
from sae_lib.postfit.ranks import exceedance, precision_flags, rank_intervals
from sae_lib.postfit.selection import stepwise

__version__ = "0.4.0"

__all__ = [
    "AreaModel",
    "ArgumentError",
    "BinomialLogit",
    "BoundaryWarning",
    "ChapterError",
    "ConvergenceWarning",
    "DataWarning",
    "Diagnostics",
    "DownloadError",
    "DynamicRaoYu",
    "FayHerriot",
    "GammaPrior",
    "HeavyTailedFayHerriot",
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
    "match_areas",
    "morans_i",
    "neighbours",
    "precision_flags",
    "rank_intervals",
    "read_table",
    "recommended_fit",
    "sar_error",
    "sar_lag",
    "smooth_variances",
    "stepwise",
]

# The one exception to the direction of imports: the book's readers, loaded on first use.
if TYPE_CHECKING:
    from sae_book import datasets
    from sae_book.io import boundaries, match_areas, neighbours, read_table
else:

    def __getattr__(name: str) -> object:
        if name == "datasets":
            return import_module("sae_book.datasets")
        if name in __all__:
            return getattr(import_module("sae_book.io"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
