"""The shipped geographies, and boundaries read from a user's file."""

from __future__ import annotations

import io
import re
import zipfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sae_book.datasets import data_path
from sae_book.io.files import decode, read_file
from sae_lib.errors import InputError
from sae_lib.geography.weights import Neighbours
from sae_lib.labels import as_text, listing

if TYPE_CHECKING:
    import geopandas as gpd

SHIPPED = (
    "voivodships",
    "subregions_2011",
    "subregions_2018",
    "counties",
    "silesia_counties",
    "regions_2018",
)
_NEIGHBOUR_LISTS = (*SHIPPED, "portugal_nuts3")

# Column names of the Polish register, Eurostat, the US Census and geoBoundaries, best first.
ID_COLUMNS = (
    *(
        "code",
        "teryt",
        "jpt_kod_je",
        "nuts_id",
        "nuts",
        "kod",
        "geoid",
        "geo_id",
        "area",
        "shapeid",
    ),
)
_NAME_COLUMNS = ("name", "nazwa", "jpt_nazwa_", "name_latn", "nuts_name", "shapename")
# Others number their levels, as in ADM2_EN and NAME_2.
_NAME_LIKE = re.compile(r".*(name|nazwa|nombre|nom$|_en$).*", re.IGNORECASE)
_CODE_LIKE = re.compile(r".*(code|kod|cod_|gid|fips|_id$|cd$).*", re.IGNORECASE)

# Byte 29 of a .dbf: none, or the Western one that programs write whatever the text is.
_NO_CODE_PAGE = (b"", b"\x00", b"\x03", b"\x57", b"\x58", b"\x59")
_POLYGONS = ("Polygon", "MultiPolygon")
_POLAND_GRID = 2180
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_POLAND = (13.9, 48.8, 24.4, 55.2)


def boundaries(
    source: str | Path | gpd.GeoDataFrame,
    *,
    area: str | None = None,
    name: str | None = None,
    layer: str | None = None,
    map_id: str | None = None,
    encoding: str | None = None,
) -> gpd.GeoDataFrame:
    """Return the polygons of a shipped geography or of a file, ready to be drawn.

    Parameters
    ----------
    source : str, Path or GeoDataFrame
        ``"voivodships"``, ``"subregions_2011"``, ``"subregions_2018"``, ``"counties"``,
        ``"silesia_counties"``, ``"regions_2018"`` (the 17 of NUTS 2), or any file that geopandas
        reads.
    area, name : str, optional
        The file's columns of ids and of names. The usual ones are found; without names the ids
        serve. Polygons that share an id in a column given as ``area`` are merged.
    layer : str, optional
        The layer to read, when the file has several. ``PATH#LAYER`` says the same.
    map_id : str, optional
        Another name for ``area``, which is what the chapters call it.
    encoding : str, optional
        The encoding of a shapefile that states none. By default it is found from the names.

    Returns
    -------
    GeoDataFrame
        ``code`` (text), ``name``, the source's other columns, and ``geometry``. Maps of Poland
        are in EPSG:2180. Others keep their projection, unless it is longitude and latitude or
        Web Mercator: then they get an equal-area one centred on the map.

    Examples
    --------
    >>> shapes = boundaries("voivodships")
    >>> len(shapes), shapes.crs.to_epsg(), shapes["name"][0]
    (16, 2180, 'dolnośląskie')
    """
    shapes, where = read_polygons(source, layer, encoding)
    return with_ids(shapes, map_id or area or _id_column(shapes, where), name, where)


def neighbours(source: str | Path, *, map_id: str | None = None) -> Neighbours:
    """Return the neighbours of a shipped geography, or of the polygons or pairs in a file.

    Parameters
    ----------
    source : str or Path
        Anything that :func:`boundaries` takes; ``"portugal_nuts3"``, which has no polygons; or a
        table of two columns, an area and its neighbour.
    map_id : str, optional
        The file's column of ids.

    Examples
    --------
    >>> neighbours("voivodships")
    <Neighbours: 16 areas, 34 pairs, row-standardised>
    """
    if isinstance(source, str) and source in _NEIGHBOUR_LISTS:
        return Neighbours.from_pairs(shipped_table(f"{source}_neighbours"))
    pairs = read_pairs(source)
    return Neighbours.from_geometry(boundaries(source, map_id=map_id)) if pairs is None else pairs


