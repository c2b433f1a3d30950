"""The layouts in which Eurostat, Statistics Poland and the US Census Bureau publish."""

import json

import pandas as pd
import pytest

from sae_book.io.files import read_file, read_table
from sae_lib.errors import DataWarning, InputError
from tests.files.test_official import rows
from tests.files.test_tables import zipped
from tests.shared_material import OUTSIDE, needs_outside

pytestmark = pytest.mark.filterwarnings("ignore::sae_lib.errors.DataWarning")

FRONT = [["Data extracted on 01/01/2025"], ["Dataset: ", "Rate"], [], ["Unit", None, "PC"], []]
LEGEND = [[], ["Special value"], [":", "not available"], ["Available flags:"], ["u", "low"]]
RATES = [["PL21", 2020, 13.125], ["PL21", 2021, None], ["PL22", 2020, 9], ["PL22", 2021, 1]]
SHEETS = {
    "flags beside": [
        ["TIME", "2020", None, "2021", None],
        ["GEO (Codes)"],
        ["PL21", 13.125, "u", ":", "c"],
        ["PL22", 9, None, 1],
    ],
    "codes and labels": [
        ["TIME", "TIME", "2020", "2021"],
        ["GEO (Codes)", "GEO (Labels)"],
        ["PL21", "Małopolskie", 13.125, ":"],
        ["PL22", "Śląskie", 9, 1],
    ],
    "turned": [["GEO (Codes)", "PL21", "PL22"], ["TIME"], ["2020", 13.125, 9], ["2021", ":", 1]],
    "edited corner": [["Date", "PL21", "PL22"], ["2020", 13.125, 9], ["2021", ":", 1]],
    "edited stub": [["Region", "2020", "2021"], ["PL21", 13.125, "n/a"], ["PL22", 9, 1]],
    "empty lines": [
        ["TIME", "2020", "2021"],
        [],
        ["GEO (Codes)"],
        ["PL21", 13.125, ":"],
        [],
        ["PL22", 9, 1],
    ],
    "old": [["GEO/TIME", "2020", "2021"], ["PL21", 13.125, ":"], ["PL22", 9, 1]],
    "old with labels": [
        ["GEO", "GEO(L)/TIME", "2020", "2021"],
        ["PL21", "Małopolskie", 13.125, ":"],
        ["PL22", "Śląskie", 9, 1],
    ],
}


def as_csv(cells, separator=";"):
    width = max(map(len, cells))
    rows = [[*row, *[None] * (width - len(row))] for row in cells]
    return pd.DataFrame(rows, dtype=object).to_csv(sep=separator, header=False, index=False)


@pytest.mark.parametrize("shape", SHEETS)
def test_eurostats_workbooks_and_the_same_saved_as_text(workbook, write, shape):
    cells = FRONT + SHEETS[shape] + LEGEND
    summary = [["Contents", "Size"], ["Sheet 1", 4]]
    for path in (workbook({"Summary": summary, "Sheet 1": cells}), write(as_csv(cells, ","))):
        assert rows(read_table(path)[["area", "year", "value"]]) == RATES


def test_further_dimensions_of_a_eurostat_sheet_become_series(workbook):
    across = [["TIME", "2020", None], ["SEX (Labels)", "Males", "Females"], ["GEO (Labels)"]]
    down = [["TIME", None, "2020"], ["GEO (Labels)", "SEX (Labels)"]]
    one_year = [["Time", None, "2020"], [], ["SEX (Labels)", "Males", "Females"], ["GEO (Labels)"]]
    old = [["SEX", "Males"], [], ["GEO/TIME", "2020"], ["Opolskie", 1.5], *LEGEND, []]
    for cells in (
        [*across, ["Opolskie", 1.5, 2.5]],
        [*down, ["Opolskie", "Males", 1.5], ["Opolskie", "Females", 2.5]],
        [*one_year, ["Opolskie", 1.5, 2.5]],
        [*old, ["SEX", "Females"], [], ["GEO/TIME", "2020"], ["Opolskie", 2.5]],
    ):
        table = read_table(workbook({"Sheet 1": FRONT + cells + LEGEND}))
        assert rows(table[["area", "year", "males", "females"]]) == [["Opolskie", 2020, 1.5, 2.5]]


