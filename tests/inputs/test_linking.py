"""Which map the data get, and by which columns the two are joined."""

import geopandas as gpd
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from shapely import box

import sae_lib as sae
from sae_book.io import match_areas
from sae_book.io.loading.areas import maps, poland
from tests.inputs.reading import TEMPLATES, districts, rates, read, said, strip

pytestmark = pytest.mark.filterwarnings("error::sae_lib.errors.SaeWarning")
COUNTIES, OLD, NEW, VOIVODSHIPS = (
    maps.shipped_table(f"{name}_areas")
    for name in ("counties", "subregions_2011", "subregions_2018", "voivodships")
)
CODES = COUNTIES["code"]


@pytest.mark.parametrize(
    ("ids", "heading", "count"),
    [
        (CODES, "area", 380),
        (CODES.astype(int) * 1000, "kod", 380),
        (CODES[CODES.str[:2] == "24"], "area", 36),
        (CODES[CODES.str[:2] == "12"][2:], "area", 22),
        (["0000000", "1200000", *(CODES[CODES.str[:2] == "12"] + "000")], "kod", 22),
        (NEW["code"], "geo", 73),
        (NEW["name"], "name", 73),
        (OLD["name"], "podregion", 66),
        (range(1, 74), "teryt", 73),
        (range(1, 67), "teryt", 66),
        (VOIVODSHIPS["code"], "area", 16),
        (VOIVODSHIPS["name"][:8], "area", 16),
        (range(1, 67), "area", None),
        (range(1, 25), "kod", None),
        (range(2, 17, 2), "area", None),
        (range(201, 221), "district", None),
    ],
)
def test_the_shipped_map_is_chosen_by_the_ids(ids, heading, count):
    areas = read(rates(ids, heading), chapter="silesia_counties")
    assert (None if areas.shapes is None else len(areas.shapes)) == count
    assert (areas.neighbours is None) == (count is None)


@pytest.mark.parametrize(("chapter", "count"), [("poverty_map", 73), ("silesia_counties", 380)])
def test_of_several_levels_a_chapter_takes_its_own(chapter, count):
    areas = read(
        rates(["PL", "PLZ", "PLZZ", "PLZZZ", "EFTA", *NEW["code"], *CODES]), chapter=chapter
    )
    assert len(areas.table) == count
    assert areas.reading.facts["Set aside"].startswith("PL, PLZ, PLZZ, PLZZZ, EFTA")


def test_covariates_of_all_poland_serve_for_silesia():
    table = rates(CODES)
    direct = table[table["area"].str[:2] == "24"].drop(columns="x")
    assert len(read([direct, table[["area", "x"]]], chapter="silesia_counties").shapes) == 36


def test_covariates_of_another_level_are_refused_as_such():
    with pytest.raises(sae.InputError, match="has no county, which is the level of the map"):
        read([rates(CODES).drop(columns="x"), rates(NEW["code"])[["area", "x"]]])


def test_a_few_wrong_ids_do_not_cost_the_map():
    with pytest.raises(sae.InputError, match="Only in the data: Atlantis"):
        read(rates(["Atlantis", *OLD["name"][1:]]))


def test_a_row_whose_name_fits_is_never_dropped():
    names = ["Podregion 2 - legnicko-głogowski", "Wrocławski", "DOLNOŚLĄSKIE"]
    with pytest.warns(sae.DataWarning, match="1 of 3.*02 DOLNOŚLĄSKIE"):
        found = match_areas(["02", "04", "02"], OLD, names=names)
    assert found.tolist()[:2] == ["PL516", "PL518"]


def test_a_namesake_elsewhere_is_not_taken_for_the_absent_county():
    silesia = maps.shipped_table("silesia_counties_areas")
    with pytest.warns(sae.DataWarning, match="2003 bielski"):
        found = match_areas(["2003", "2401"], silesia, names=["bielski", "będziński"])
    assert found.isna().tolist() == [True, False]


