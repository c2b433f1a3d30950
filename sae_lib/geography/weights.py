"""Neighbours: a spatial weight matrix that knows its areas by name."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from sae_lib.errors import DataWarning, InputError, IslandWarning
from sae_lib.labels import as_text, listing, locate, refuse_repeats

if TYPE_CHECKING:
    import geopandas as gpd

# Gaps below this share of the map's diagonal are rounding: about 9 cm across Poland.
_SNAP = 1e-7


class Neighbours:
    """Which areas border which, and with what weight.

    Build one with :meth:`from_pairs`, :meth:`from_geometry`, :meth:`from_matrix` or
    :meth:`from_libpysal`. Unweighted input is row-standardised; weights are used as given.
    Ids are kept as text, so ``7`` and ``"7"`` are the same area. An island keeps a row of zeros,
    and is named in an :class:`~sae_lib.errors.IslandWarning`.

    Examples
    --------
    >>> near = Neighbours.from_pairs([("a", "b"), ("b", "c")], symmetric=True)
    >>> near["b"]
    ['a', 'c']
    >>> near.weights(["c", "b", "a"]).toarray()
    array([[0. , 1. , 0. ],
           [0.5, 0. , 0.5],
           [0. , 1. , 0. ]])
    """

    def __init__(self, areas: list[str], links: Any, *, weighted: bool) -> None:
        refuse_repeats(areas, "the neighbours")
        if not areas:
            raise InputError("The neighbours hold no areas.")
        matrix = sparse.csr_array(links, dtype=float, copy=True)
        matrix.eliminate_zeros()
        counts = np.diff(matrix.indptr)
        names = np.array(areas)
        invalid = np.repeat(names, counts)[~(np.isfinite(matrix.data) & (matrix.data > 0))]
        if invalid.size:
            raise InputError(
                "Weights are missing, negative or not numbers for: "
                f"{listing(sorted(set(invalid)))}. "
                "Give each pair a finite weight of 0 or more."
            )
        if own := names[matrix.diagonal() != 0].tolist():
            raise InputError(f"Areas are their own neighbours: {listing(own)}. Remove those links.")
        if not weighted:
            matrix.data = 1 / np.repeat(counts, counts)
        self._areas, self._matrix, self._weighted = areas, matrix, weighted
        self._whole: Neighbours | None = None  # the map with its latent areas
        if self.islands:
            warnings.warn(
                f"Areas without neighbours: {listing(self.islands)}. An island stays in the model "
                "with a row of zero weights: its area effect is its own, borrowed from no other. "
                "To join it to the mainland, list a pair or raise the snapping tolerance.",
                IslandWarning,
                stacklevel=3,
            )

    @classmethod
    def from_pairs(
        cls, pairs: Any, *, symmetric: bool | None = None, islands: Iterable[Any] = ()
    ) -> Neighbours:
        """Build from a list of neighbouring pairs.

        Parameters
        ----------
        pairs : DataFrame or sequence of pairs
            Two id columns, the area and its neighbour, and optionally ``weight``.
            A row with an empty neighbour declares an island.
        symmetric : bool, optional
            True adds the reverse of each pair; False keeps pairs as listed, as nearest-neighbour
            lists need. By default weighted pairs are kept as listed, a list that names each border
            once is mirrored with a warning, and one that reverses only some pairs is refused.
        islands : sequence, optional
            Areas that have no neighbours, and so are in no pair.
        """
        links, lone = _read_pairs(pairs)
        weighted = "weight" in links
        links = _mirror(links, symmetric if symmetric is not None or not weighted else False)
        lone += as_text([islands] if isinstance(islands, str) else islands)
        areas = pd.Index([*links["area"], *links["neighbour"], *lone]).unique()
        cells = areas.get_indexer(links["area"]), areas.get_indexer(links["neighbour"])
        values = links["weight"].to_numpy(float) if weighted else np.ones(len(links))
        matrix = sparse.coo_array((values, cells), shape=(len(areas), len(areas)))
        return cls(areas.tolist(), matrix, weighted=weighted)

    @classmethod
    def from_geometry(
        cls, shapes: gpd.GeoDataFrame, area: str = "code", *, tolerance: float | None = None
    ) -> Neighbours:
        """Build from polygons: areas that share a border or a corner are neighbours.

        Parameters
        ----------
        shapes : GeoDataFrame
            One row per area.
        area : str
            The column, or the index, that holds the ids.
        tolerance : float, optional
            Polygons this close, in the map's units, count as touching. The default, one
            ten-millionth of the map's diagonal, only closes gaps left by rounding.
        """
        if not hasattr(shapes, "sindex"):
            raise InputError("from_geometry needs a GeoDataFrame; boundaries(path) reads one.")
        if area not in shapes and area != shapes.index.name:
            raise InputError(f"The map has no column {area!r}. It has: {listing(list(shapes))}.")
        ids = shapes.get(area, shapes.index)
        if ids.isna().any():
            raise InputError(f"Some polygons have no id in {area!r}. Fill them in or drop them.")
        if blank := as_text(ids[shapes.geometry.is_empty | shapes.geometry.array.isna()]):
            raise InputError(f"Areas have no geometry: {listing(blank)}. Mend or drop them.")
        if tolerance is None:
            west, south, east, north = shapes.total_bounds
            tolerance = _SNAP * float(np.hypot(east - west, north - south))
        elif not tolerance >= 0:
            raise InputError(f"tolerance must be a distance of 0 or more, not {tolerance}.")
        found = shapes.sindex.query(shapes.geometry, predicate="dwithin", distance=tolerance)
        rows, columns = found[:, found[0] != found[1]]
        matrix = sparse.coo_array((np.ones(len(rows)), (rows, columns)), shape=(len(ids),) * 2)
        return cls(as_text(ids), matrix, weighted=False)

    @classmethod
    def from_matrix(cls, matrix: pd.DataFrame) -> Neighbours:
        """Build from a square table with area ids as its index and its columns, in any order.

        A table of zeros and ones is row-standardised; any other is used as given.
        """
        if not isinstance(matrix, pd.DataFrame):
            raise InputError(
                "The matrix needs area ids: pass pandas.DataFrame(matrix, index=ids, columns=ids)."
            )
        columns = as_text(matrix.columns)
        refuse_repeats(columns, "the matrix's columns")
        remedy = "The index and the columns must hold the same ids."
        order = locate(matrix.index, columns, where="the columns", remedy=remedy, whole=True)
        values = matrix.apply(pd.to_numeric, errors="coerce").to_numpy(float)[np.argsort(order)]
        return cls(columns, values, weighted=not np.isin(values, (0, 1)).all())

    @classmethod
    def from_libpysal(cls, weights: Any) -> Neighbours:
        """Build from a libpysal ``W`` or ``Graph``; binary weights are row-standardised."""
        ids = getattr(weights, "id_order", getattr(weights, "unique_ids", None))
        if ids is None:
            raise InputError(f"Expected a libpysal W or Graph, not {type(weights).__name__}.")
        matrix = weights.sparse
        return cls(as_text(ids), matrix, weighted=not np.isin(matrix.data, (0, 1)).all())

    @property
    def areas(self) -> pd.Index:
        """The ids of the areas, as text."""
        return pd.Index(self._areas, name="area")

    @property
    def islands(self) -> list[str]:
        """The ids of the areas that have no neighbours."""
        return [self._areas[row] for row in np.flatnonzero(np.diff(self._matrix.indptr) == 0)]

    @property
    def latent(self) -> list[str]:
        """The ids of the areas that :meth:`subset` kept for their links alone."""
        return sorted(set(self._whole) - set(self)) if self._whole else []

    def weights(self, areas: Iterable[Any] | None = None, latent: bool = False) -> sparse.csr_array:
        """Return the weight matrix W, with rows and columns in the order of ``areas``.

        ``areas`` must name each area once; the default order is that of :attr:`areas`. With
        ``latent``, W is that of the whole map, with the :attr:`latent` areas last.
        """
        remedy = (
            "Correct the ids: match_areas turns Polish names and other codes into the map's. "
            "To predict an area with no survey, add its row with an empty direct "
            "estimate; to leave it out, use Neighbours.subset, with keep_links=True to leave its "
            "neighbours joined. Declare an area that has none with from_pairs(..., islands=[...])."
        )
        wanted = self._areas if areas is None else areas
        order = locate(wanted, self._areas, where="the neighbours", remedy=remedy, whole=True)
        if latent and self._whole:
            return self._whole.weights([self._areas[row] for row in order] + self.latent)
        return self._take(order)

    def subset(self, areas: Iterable[Any], *, keep_links: bool | None = None) -> Neighbours:
        """Keep only these areas. Rows are standardised afresh, unless weights were given.

        With ``keep_links``, the other areas stay on the map as :attr:`latent` ones, so that they
        make no false islands. The spatial models give them an effect but no estimate, exactly as if
        they were unsampled. Moran's I and the SAR regressions need a value everywhere: there, an
        area with only latent neighbours takes the nearest kept ones, counted in borders crossed.
        A subset of such a subset keeps its links by default.
        """
        kept = [self._areas[row] for row in self._find(dict.fromkeys(as_text(areas)))]
        whole = self._whole or self
        order = whole._find(kept)
        if not (self._whole if keep_links is None else keep_links):
            return Neighbours(kept, whole._take(order), weighted=self._weighted)
        near = Neighbours(kept, _bridged(whole._matrix, order), weighted=self._weighted)
        near._whole = whole
        return near

    def including(self, areas: Iterable[Any]) -> Neighbours:
        """These areas too: with their links if they are :attr:`latent`, and else as islands."""
        whole, added = self._whole or self, [one for one in as_text(areas) if one not in set(self)]
        if strangers := [one for one in added if one not in set(whole)]:
            links = sparse.block_diag([whole._matrix, sparse.csr_array((len(strangers),) * 2)])
            with warnings.catch_warnings(action="ignore", category=IslandWarning):  # given below
                whole = Neighbours(whole._areas + strangers, links, weighted=self._weighted)
        return whole.subset(self._areas + added, keep_links=True) if added else self

    def to_pairs(self) -> pd.DataFrame:
        """Return one row per link, with columns ``area``, ``neighbour`` and ``weight``."""
        links, ids = self._matrix.tocoo(), self.areas
        return pd.DataFrame(
            {"area": ids[links.row], "neighbour": ids[links.col], "weight": links.data}
        )

    def to_libpysal(self, areas: Iterable[Any] | None = None) -> Any:
        """Return a libpysal ``W``, for esda and spreg, in the order of ``areas``."""
        from libpysal.weights import WSP

        ids = self._areas if areas is None else as_text(areas)
        matrix = sparse.csr_matrix(self.weights(ids))
        return WSP(matrix, id_order=list(ids)).to_W(silence_warnings=True)

    def __getitem__(self, area: Any) -> list[str]:
        """Return the ids of one area's neighbours."""
        return [self._areas[column] for column in self._matrix[self._find([area])].indices]

    def __iter__(self) -> Any:
        return iter(self._areas)

    def __len__(self) -> int:
        return len(self._areas)

    def __repr__(self) -> str:
        either_way = (self._matrix + self._matrix.T).nnz // 2
        kind = "given weights" if self._weighted else "row-standardised"
        islands = f", islands: {listing(self.islands)}" if self.islands else ""
        kind += f", {len(self.latent)} latent areas" if self.latent else ""
        return f"<Neighbours: {len(self)} areas, {either_way} pairs, {kind}{islands}>"

    def _find(self, areas: Iterable[Any]) -> np.ndarray:
        return locate(areas, self._areas, where="the neighbours", remedy="Correct the ids.")

    def _take(self, order: np.ndarray) -> sparse.csr_array:
        same = np.array_equal(order, np.arange(len(self)))
        matrix = self._matrix.copy() if same else self._matrix[order][:, order]
        matrix.sort_indices()
        return matrix