def shipped_table(stem: str) -> pd.DataFrame:
    """Return a list that comes with the shipped maps, such as ``counties_areas``."""
    return pd.read_csv(data_path("geography", f"{stem}.csv"), dtype=str)


def read_polygons(
    source: str | Path | gpd.GeoDataFrame, layer: str | None = None, encoding: str | None = None
) -> tuple[gpd.GeoDataFrame, str]:
    """Return a map, projected but with its own columns, and what messages call it."""
    is_path = isinstance(source, str | Path)
    shapes: Any = _read(source, layer, encoding) if is_path else source
    where = Path(source).name if is_path else "the map"
    if not hasattr(shapes, "geom_type") or not shapes.geom_type.isin(_POLYGONS).any():
        raise InputError(f"There are no polygons in {where}. Give a file of area boundaries.")
    if shapes.index.name is not None:
        shapes = shapes.reset_index(drop=shapes.index.name in shapes)
    if shapes.geometry.name != "geometry":
        shapes = shapes.rename_geometry("geometry")
    return _projected(shapes), where


def read_pairs(source: Any, encoding: str | None = None) -> Neighbours | None:
    """Return the neighbours in a table of pairs, or None if the source is no such table."""
    if not isinstance(source, pd.DataFrame):
        path = Path(source).expanduser()
        if path.suffix.lower() not in _TABLES or not path.is_file():
            return None
        source = read_file(path, encoding=encoding).table
    if _columns_called(source, ("geometry", "wkt")) or hasattr(source, "geom_type"):
        return None
    return Neighbours.from_pairs(source)


def is_in_poland(shapes: Any) -> bool:
    """Whether polygons lie within Poland's bounds."""
    bounds = _degrees(shapes)
    return bounds is not None and bool(
        (bounds[:2] >= _POLAND[:2]).all() and (bounds[2:] <= _POLAND[2:]).all()
    )


def is_abroad(shapes: Any) -> bool:
    """Whether polygons are known to lie elsewhere."""
    return _degrees(shapes) is not None and not is_in_poland(shapes)


def _degrees(shapes: Any) -> np.ndarray | None:
    """The bounds in longitude and latitude, of polygons that are placed on the globe."""
    crs = getattr(shapes, "crs", None)
    if crs is None or crs.geodetic_crs is None:
        return None
    return shapes.envelope.to_crs(4326).total_bounds


def id_columns(shapes: pd.DataFrame) -> list[str]:
    """Return the columns that could hold a map's ids, the likeliest first."""
    table = pd.DataFrame(shapes.drop(columns="geometry"))
    # A column of fractions called "area" is a surface, not an id.
    measures = [column for column in table.select_dtypes("float") if (table[column] % 1).any()]
    table = table.drop(columns=measures)
    usual = _columns_called(table, (*ID_COLUMNS, "id"))
    distinct = [c for c in table if c not in usual and table[c].astype(str).is_unique]
    return usual + sorted(distinct, key=lambda c: _is_name(c) - bool(_CODE_LIKE.fullmatch(str(c))))


def name_column(shapes: pd.DataFrame, area: str) -> str:
    """Return the column of names that goes with these ids, or failing one the ids' own."""
    like = [column for column in shapes if _is_name(column)]
    # The names of the finest level are the most varied.
    like = [column for column in like if 2 * shapes[column].nunique() > shapes[area].nunique()]
    like.sort(key=lambda column: -shapes[column].nunique())
    return next(iter(_columns_called(shapes, _NAME_COLUMNS) + like), area)


