import csv
import json

import pytest

from sae_book.io.files import read_table
from sae_lib.errors import DataWarning, InputError
from tests.shared_material import OUTSIDE, needs_outside

pytestmark = pytest.mark.filterwarnings("ignore::sae_lib.errors.DataWarning")

LONG = '"Kod";"Nazwa";"Płeć";"Rok";"Wartosc";"Jednostka miary";"Atrybut";\n'


def rows(table):
    return table.astype(object).where(table.notna(), None).to_numpy().tolist()


@pytest.mark.parametrize(
    ("written", "flag", "value"),
    [("0,0", "x", None), ("0,0", "X", None), ("0", "n", None), ("", "", None)]
    + [("0,0", "z", 0), ("", "z", 0), ("0,0", "", 0), ("1,250", "M", 1.25)],
)
def test_bdl_flags(write, written, flag, value):
    table = read_table(
        write(LONG + f'0200000;"DOLNOŚLĄSKIE";"ogółem";"2020";{written};"%";"{flag}";')
    )
    assert list(table) == ["area", "name", "year", "value"]
    assert rows(table) == [["0200000", "DOLNOŚLĄSKIE", 2020, value]]


def test_bdl_flags_hold_when_columns_were_moved_or_deleted(write):
    table = read_table(write("Atrybut;Wartosc;Rok;Kod\nx;0,0;2020;0200000\n;1,5;2021;0200000\n"))
    assert rows(table[["year", "value"]]) == [[2020, None], [2021, 1.5]]


def test_several_series_become_columns(write):
    text = LONG + '02;"D";"ogółem";"2020";1,5;"%";"";\n02;"D";"mężczyźni";"2020";2,5;"%";"v";\n'
    with pytest.warns(DataWarning, match="low precision.*02 in 2020"):
        table = read_table(write(text), flags=True)
    assert rows(table[["ogolem", "mezczyzni", "mezczyzni_flag"]]) == [[1.5, 2.5, "v"]]


def test_two_values_for_one_cell(write):
    with pytest.raises(InputError, match=r"two values for 02 in 2020 \(line 3\)"):
        read_table(write(LONG + '02;"D";"o";"2020";1,5;"%";"";\n02;"D";"o";"2020";2,5;"%";"";\n'))


@pytest.mark.parametrize(
    "text",
    [
        '"Kod";"Nazwa";"ogółem;2020;[zł]";"ogółem;2021;[zł]";\r\n0200000;"D";1,5;;\r\n',
        '"Kategoria:";"PŁACE";\r"Wymiary:";"Lata";\r\r"Kod";"Jednostka terytorialna";"a";"a";\r'
        ';;"2020";"2021";\r;;"[zł]";"[zł]";\r"0200000";" D";"1,5";":";\r',
        "Nazwa,Kod,2021,2020\nD,0200000,-,1.5\n",
    ],
    ids=["wide", "old", "own"],
)
def test_years_across(write, text):
    assert rows(read_table(write(text))) == [
        ["0200000", "D", 2020, 1.5],
        ["0200000", "D", 2021, None],
    ]


def test_bdl_workbook_with_four_header_rows(workbook):
    cells = [
        ["Kod", "Nazwa", "miasto", None, None, None],
        [None, None, "kobiety", None, "mężczyźni", None],
        [None, None, "2020", "2021", "2020", "2021"],
        [None, None, *["[zł]"] * 4],
        ["2402000", "Powiat bielski", 1.234, 2, 3, "-"],
    ]
    path = workbook(
        {"OPIS": [["Kategoria:", "PŁACE"]], "TABLICA": cells},
        merge=["A1:A4", "B1:B4", "C1:F1", "C2:D2", "E2:F2"],
    )
    table = read_table(path)
    assert rows(table[["year", "kobiety", "mezczyzni"]]) == [[2020, 1.234, 3], [2021, 2, None]]