def test_six_digits_are_a_commune_unless_a_zero_was_lost():
    assert poland.decode(["240201", "201011"]) == [
        ("commune", "240201", "24"),
        ("commune", "201011", "20"),
    ]
    assert [unit.key for unit in poland.decode(["200000", "201000", "201011"])] == [
        "02",
        "0201",
        "020101",
    ]
    communes = pd.DataFrame({"code": ["2402011", "2402022"]})
    assert match_areas(["240202", "24 02 01 1"], communes).tolist() == ["2402022", "2402011"]


def test_a_foreign_map_gets_no_polish_rules():
    codes = [f"{number:02}" for number in range(2, 17, 2)]
    with pytest.raises(sae.InputError, match="Only in the data: 0201"):
        read(rates([*codes, "0201"]), boundaries=strip(code=codes))
    inside = read(rates([*codes, "0201"]), boundaries=strip(19, 52, code=codes))
    assert inside.reading.facts["Set aside"].startswith("0201")


def test_the_census_bureaus_long_ids_fit_its_short_ones():
    short = [f"01{number:03}" for number in range(1, 16, 2)]
    shapes = strip(STATEFP=["01"] * 8, GEO_ID=[f"0500000US{code}" for code in short])
    assert len(read(rates(map(int, short), "fips"), boundaries=shapes).table) == 8


def test_the_map_is_joined_by_the_column_that_the_data_fit():
    ids = districts()
    shapes = strip(OBJECTID=range(12), GID_1=["A"] * 12, HASC=ids, NAME_2=[*"abcdefghijkl"])
    areas = read(rates(ids[::-1], "unit", other=[*"mnopqrstuvwx"]), boundaries=shapes)
    assert areas.reading.facts["Map"] == "the map, by its column HASC"
    assert (areas.reading.facts["Area ids"], areas.names["D01"]) == ("unit in the table", "a")


def test_names_settle_which_numbers_are_meant():
    numbers, names = [*range(1, 9)], [*"abcdefgh"]
    shapes = strip(id=numbers, dist=numbers[::-1], name=names)
    areas = read(rates(numbers[::-1], name=names), boundaries=shapes)
    assert areas.reading.facts["Map"].endswith("dist")


def test_two_columns_of_the_data_that_disagree_stop_the_run():
    table = rates(districts(), "home").assign(work=districts()[::-1])
    for boundaries in ("", strip(code=districts())):
        with pytest.raises(sae.InputError, match="home or work.*columns to area="):
            read(table, boundaries=boundaries)
        assert read(table, boundaries=boundaries, columns="area=work").table["area"][0] == "D12"


def test_a_code_may_come_in_two_columns():
    direct = rates([101, 102, 110, 201, 202, 203], "district", region=[1, 1, 1, 2, 2, 2])
    census = direct.assign(district=direct["district"] % 100)[["region", "district", "x"]]
    for columns in ("", "area=region+district"):
        areas = read([direct.drop(columns="x"), census[::-1]], columns=columns)
        assert areas.table["x"].tolist() == direct["x"].tolist()


def test_with_no_map_files_join_on_the_ids_that_they_share():
    table = rates([f"{number:02}" for number in range(41, 53)], name=districts())
    direct = table.drop(columns="x")
    by_number = (
        table[["area", "x"]].astype({"area": int}).assign(area=lambda t: "0" + t.area.astype(str))
    )
    for covariates in (table[["name", "x"]], by_number):
        assert read([direct, covariates[::-1]]).table["x"].tolist() == table["x"].tolist()


def test_with_no_map_totals_and_higher_levels_go():
    regions = ["ES11", "ES12", "ES13", "ES21", "ES22", "PT11"]
    areas = read(rates([*regions, "EU27_2020", "ESZZ", "EFTA"]))
    assert areas.table["area"].tolist() == regions
    assert read(rates([*regions, "ES", "ES1"])).table["area"].tolist() == regions


