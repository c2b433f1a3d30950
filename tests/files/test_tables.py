import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from sae_book.io.files import limits, read_table
from sae_lib.errors import DataWarning, InputError, TooLargeError

pytestmark = pytest.mark.filterwarnings("error::sae_lib.errors.DataWarning")

CLEAN = "area,name,year,y,se\n02,dolnośląskie,2022,2345.5,12.5\n10,łódzkie,2023,987.25,\n"
POLISH = CLEAN.replace(",", ";").replace(".", ",")
EXPECTED = pd.DataFrame(
    {
        "area": ["02", "10"],
        "name": ["dolnośląskie", "łódzkie"],
        "year": [2022, 2023],
        "y": [2345.5, 987.25],
        "se": [12.5, np.nan],
    }
)


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1250", "iso-8859-2"]
)
def test_encodings(write, encoding):
    assert_frame_equal(read_table(write(POLISH, encoding=encoding)), EXPECTED)


FORMS = {
    "clean": CLEAN,
    "tabs": POLISH.replace(";", "\t"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "declared separator": "sep=;\n" + POLISH,
    "trailing separator": POLISH.replace("\n", ";\n"),
    "spaces in thousands": POLISH.replace("2345", "2\u00a0345"),
    "points in thousands": POLISH.replace("2345", "2.345"),
    "commas in thousands": CLEAN.replace("2345.5", '"2,345.5"'),
    "per cent": POLISH.replace("12,5", "12,5%"),
    "padding": CLEAN.replace(",", " , "),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,,,\n\n"),
    "capitals": CLEAN.replace("area,name,year,y,se", "AREA,Name,YEAR,Y,SE"),
    "guarded zeros": CLEAN.replace("02,", '="02",'),
    "missing sign": CLEAN.replace("25,", "25,b.d."),
    "units": CLEAN.replace("se\n", "se\n,,,[zł],[zł]\n"),
    "dashes for units": CLEAN.replace("se\n", "se\n,,-,-,-\n"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(table=CLEAN),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_file_reads_as_a_clean_one(write, form):
    assert_frame_equal(read_table(write(FORMS[form])), EXPECTED)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("Tabl. 1. Dochód, zł, 2022\n\n" + POLISH, 1),
        ("Income, in PLN, a head, a month, 2022\n" + CLEAN, 1),
        (POLISH + "\nŹródło: GUS, 2024;;;;\n", 5),
        (CLEAN + "* provisional\n", 4),
        (CLEAN + "Razem,,,3332.75,\n", 4),
        (CLEAN.replace("\n10", "\narea,name,year,y,se\n10"), 3),
    ],
)
def test_rows_that_are_not_data_are_announced(write, text, line):
    with pytest.warns(DataWarning, match=f"line {line} "):
        assert_frame_equal(read_table(write(text)), EXPECTED)


@pytest.mark.parametrize("area", ["C", "Powiat m. Ruda Śląska", "=SUM(A1)", "NA"])
def test_a_last_area_without_data_is_no_footnote(write, area):
    assert read_table(write(f"area,y,se\nA,1.5,2\nB,2.5,3\n{area},,\n"))["area"][2] == area


def test_other_tables_keep_their_columns(write):
    assert read_table(write("source,target\nA,B\nB,A\n")).shape == (2, 2)
    assert list(read_table(write("Area,y,GDP,SE\n1,2,3,4\n"))) == ["area", "y", "GDP", "se"]
    assert read_table(write(",a,b\n0,1.5,2\n1,2.5,3\n"))["a"].tolist() == [1.5, 2.5]
    assert read_table(write("id,area\n1,20.5\n2,31\n"))["area"].tolist() == [20.5, 31]


@pytest.mark.parametrize(
    ("text", "options", "value"),
    [
        ("area,y\nA,1.234\n", {}, 1.234),
        ("area;y\nA;1,234\n", {}, 1.234),
        ("area;y\nA;1.234\nB;0.5\n", {}, 1.234),
        ("area;y;x\nA;1.234;0.5\n", {}, 1.234),
        ("area;y\nA;1.234\nB;1.234.567\n", {}, 1234),
        ("area;y\nA;1.234\n", {"decimal": ","}, 1234),
        ("area;y\nA;1.234\n", {"decimal": "."}, 1.234),
        ("area;y\nA;−1,5e3\n", {}, -1500),
    ],
)
def test_the_decimal_mark_is_settled_by_evidence(write, text, options, value):
    assert read_table(write(text), **options)["y"][0] == value


def test_thousands_inferred_from_other_columns_are_announced(write):
    with pytest.warns(DataWarning, match="was read as 1234"):
        assert read_table(write("area;y;x\nA;1.234;0,5\n"))["y"][0] == 1234


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "area;y\nA;7\nB;1.234\n",
            r"'1.234' \(line 3, column 'y'\) .* If it is 1234, set decimal to comma",
        ),
        ("area;y\nA;1.5\nB;2,5\n", "line 2.*decimal point.*line 3.*decimal comma"),
        ("area,y\nA,1.5\nB,2.5\nC,1O.5\n", r"'1O.5' \(line 4, column 'y'\) is not a number"),
        ("area,y\nA,1.5\nB,1e999\n", "line 3.*not a number"),
        ("area,y,x\nA,1,2\nB,1,5,2\nC,1,2\n", "Line 3 has 4 cells"),
        ("area,y,x\nA,1,2\nB,1\n", "Line 3 has 2 cells"),
        ('area,y\nA,1\n"B,2\nC,3\n', "Line 3 opens a quote"),
        ("area,y,y\nA,1,2\n", "Several columns are called y"),
        ("A,1.5\nB,2.5\n", "No header"),
        ("area,y\n", "no data"),
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "workbook file cannot be read"),
        ("<!DOCTYPE html><p>Error", "web page"),
        (zipped(a=CLEAN)[:-30], "damaged"),
        (zipped(a=CLEAN, b=CLEAN), "one table"),
        (
            zipped(**{"[Content_Types].xml": "<"}),
            "workbook file cannot be read",
        ),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_a_bad_file_is_named_with_its_fault(write, content, message):
    with pytest.raises(InputError, match="^table.csv: .*" + message):
        read_table(write(content))


