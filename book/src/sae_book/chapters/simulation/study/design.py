"""What a study varies, and the sizes at which it runs."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import product
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sae_book.datasets import printed
from sae_book.io import read_table
from sae_book.io.loading.areas import maps
from sae_lib.engine.arrays import Array, require_memory
from sae_lib.engine.spatial import Weights
from sae_lib.engine.structure import CORRELATION_LIMIT
from sae_lib.errors import InputError
from sae_lib.geography import Neighbours

KEY = "pereira_coelho_2012"
_FEWEST = {"samples": 10, "replicates": 2, "periods": 3, "seed": 0}
_FEWEST_AREAS = 8
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


class Setting(NamedTuple):
    """One cell of the grid: a pattern of sampling variances, and the model's parameters."""

    pattern: str
    sigma2_time: float
    sigma2_area: float
    rho_space: float
    rho_time: float


@dataclass(frozen=True)
class Study:
    """A simulation study. The defaults are the design of Pereira and Coelho (2012).

    Parameters
    ----------
    samples : int
        The surveys drawn in each setting. The benchmark MSE takes five times as many.
    replicates : int
        The size of each sample's bootstrap.
    neighbours : str, Path or Neighbours
        A shipped map's name, a file of polygons, or a table of neighbouring pairs.
    patterns : sequence of str
        Rows of the paper's Table 1. The areas fall into its four groups in the order of their ids.
    sigma2_time, sigma2_area, rho_space, rho_time : sequence of float
        The grid. The MSE estimators are studied under the first pattern and the first two values
        of ``rho_space``.
    periods, seed : int

    Examples
    --------
    >>> study = Study(samples=200, patterns=["A"], rho_time=[0.5])
    >>> len(study.settings), len(study.mse_settings)
    (18, 12)
    """

    samples: int = 1000
    replicates: int = 200
    neighbours: str | Path | Neighbours = "portugal_nuts3"
    patterns: Sequence[str] = ("A", "B", "C")
    sigma2_time: Sequence[float] = (0.25, 0.5, 1.0)
    sigma2_area: Sequence[float] = (0.5, 1.0)
    rho_space: Sequence[float] = (0.25, 0.5, 0.75)
    rho_time: Sequence[float] = (0.2, 0.4, 0.8)
    periods: int = 7
    seed: int = 2012

    def __post_init__(self) -> None:
        for name, fewest in _FEWEST.items():
            value = getattr(self, name)
            if not isinstance(value, Integral) or value < fewest:
                raise InputError(f"{name} must be a whole number, {fewest} or more, not {value!r}.")
            object.__setattr__(self, name, int(value))
        if len(self.map) < _FEWEST_AREAS:
            raise InputError(f"A study needs {_FEWEST_AREAS} areas; this map has {len(self.map)}.")
        areas, largest = len(self.map), max(self.benchmark, self.replicates)
        require_memory(
            10 * areas * (largest * self.periods + areas),
            f"A setting of {largest:,} surveys of {areas:,} areas in {self.periods:,} periods",
            "Use fewer samples or replicates, or a smaller map.",
        )
        for name in ("patterns", *Setting._fields[1:]):
            given = getattr(self, name)
            values = [self._checked(name, x) for x in (given if np.ndim(given) else [given])]
            if not values or len(set(values)) < len(values):
                raise InputError(f"{name} must list one or more different values, not {given!r}.")
            object.__setattr__(self, name, tuple(values))

    def _checked(self, name: str, value: Any) -> Any:
        if name == "patterns":
            if str(value).upper() not in self._patterns:
                raise InputError(f"patterns are {', '.join(self._patterns)}; not {value!r}.")
            return str(value).upper()
        if name.startswith("sigma2"):
            low, high = 0.0, 1e6
        else:
            high = CORRELATION_LIMIT / (self.weights.radius if name == "rho_space" else 1)
            low = -high
        if not (isinstance(value, Real) and low <= float(value) <= high):
            raise InputError(f"{name} takes numbers from {low:g} to {high:g}, not {value!r}.")
        return float(value)

    @property
    def benchmark(self) -> int:
        """The number of surveys that measure the true MSE."""
        return 5 * self.samples

    @property
    def settings(self) -> list[Setting]:
        """The whole grid."""
        grid = self.patterns, self.sigma2_time, self.sigma2_area, self.rho_space, self.rho_time
        return [Setting(*values) for values in product(*grid)]

    @property
    def mse_settings(self) -> list[Setting]:
        """The settings in which the MSE estimators are studied."""
        first, weaker = self.patterns[0], self.rho_space[:2]
        return [s for s in self.settings if s.pattern == first and s.rho_space in weaker]

    @cached_property
    def map(self) -> Neighbours:
        """The areas and their neighbours."""
        source = self.neighbours
        if isinstance(source, Neighbours):
            return source
        if Path(source).suffix.lower() in _TABLE_SUFFIXES:
            return Neighbours.from_pairs(read_table(source))
        return maps.neighbours(source)

    @cached_property
    def weights(self) -> Weights:
        """W, with the areas in the order of their ids."""
        return Weights(self.map.weights(sorted(self.map)))

    @cached_property
    def covariates(self) -> Array:
        """A constant and one uniform covariate, (D, T, 2), the same in every setting."""
        x = np.random.default_rng(self.seed).random((len(self.map), self.periods))
        return np.dstack([np.ones(x.shape), x])

    @cached_property
    def _patterns(self) -> dict[str, Array]:
        table = printed(KEY, "table1").set_index("pattern")
        return dict(zip(table.index, table.to_numpy(), strict=True))

    def sampling_variances(self, pattern: str) -> Array:
        """Each area's sampling variance under a pattern."""
        groups, areas = self._patterns[pattern], len(self.map)
        return groups[np.arange(areas) * len(groups) // areas]

    def parameters(self) -> dict[str, Any]:
        """The arguments as plain values; a map from a file is named without its folder."""
        source = self.neighbours
        name = repr(source) if isinstance(source, Neighbours) else Path(source).name
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        plain = {key: list(x) if isinstance(x, tuple) else x for key, x in values.items()}
        return plain | {"neighbours": name}
