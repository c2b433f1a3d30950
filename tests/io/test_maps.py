import geopandas as gpd
import pytest
from shapely import Point, box

from sae_book.io.loading.areas.maps import boundaries, neighbours
from sae_lib.errors import InputError
from sae_lib.geography import Neighbours


def cells(west=-8.0, south=39.0, **columns):
    shapes = [box(west + i, south, west + i + 1, south + 1) for i in range(2)]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=4326)


@pytest.mark.parametrize(
    ("name", "pairs"),
    [
        ("voivodships", 34),
        ("silesia_counties", 89),
        ("subregions_2011", 156),
        ("subregions_2018", 179),
    ],
)
def test_shipped_polygons_give_the_shipped_neighbours(name, pairs):
    shapes = boundaries(name)
    listed = neighbours(name).weights(shapes["code"])
    assert shapes.crs.to_epsg() == 2180
    assert listed.nnz == 2 * pairs
    assert (Neighbours.from_geometry(shapes).weights() != listed).nnz == 0


def test_portugal_has_neighbours_only():
    assert "28 areas, 61 pairs" in repr(neighbours("portugal_nuts3"))
    with pytest.raises(InputError, match="neighbours only"):
        boundaries("portugal_nuts3")


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp"])
def test_a_foreign_file_gets_an_equal_area_projection(tmp_path, suffix):
    path = tmp_path / f"map.{suffix}"
    cells(area=[1.5, 2.5], NUTS_ID=["01", "02"], NAME_LATN=["Évora", None]).to_file(path)
    shapes = boundaries(path)
    assert shapes[["code", "name"]].to_numpy().tolist() == [["01", "Évora"], ["02", "02"]]
    on_the_globe = abs(shapes.crs.get_geod().geometry_area_perimeter(cells().geometry[0])[0])
    assert shapes.area[0] == pytest.approx(on_the_globe, rel=1e-3)
    assert neighbours(path)["01"] == ["02"]


def test_projections():
    assert boundaries(cells(19, 51, code=[1, 2])).crs.to_epsg() == 2180
    assert boundaries(cells(code=[1, 2]).to_crs(3763)).crs.to_epsg() == 3763
    fiji = cells(code=[1, 2]).set_geometry([box(179, -17, 180, -16), box(-180, -17, -179, -16)])
    assert boundaries(fiji.set_crs(4326)).bounds["maxx"].max() < 2e5


def test_an_unclear_id_column_must_be_named():
    shapes = cells(first=["a", "b"], second=["c", "d"])
    with pytest.raises(InputError, match="area=.*first, second"):
        boundaries(shapes)
    assert boundaries(shapes, area="second", name="first")["code"].tolist() == ["c", "d"]
    assert "code" not in shapes


def test_repeated_ids_are_merged_only_on_request():
    with pytest.raises(InputError, match="repeat.*merge"):
        boundaries(cells(code=["a", "a"]))
    assert len(boundaries(cells(code=["a", "a"]), area="code")) == 1


def test_bad_files(tmp_path):
    (tmp_path / "broken.geojson").write_text("{")
    with pytest.raises(InputError, match="broken.geojson cannot be read"):
        boundaries(tmp_path / "broken.geojson")
    with pytest.raises(InputError, match="no polygons"):
        boundaries(gpd.GeoDataFrame({"code": ["a"]}, geometry=[Point(0, 0)]))
    for layer in ("old", "new"):
        cells(code=[layer, "b"]).to_file(tmp_path / "two.gpkg", layer=layer)
    with pytest.raises(InputError, match="layers: old, new"):
        boundaries(tmp_path / "two.gpkg")
    assert boundaries(tmp_path / "two.gpkg", layer="new")["code"][0] == "new"