@pytest.mark.parametrize(
    "text",
    [
        "unit,geo\\time\t2021 \t2020 \nPC,PL21\t: c\t13.125 e\n",
        "freq,unit,geo\\TIME_PERIOD\t2020 \t2021 \r\nA,PC,PL21\t13.125 bu\t: \r\n",
        "DATAFLOW,LAST UPDATE,unit,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        "E:X(1.0),01/02/24 11:00:00,PC,PL21:Małopolskie,2020,13.125,e\n"
        "E:X(1.0),01/02/24 11:00:00,PC,PL21:Małopolskie,2021,,c\n",
        "STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,unit,Unit,geo,Entity,TIME_PERIOD,Time,OBS_VALUE\n"
        "dataflow,E:X,Rate,PC,Percentage,PL21,Małopolskie,2020,,13.125\n"
        "dataflow,E:X,Rate,PC,Percentage,PL21,Małopolskie,2021,,\n",
    ],
    ids=["old tsv", "tsv", "sdmx 1", "sdmx 2"],
)
def test_eurostat(write, text):
    table = read_table(write(text))[["area", "year", "value"]]
    assert rows(table) == [["PL21", 2020, 13.125], ["PL21", 2021, None]]


def test_quarters_and_months_are_periods(write):
    table = read_table(write("unit,geo\\time\t2021Q1\t2020Q4\nPC,PL\t1.5\t2.5\n"))
    assert rows(table[["year", "value"]]) == [["2020Q4", 2.5], ["2021Q1", 1.5]]
    table = read_table(write("area,2020M12,Jan 2021,2021-02\nA,1.5,2.5,3.5\n"))
    assert table["year"].tolist() == ["2020-12", "2021-01", "2021-02"]
    assert list(read_table(write("area,married_2011\nA,1.5\n"))) == ["area", "married_2011"]


def test_periods_of_two_lengths_are_refused(write):
    with pytest.raises(InputError, match="different lengths: 2020, 2020Q4"):
        read_table(write("unit,geo\\time\t2020\t2020Q4\nPC,PL\t1.5\t2.5\n"))


def test_one_saved_page_of_the_api_is_announced(write):
    values = [{"year": "2020", "val": 0, "attrId": 91}, {"year": "2021", "val": 0, "attrId": 94}]
    reply = {"links": {"next": "?page=1"}, "results": [{"id": "01", "name": "A", "values": values}]}
    with pytest.warns(DataWarning, match="one page"):
        assert rows(read_table(write(json.dumps(reply)))) == [
            ["01", "A", 2020, None],
            ["01", "A", 2021, 0],
        ]


@needs_outside
@pytest.mark.parametrize(
    ("pattern", "areas", "years", "series"),
    [
        ("LUDN*", 380, 1, 1),
        ("RYNE*CREL*", 73, 19, 1),
        ("WYNA*CREL*", 16, 22, 1),
        ("WYNA*XTAB*", 380, 17, 1),
        ("old_bdl*", 396, 11, 1),
        ("api_data*", 3, 30, 1),
        ("eurostat_2017*", 190, 14, 3),
        ("eurostat_2023*", 42, 20, 6),
    ],
)
def test_real_exports_are_tidy(pattern, areas, years, series):
    table = read_table(next((OUTSIDE / "exports").glob(pattern)))
    assert (table["area"].nunique(), table["year"].nunique()) == (areas, years)
    assert table.shape == (areas * years, 3 + series)
    assert all(name.isidentifier() and table[name].dtype == float for name in table.columns[3:])


@needs_outside
def test_real_long_exports_agree_cell_by_cell():
    path = next((OUTSIDE / "exports").glob("RYNE*CREL*"))
    cells = csv.DictReader(path.read_text("utf-8").splitlines(), delimiter=";")
    assert rows(read_table(path)[["area", "year", "value"]]) == [
        [
            c["Kod"],
            int(c["Rok"]),
            None if c["Atrybut"] == "x" else float(c["Wartosc"].replace(",", ".")),
        ]
        for c in cells
    ]
    path = next((OUTSIDE / "exports").glob("eurostat_2026*"))
    cells = csv.DictReader(path.read_text("utf-8").splitlines())
    assert rows(read_table(path)[["area", "year", "value"]]) == [
        [c["geo"], int(c["TIME_PERIOD"]), float(c["OBS_VALUE"])] for c in cells
    ]