@pytest.mark.parametrize(
    "text",
    [
        "unit,geo\\time;2020;2021\nPC,PL21;13,125;: c\nPC,PL22;9.0 e;1\n",
        '"unit,geo\\time",2020,2021\n"PC,PL21",13.125,:\n"PC,PL22",9 e,1\n',
        "unit,geo\\time,2020,2021\nPC,PL21,13.125,:\nPC,PL22,9 e,1\n",
        "freq;geo\\TIME_PERIOD\t2020 \t2021 \nA;PL21\t13.125 \t: \nA;PL22\t9 \t1 \n",
        "geo,unit\\time\t2020\t2021\nPL21,PC\t13.125\t:\nPL22,PC\t9\t1\n",
        "unit,time\\geo\tPL21\tPL22\nPC,2020\t13.125\t9\nPC,2021\t:\t1\n",
        "geo;TIME_PERIOD;OBS_VALUE\nPL21;2020;13.125\nPL21;2021;\nPL22;2020;9\nPL22;2021;1\n",
        "TIME;GEO;UNIT;Value\n2020;PL21;PC;13,1250\n2021;PL21;PC;:\n2020;PL22;PC;9\n2021;PL22;PC;1\n",
    ],
)
def test_eurostats_text_saved_again(write, text):
    assert rows(read_table(write(text))[["area", "year", "value"]]) == RATES


def test_the_old_csv_groups_thousands_with_commas(write):
    cells = [
        ["TIME", "GEO", "UNIT", "Value", "Flag and Footnotes"],
        [2015, "PL21", "EUR", "8,115", ""],
    ]
    assert read_table(write(as_csv(cells, ",")))["value"][0] == 8115
    with pytest.raises(InputError, match="'8,115'.* 8115, set decimal to point"):
        read_table(write(as_csv(cells)))
    assert read_table(write(as_csv(cells)), decimal="point")["value"][0] == 8115
    assert read_table(write(as_csv(cells)), decimal=",")["value"][0] == 8.115


def test_a_bdl_pivot_workbook_is_read_from_its_data(workbook):
    long = [
        ["Kod", "Nazwa", "Rok", "Wartosc", "Atrybut"],
        ["0201000", "bolesławiecki", "2024", 4.5],
    ]
    path = workbook({"OPIS": [["Kategoria:", "PRACA"]], "DANE": long, "TABLICA": []})
    assert rows(read_table(path)) == [["0201000", "bolesławiecki", 2024, 4.5]]


GUS = [
    ["Tablica 1. Bezrobotni"],
    [],
    ["Kod TERYT", None, "Wyszczególnienie", "Bezrobotni", None, "Stopa w %"],
    ["WOJ.", "POW.", None, "ogółem", "kobiety", None],
    [1, 2, 3, 4, 5, 6],
    [0, 0, "POLSKA", 900.5, 400, 5],
    ["02", "00", "DOLNOŚLĄSKIE", 50.5, 20, 5.5],
    [2, 1, "  bolesławiecki", 1.5, "#", 4.4],
    ["32", "63", "  m. Świnoujście", 1.1, 0.5, 7.7],
]


@pytest.mark.parametrize("merged", [True, False])
def test_a_gus_table_with_merged_headings_and_a_split_code(workbook, write, merged):
    merges = ["A1:F1", "A3:B3", "C3:C4", "D3:E3", "F3:F4"]
    table = read_table(workbook({"1": GUS}, merge=merges) if merged else write(as_csv(GUS)))
    assert list(table)[3:] == ["name", "bezrobotni ogółem", "bezrobotni kobiety", "stopa w %"]
    assert table["teryt"].tolist() == ["00", "02", "0201", "3263"]
    assert rows(table)[2][3:] == ["bolesławiecki", 1.5, None, 4.4]


def test_groups_above_the_row_with_the_ids_heading(write):
    table = read_table(write(",men,,women,\narea,rate,count,rate,count\nA,1.5,2,3.5,4\n"))
    assert list(table) == ["area", "men rate", "men count", "women rate", "women count"]


@pytest.mark.parametrize(
    "text",
    [
        "WOJ;POW;GMI;RODZ;y\n02;;;;1\n02;01;;;2\n02;01;01;1;3\n",
        "Identyfikator terytorialny;y\n2;1\n02 01;2\n02 01 01 1;3\n",
        "teryt;y\n02;1\n0201;2\n020101 1;3\n",
    ],
)
def test_spaced_and_split_codes(write, text):
    assert read_table(write(text)).iloc[:, 0].tolist() == ["02", "0201", "0201011"]