def with_ids(shapes: gpd.GeoDataFrame, area: str, name: str | None, where: str) -> gpd.GeoDataFrame:
    """Give each area one row, with ``code`` and ``name`` from these columns."""
    area = column_of(shapes, area, where)
    name = column_of(shapes, name, where) if name else name_column(shapes, area)
    if shapes[area].isna().any():
        raise InputError(f"Some polygons of {where} have no id in {area!r}. Fill them in.")
    codes = as_text(shapes[area])
    names = as_text(shapes[name].astype(object).where(shapes[name].notna(), codes))
    shapes = shapes.assign(code=codes, name=names)
    if others := shapes["code"][~shapes.geom_type.isin(_POLYGONS)].tolist():
        raise InputError(f"Areas of {where} are not polygons: {listing(others)}. Mend them.")
    if shapes["code"].duplicated().any():
        shapes = shapes.set_geometry(shapes.make_valid()).dissolve("code", as_index=False)
    rest = [column for column in shapes if column not in ("code", "name", "geometry")]
    return shapes[["code", "name", *rest, "geometry"]].reset_index(drop=True)


def column_of(shapes: pd.DataFrame, column: str, where: str) -> str:
    """Return a map's own spelling of a column that the user named."""
    if found := [column] if column in shapes else _columns_called(shapes, (column.lower(),)):
        return found[0]
    others = listing(list(shapes.columns.drop("geometry")))
    raise InputError(f"{where} has no column {column!r}. Set map_id to one of: {others}.")


def _read(source: str | Path, layer: str | None, encoding: str | None) -> gpd.GeoDataFrame:
    import geopandas as gpd

    if source in SHIPPED:
        shapes = gpd.read_file(data_path("geography", f"{source}.geojson"))
        shapes = shapes.merge(shipped_table(f"{source}_areas"), on="code", validate="1:1")
        shapes.attrs["credit"] = "Boundaries © OpenStreetMap contributors, via geoBoundaries"
        return shapes
    path = Path(source).expanduser()
    if "#" in path.name and not path.exists():
        stem, _, layer = path.name.rpartition("#")
        path = path.with_name(stem)
    if not str(source) or not path.exists():
        raise InputError(
            f"{str(source)!r} is neither a file nor a shipped map. Set boundaries to a file or to "
            f"one of {listing(SHIPPED)}; portugal_nuts3 has neighbours only."
        )
    if path.suffix.lower() in (".rda", ".rdata", ".rds"):
        raise InputError(
            f"{path.name} is a map saved from R, which is not read. In R, load it, and write it "
            'as a GeoPackage: sf::st_write(sf::st_as_sf(MAP), "map.gpkg").'
        )
    try:
        if path.suffix.lower() in (".parquet", ".geoparquet"):
            return gpd.read_parquet(path)
        opened = _within_zip(path)
        layers = gpd.list_layers(opened).dropna()["name"].tolist()
        if layer is not None or len(layers) <= 1:
            layer = layer or next(iter(layers), None)
            if not _lacks_encoding(path):
                return gpd.read_file(opened, layer=layer)
            shapes = gpd.read_file(opened, layer=layer, encoding="ISO-8859-1")
    except (RuntimeError, ValueError, OSError, ImportError, zipfile.BadZipFile) as error:
        raise InputError(f"{path.name} cannot be read as a map: {error}") from error
    if layer is None and layers:
        raise InputError(
            f"{path.name} has several layers: {listing(layers)}. Choose one by writing "
            f"{path.name}#{layers[0]}."
        )
    return _decoded(shapes, encoding)


def _within_zip(path: Path) -> Path | str:
    """GDAL looks only at the top of an archive. Point it to the one folder that has shapefiles."""
    if path.suffix.lower() != ".zip":
        return path
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
    folders = {name.rpartition("/")[0] for name in names if name.lower().endswith(".shp")}
    return f"/vsizip/{path.resolve()}/{folders.pop()}" if len(folders) == 1 else path