def _bridged(matrix: sparse.csr_array, kept: np.ndarray) -> sparse.lil_array:
    """The weights among the kept areas; one that has lost all gives its total to the nearest."""
    links, totals = matrix[kept][:, kept].tolil(), matrix.sum(axis=1)[kept]
    matrix = sparse.csr_matrix((matrix.data, matrix.indices, matrix.indptr), matrix.shape)  # int32
    for row in np.flatnonzero((links.sum(axis=1) == 0) & (totals > 0)):
        borders = dijkstra(matrix, indices=kept[row], unweighted=True)[kept]
        borders[row] = np.inf
        nearest = np.flatnonzero(np.isfinite(borders) & (borders == borders.min()))
        if len(nearest):
            links[row, nearest] = totals[row] / len(nearest)
    return links


def _read_pairs(pairs: Any) -> tuple[pd.DataFrame, list[str]]:
    """Return the distinct links, and the areas listed with an empty neighbour."""
    try:
        table = pd.DataFrame(pairs)
    except (TypeError, ValueError) as error:
        raise InputError("pairs must be a table, or a list of (area, neighbour) pairs.") from error
    weights = [name for name in table if str(name).strip().lower() == "weight"]
    ids = table.drop(columns=weights)
    if ids.shape[1] != 2:
        raise InputError(
            f"pairs needs two id columns and optionally 'weight'. It has: {listing(list(table))}."
        )
    links = pd.DataFrame(
        {"area": as_text(ids.iloc[:, 0]), "neighbour": as_text(ids.iloc[:, 1])}, dtype=str
    )
    blank = ids.isna().to_numpy() | (links == "").to_numpy()
    if nameless := links["neighbour"][blank[:, 0] & ~blank[:, 1]].tolist():
        raise InputError(f"Pairs have no first id, beside: {listing(nameless)}. Fill them in.")
    if weights:
        links["weight"] = pd.to_numeric(table[weights[0]], errors="coerce").to_numpy(float)
    lone = links["area"][blank[:, 1] & ~blank[:, 0]].tolist()
    links = links[~blank[:, 1]].drop_duplicates()
    if twice := _spelt(links[links.duplicated(["area", "neighbour"])]):
        raise InputError(f"Pairs are listed with two different weights: {twice}. Keep one.")
    return links, lone


def _mirror(links: pd.DataFrame, symmetric: bool | None) -> pd.DataFrame:
    """Add the reverse of one-way links, as ``Neighbours.from_pairs`` describes."""
    ends = list(zip(links["area"], links["neighbour"], strict=True))
    listed = set(ends)
    one_way = links.loc[np.array([end[::-1] not in listed for end in ends], dtype=bool)]
    if one_way.empty or symmetric is False:
        return links
    if symmetric is None:
        choice = "Pass symmetric=True to add the reverse pairs, or False to keep them one-way."
        if len(one_way) < len(links):
            raise InputError(f"Some pairs are listed one way only: {_spelt(one_way)}. {choice}")
        message = f"Each pair is listed one way only, and was taken to hold both ways. {choice}"
        warnings.warn(message, DataWarning, stacklevel=3)
    return pd.concat([links, one_way.rename(columns={"area": "neighbour", "neighbour": "area"})])


def _spelt(links: pd.DataFrame) -> str:
    return listing((links["area"] + " -> " + links["neighbour"]).tolist())