@pytest.mark.parametrize(
    ("text", "area"),
    [
        ("WOJ.;POW.;Wyszczególnienie;2020;2021\n02;01;bolesławiecki;1,5;2\n", "0201"),
        ("Kod;Nazwa;2020;2021\n02 01;bolesławiecki;1,5;2\n", "0201"),
        ("Wyszczególnienie;2020;2021\nbolesławiecki . . . .;1,5;2\n", "bolesławiecki"),
    ],
)
def test_a_gus_table_with_a_column_per_year(write, text, area):
    expected = [[area, "bolesławiecki", 2020, 1.5], [area, "bolesławiecki", 2021, 2]]
    assert rows(read_table(write(text))) == expected


def test_headings_said_again_are_set_aside_but_an_area_without_figures_is_not(write):
    with pytest.warns(DataWarning, match="line 2 "):
        table = read_table(write("kod;stopa;liczba\nCode;Rate;Number\n02;1,5;2\n04;2,5;3\n"))
    assert rows(table) == [["02", 1.5, 2], ["04", 2.5, 3]]
    assert len(read_table(write("area,y,se\nA,null,none\nB,1.5,2\n"))) == 2


def test_other_countries_codes_are_left_alone(write):
    assert read_table(write("code,y\n75 01,1\n13 02,2\n"))["code"].tolist() == ["75 01", "13 02"]


ACS = (
    '"GEO_ID","NAME","B19013_001E","B19013_001M",\n'
    '"Geography","Geographic Area Name","Estimate!!Median","Margin of Error!!Median",\n'
    '"0500000US01001","Alder County, X","51200","2100",\n'
    '"0500000US01003","Birch County, X","250,000+","***",\n'
)
API = [
    ["NAME", "B19013_001E", "B19013_001M", "state", "county"],
    ["Alder County, X", "51200", "2100", "01", "001"],
    ["Birch County, X", "-666666666", "-222222222", "01", "003"],
]


@pytest.mark.parametrize(
    "content",
    [
        ACS,
        zipped(**{"ACS.B19013-Data.csv": ACS, "ACS-Notes.txt": "x"}),
        json.dumps(API),
        as_csv(API, ","),
    ],
    ids=["csv", "zip", "json", "api csv"],
)
def test_census_tables(write, content):
    with pytest.warns(DataWarning, match="left missing"):
        table = read_table(write(content))
    assert rows(table.iloc[:, :4]) == [
        ["01001", "Alder County, X", 51200, 2100],
        ["01003", "Birch County, X", None, None],
    ]
    assert list(table)[:2] == ["geoid", "name"]
    assert read_file(write(content)).declared.margins == {"B19013_001E": "B19013_001M"}


def test_a_census_table_below_a_title(write):
    assert read_table(write("Median income\n\n" + ACS))["geoid"].tolist() == ["01001", "01003"]


def test_a_census_table_as_its_website_shows_it(write):
    text = (
        '"Label (Grouping)","Ohio!!Estimate","Ohio!!Margin of Error",'
        '"Utah!!Estimate","Utah!!Margin of Error"\n'
        '"Median income","51,200","±2,100","61,000","*****"\n'
    )
    table = read_table(write(text))
    assert rows(table) == [["Ohio", 51200, 2100], ["Utah", 61000, 0]]
    assert read_file(write(text)).declared.margins == {"median_income": "median_income_moe"}


@needs_outside
def test_real_publications():
    exports = OUTSIDE / "exports"
    counties = read_table(exports / "stopa_bezrobocia_za_luty_2021.xlsx#Tabl.1a")
    assert counties["teryt"].str.len().value_counts().to_dict() == {4: 380, 2: 17}
    assert rows(counties.query("teryt == '3213'"))[0][3:] == ["sławieński", 2.7, 15.4]
    regions = read_table(exports / "stopa_bezrobocia_za_luty_2021.xlsx#Tabl.1")
    assert (regions["kod"].str.len() == 5).sum() == 73
    rates = read_table(next(exports.glob("une_rt_a*"))).set_index(["area", "year"])["value"]
    assert (len(rates), rates["Poland", 2023]) == (37 * 21, 2.8)
    assert read_table(next(exports.glob("RYNE*XPIV*")))["value"].count() == 380
