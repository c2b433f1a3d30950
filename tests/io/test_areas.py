import pandas as pd
import pytest

from sae_book.io import match_areas, read_table
from sae_book.io.loading.areas import poland
from sae_lib.errors import DataWarning, InputError
from tests.shared_material import OUTSIDE, needs_outside

pytestmark = pytest.mark.filterwarnings("error::sae_lib.errors.DataWarning")


@pytest.mark.parametrize(
    ("geography", "code", "ids"),
    [
        ("voivodships", "02", ["02", 2, 2.0, "0200000", 200000, "5020000000", "030200000000"]),
        ("voivodships", "02", [30200000000, "PL51", "PL-02", " DOLNOŚLĄSKIE", "woj. dolnoslaskie"]),
        ("voivodships", "10", ["PL11", "pl71", "Lodzkie", "Województwo łódzkie"]),
        ("voivodships", "14", ["PL12", "PL9"]),
        (
            "silesia_counties",
            "2402",
            [2402, "2402000", "2244402000", "012414402000", "Powiat bielski"],
        ),
        (
            "silesia_counties",
            "2461",
            ["Powiat m.Bielsko-Biała", "m. Bielsko Biala", "BIELSKO–BIAŁA"],
        ),
        ("subregions_2011", "PL213", ["pl213", "011212100000", "Podregion m. Kraków", "Krakow"]),
        ("subregions_2011", "PL127", ["PL911", "1142800000", "m. st. Warszawa"]),
        ("subregions_2011", "PL215", ["2122200000", "Podregion 22 - nowosądecki"]),
    ],
)
def test_ids_as_people_write_them(maps, geography, code, ids):
    assert match_areas(ids, maps[geography]).tolist() == [code] * len(ids)


@pytest.mark.parametrize("geography", ["voivodships", "silesia_counties", "subregions_2011"])
def test_every_shipped_name_finds_its_own_area(maps, geography):
    known = maps[geography].sample(frac=1, random_state=0)
    found = match_areas(known["name"].str.upper() + ".", maps[geography], complete=True)
    assert found.equals(known["code"])


@pytest.mark.parametrize(
    ("geography", "ours", "others"),
    [
        ("silesia_counties", "2402000", ["0000000", "2400000", "2003000", "2402011", "POLSKA"]),
        ("silesia_counties", "bielski", ["ŚLĄSKIE", "Podregion bielski", "Razem"]),
        ("voivodships", "PL9", ["PL", "PL2", "PL91", "PL92", "PL213", "DE11", "EU27_2020"]),
        ("portugal_nuts3", "PT111", ["PT", "PT11", "ES111"]),
    ],
)
def test_other_levels_are_set_aside_by_name(maps, geography, ours, others):
    with pytest.warns(DataWarning, match=", ".join(others)):
        found = match_areas([ours, *others], maps[geography])
    assert found.notna().tolist() == [True] + [False] * len(others)


@pytest.mark.parametrize(
    ("geography", "ids", "message"),
    [
        (
            "silesia_counties",
            ["Katowicee", "2401"],
            r"Katowicee \(nearest: 2469 Katowice\).*map: 2402",
        ),
        ("silesia_counties", ["2499", "2401"], "Only in the data: 2499"),
        ("silesia_counties", ["02", "24"], "Only in the data: 02, 24"),
        ("voivodships", range(1, 17), "Only in the data: 1, 11"),
        ("voivodships", ["PL21", "PL91", "PL92"], "Mazowieckie.*PL91, PL92"),
        ("voivodships", ["02", None], "rows 2 have no area"),
        ("subregions_2011", ["PL213", "PL218"], "PL218.*redrawn"),
        ("subregions_2011", ["011212100000", "011212200000"], "011212200000.*redrawn"),
        ("subregions_2011", ["2122100000", "2122200000", "2126900000"], "2122200000.*redrawn"),
    ],
)
def test_unmatched_ids_are_listed(maps, geography, ids, message):
    with pytest.raises(InputError, match=message):
        match_areas(ids, maps[geography])


def test_complete_requires_the_whole_map(maps):
    with pytest.raises(InputError, match="Only on the map: 02 dolnośląskie\\."):
        match_areas(maps["voivodships"]["code"][1:], maps["voivodships"], complete=True)


def test_a_repeated_name_needs_its_code():
    known = pd.DataFrame({"code": ["2003", "2402"], "name": ["bielski", "bielski"]})
    with pytest.raises(InputError, match="fits several areas: 2003, 2402"):
        match_areas(["Powiat bielski"], known)
    assert match_areas(["2402000", "2003000"], known, names=["bielski"] * 2).tolist() == [
        "2402",
        "2003",
    ]


def test_a_code_must_not_contradict_its_name(maps):
    with pytest.raises(InputError, match="code 2 is dolnośląskie.*kujawsko"):
        match_areas([2], maps["voivodships"], names=["kujawsko-pomorskie"])


def test_own_boundaries_are_not_taken_for_polish():
    known = pd.DataFrame({"code": ["01", "02", "03"], "name": ["Ain", "Aisne", "Côte"]})
    assert match_areas([2, "COTE", "x1"], known, names=["", "", "ain"]).tolist() == [
        "02",
        "03",
        "01",
    ]
    with pytest.raises(InputError, match="Only in the data: 4"):
        match_areas([2, 4], known)


@needs_outside
def test_the_subregions_that_match_are_those_of_the_same_name_and_unbroken_series(maps):
    table = read_table(next((OUTSIDE / "exports").glob("RYNE*")))
    # GUS withholds the early years of exactly the subregions that it redrew.
    unbroken = table[(table["year"] == 2004) & table["value"].notna()]
    known = maps["subregions_2011"]
    assert match_areas(unbroken["area"], known).equals(match_areas(unbroken["name"], known))
    shared = set(poland.decode(list(table["area"]))) & set(poland.decode(list(known["code"])))
    assert len(shared) == len(unbroken) == 51