def test_a_map_of_several_levels_is_cut_to_that_of_the_data():
    regions = strip(NUTS_ID=[f"ES{number}" for number in range(11, 19)])
    country = gpd.GeoDataFrame({"NUTS_ID": ["ES"]}, geometry=[box(*regions.total_bounds)], crs=4326)
    areas = read(rates(regions["NUTS_ID"][1:]), boundaries=pd.concat([country, regions]))
    assert areas.shapes["code"].tolist() == regions["NUTS_ID"].tolist()


@pytest.mark.filterwarnings("ignore::sae_lib.errors.BoundaryWarning")
def test_an_area_without_data_makes_no_false_island():
    table, shapes = rates(districts()), strip(code=districts())
    absent = read(table.drop(index=1), boundaries=shapes)
    unsampled = read(table.assign(poverty=table["poverty"].drop(1)), boundaries=shapes)
    assert absent.neighbours.islands == [] and "without neighbours" not in said(absent)
    fixed = {"rho_space": 0.6, "sigma2_area": 4.0}
    ours, theirs = (
        sae.SpatialFayHerriot(areas.formula, areas.table, se="se", neighbours=areas.neighbours)
        .fit(fixed=fixed, mse=None)
        .estimates["estimate"]
        for areas in (absent, unsampled)
    )
    assert_allclose(ours, theirs.drop("D02"))


def test_of_very_many_areas_without_data_only_the_nearest_stay():
    codes = [f"D{number:03}" for number in range(450)]
    near = read(rates(codes[:12:2]), boundaries=strip(code=codes)).neighbours
    assert sorted(near.latent) == codes[1:12:2] and near.islands == []


def test_a_true_island_is_named():
    shapes = pd.concat([strip(code=districts(11)), strip(-60, code=["D12"])])
    assert "without neighbours: D12" in said(read(rates(districts()), boundaries=shapes))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-8", ["Łódź", "Peña"]),
        ("cp1250", ["łęczyński", "śląskie"]),
        ("cp1252", ["Peña", "Muñoz"]),
    ],
)
def test_a_shapefile_that_states_no_encoding(save, tmp_path, encoding, names):
    path = save(strip(code=["a", "b"], name=names), "map.shp", encoding=encoding)
    (tmp_path / "map.cpg").unlink()
    assert maps.boundaries(path)["name"].tolist() == names


def test_an_encoding_or_a_layer_can_be_stated(save, tmp_path):
    path = save(strip(code=["a", "b"], name=["Αθήνα", "Πάτρα"]), "map.shp", encoding="cp1253")
    (tmp_path / "map.cpg").unlink()
    assert maps.boundaries(path, encoding="cp1253")["name"][0] == "Αθήνα"
    for layer, count in (("regions", 3), ("districts", 12)):
        path = save(strip(code=districts(count)), "two.gpkg", layer=layer)
    with pytest.raises(sae.InputError, match="two.gpkg#regions"):
        read(rates(districts()), boundaries=path)
    assert len(read(rates(districts()), boundaries=f"{path}#districts").shapes) == 12


def test_the_map_supplies_a_region_and_the_books_covariates():
    table = pd.read_csv(TEMPLATES / "poverty_map.csv")
    bare = table[["name", "year", "poverty", "se"]].rename(columns={"name": "area"})
    areas = read(bare, "poverty ~ income + land_area", benchmark_by="voivodship")
    found = areas.table.set_index("area").loc[table["area"]]
    assert_allclose(found[["income", "land_area"]], table[["income", "land_area"]], atol=0.5)
    assert found.loc["PL113", "voivodship"] == "10" and areas.reading.facts["From the book"]


def test_the_counties_add_up_to_the_subregions():
    counties = maps.boundaries("counties")
    assert len(counties) == 380 and len(maps.neighbours("counties").to_pairs()) == 2 * 1003
    subregions = maps.boundaries("subregions_2018").set_index("code").area
    summed = counties.area.groupby(counties["subregion_2018"]).sum()
    assert_allclose(summed[subregions.index], subregions, rtol=0.03)
    silesia = maps.neighbours("silesia_counties")
    assert (maps.neighbours("counties").subset(silesia).weights() != silesia.weights()).nnz == 0