def test_options_answer_the_errors(write):
    assert (
        read_table(write("area,y\nDão,1\n", encoding="cp1252"), encoding="cp1252")["area"][0]
        == "Dão"
    )
    sizes = read_table(write("area,size\nA,1\nB,2\nC,3+\n"), text=["size"])
    assert sizes["size"].tolist() == ["1", "2", "3+"]
    assert read_table(write("area:y\nA:1\n"), separator=":")["y"][0] == 1


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="Cannot open"):
        read_table(tmp_path)


def test_a_workbook_gives_what_its_cells_show(workbook):
    rows = [
        ["Dochody"],
        [],
        ["Area", "Year", "Y", "REE"],
        [2, 2022, 1.234, 0.125],
        [None, 2023, "2,5", 0.07],
    ]
    path = workbook(
        {"Notes": [["About"], ["Survey data"]], "Table": rows},
        merge=["A4:A5"],
        formats={"A4": "00", "D4": "0.0%", "D5": "0%"},
    )
    with pytest.warns(DataWarning, match="Dochody"):
        table = read_table(path)
    assert table.to_numpy().tolist() == [["02", 2022, 1.234, 12.5], ["02", 2023, 2.5, 7]]


def test_a_workbook_of_several_tables_needs_a_choice(workbook):
    path = workbook({"old": [["area", "y"], ["A", 1]], "new": [["area", "y"], ["A", 2]]})
    with pytest.raises(InputError, match="old, new.*book.xlsx#old"):
        read_table(path)
    assert read_table(path, sheet="new")["y"][0] == 2


def test_a_formula_without_its_result_is_not_read_as_missing(workbook):
    with pytest.raises(InputError, match="cell B3"):
        read_table(workbook({"a": [["area", "y"], ["A", 1], ["B", "=B2*2"]]}))


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    with pytest.raises(TooLargeError, match="600,000,000 bytes"):
        read_table(tmp_path / "huge.csv")


@pytest.mark.parametrize(
    "pack",
    [gzip.compress, lambda b: zipped(a=b), lambda b: zipped(**{"[Content_Types].xml": "", "a": b})],
)
def test_the_limit_holds_for_the_unpacked_size(write, monkeypatch, pack):
    monkeypatch.setattr(limits, "MOST_BYTES", 10_000)
    with pytest.raises(TooLargeError, match="unpacked"):
        read_table(write(pack(b"1,2\n" * 10_000)))


def test_too_many_rows_or_columns(write, workbook):
    with pytest.raises(TooLargeError, match="rows"):
        read_table(write("a,b\n" + "1,2\n" * (limits.MOST_ROWS + 1)))
    with pytest.raises(TooLargeError, match="columns"):
        read_table(write("a," * 6000 + "\n" + "1," * 6000))
    with pytest.raises(TooLargeError, match="columns"):
        read_table(workbook({"a": [["area", "y"], ["A", 1], {"XFD": 1}]}))