def _lacks_encoding(path: Path) -> bool:
    """Tell a shapefile, perhaps in a zip or a folder, with no .cpg and no code page in its .dbf."""
    files: list[Any]
    if path.is_dir():
        files = list(path.iterdir())
    elif path.suffix.lower() == ".zip":
        archive = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
        files = [zipfile.Path(archive, name) for name in archive.namelist()]
    elif path.suffix.lower() == ".shp":
        files = [file for file in path.parent.iterdir() if file.stem == path.stem]
    else:
        return False
    endings = {file.suffix.lower(): file for file in files if not file.name.startswith("._")}
    if ".cpg" in endings or not {".shp", ".dbf"} <= set(endings):
        return False
    with endings[".dbf"].open("rb") as table:
        return table.read(30)[29:] in _NO_CODE_PAGE


def _decoded(shapes: gpd.GeoDataFrame, encoding: str | None) -> gpd.GeoDataFrame:
    """Decode afresh the text of a shapefile that was read as Latin-1, which keeps its bytes."""
    columns = [column for column in shapes if pd.api.types.is_string_dtype(shapes[column].dropna())]
    cells = {cell: None for column in columns for cell in shapes[column].dropna()}
    odd = [cell for cell in cells if not cell.isascii() and "\n" not in cell]
    content = "\n".join(odd).encode("latin-1")
    text = decode(content, encoding or None)
    spelt = dict(zip(odd, text.split("\n"), strict=False))
    return shapes.assign(**{c: shapes[c].map(lambda cell: spelt.get(cell, cell)) for c in columns})


def _columns_called(shapes: pd.DataFrame, names: tuple[str, ...]) -> list[str]:
    return [column for name in names for column in shapes if str(column).lower() == name]


def _is_name(column: str) -> bool:
    return bool(_NAME_LIKE.fullmatch(str(column)))


def _id_column(shapes: pd.DataFrame, where: str) -> str:
    """Find the ids with no data to go by: a usual heading, or the only column that could serve."""
    columns = id_columns(shapes)
    fitting = [column for column in columns if not _is_name(column)] or columns
    if declared := _columns_called(shapes[columns], ID_COLUMNS):
        fitting = declared[:1]
    elif plain := _columns_called(shapes[columns], ("id",)):
        # A row number is the id, unless another column deals out the same numbers otherwise.
        numbers = as_text(shapes[plain[0]])
        others = {column: [t.lstrip("0") for t in as_text(shapes[column])] for column in columns}
        rivals = [c for c, ids in others.items() if ids != numbers and set(ids) == set(numbers)]
        fitting = plain[:1] + [column for column in rivals if column != plain[0]]
    elif len(fitting) > 1:
        fitting = [column for column in fitting if _CODE_LIKE.fullmatch(str(column))] or fitting
    if len(fitting) != 1:
        raise InputError(
            f"Cannot tell which column of {where} holds the area ids. Name it with map_id= or "
            f"area=. It may be: {listing(fitting or [*shapes.columns.drop('geometry')]) or 'none'}."
        )
    refuse_repeated_ids(shapes, fitting[0], where)
    return fitting[0]


def refuse_repeated_ids(shapes: pd.DataFrame, column: str, where: str) -> None:
    """Polygons that share an id are merged only when the user has named the column."""
    if len(repeated := shapes[column][shapes[column].duplicated()].dropna().unique()):
        raise InputError(
            f"Ids repeat in column {column!r} of {where}: {listing(as_text(repeated))}. Set map_id "
            f"to {column} to merge their polygons, or to another column."
        )


def _projected(shapes: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    if is_in_poland(shapes):
        return shapes.to_crs(_POLAND_GRID)
    if not is_abroad(shapes) or (shapes.crs.is_projected and shapes.crs.to_epsg() != 3857):
        return shapes.copy()
    degrees = shapes.to_crs(4326)
    _, south, _, north = degrees.total_bounds
    # A circular mean, so that a country across the 180th meridian stays in one piece.
    longitudes = np.radians(degrees.bounds[["minx", "maxx"]].to_numpy())
    centre = np.angle(np.exp(1j * longitudes).mean(), deg=True)
    return shapes.to_crs(
        f"+proj=laea +lat_0={(south + north) / 2:.2f} +lon_0={centre:.2f} +datum=WGS84 +units=m"
    )
