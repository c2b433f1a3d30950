"""One table in every format gives one result. formats/make.R writes the R files."""

import bz2
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlsxwriter
from pandas.testing import assert_frame_equal

from sae_book.io.files import limits, read_file, read_table
from sae_lib.errors import DataWarning, InputError, TooLargeError
from tests.files.test_official import rows
from tests.files.test_tables import CLEAN, EXPECTED, zipped
from tests.shared_material import OUTSIDE, needs_outside

pytestmark = pytest.mark.filterwarnings("error::sae_lib.errors.DataWarning")
FILES = Path(__file__).parent / "formats"

WRITERS = {
    "dta": pyreadstat.write_dta,
    "sav": pyreadstat.write_sav,
    "zsav": lambda table, path: pyreadstat.write_sav(table, path, compress=True),
    "xpt": pyreadstat.write_xport,
    "parquet": lambda table, path: table.to_parquet(path),
    "indexed.parquet": lambda table, path: table.set_index("area").to_parquet(path),
    "factor.parquet": lambda table, path: table.astype({"name": "category"}).to_parquet(path),
    "nullable.parquet": lambda table, path: table.convert_dtypes().to_parquet(path),
    "118.dta": lambda table, path: table.to_stata(path, write_index=False, version=118),
    "capitals.sav": lambda table, path: pyreadstat.write_sav(table.rename(columns=str.upper), path),
    "csv.bz2": lambda table, path: Path(path).write_bytes(bz2.compress(CLEAN.encode())),
}


def ods(*rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row{row}</table:table-row>" for row in rows)
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Dane">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped(**{"mimetype": kind, "content.xml": content, "META-INF/manifest.xml": "<m/>"})


def cell(shown, value=None, kind="float", more=""):
    kind = 'string"' if value is None else f'{kind}" office:value="{value}"'
    opening = f'<table:table-cell office:value-type="{kind} {more}>'
    return f"{opening}<text:p>{shown}</text:p></table:table-cell>"


@pytest.mark.parametrize("ending", WRITERS)
def test_a_table_written_by_another_program(tmp_path, ending):
    WRITERS[ending](EXPECTED, str(tmp_path / f"table.{ending}"))
    assert_frame_equal(read_table(tmp_path / f"table.{ending}"), EXPECTED)


@pytest.mark.parametrize(
    "name",
    [*("table.xls", "table.rds", "table_xz.rds", "table_ascii.rds", "table_cp1250.rds")]
    + ["two_tables.rda#table"],
)
def test_a_stored_table(name):
    assert_frame_equal(read_table(FILES / name), EXPECTED)


def test_what_was_decided_is_recorded(write):
    table = read_table(write("area;y\nŁódź;1,5\n", encoding="cp1250"))
    decided = {"encoding": "windows-1250", "separator": "semicolon", "decimal": "comma"}
    assert table.attrs["read"] == {"format": "text", **decided}
    assert read_table(FILES / "two_tables.rda#table").attrs["read"]["object"] == "table"


def test_rs_objects_row_names_and_kinds_of_column():
    with pytest.raises(InputError, match="table, other.*two_tables.rda#table"):
        read_table(FILES / "two_tables.rda")
    with pytest.warns(DataWarning, match="set aside: shape"):
        other = read_table(FILES / "two_tables.rda#other")
    assert rows(other) == [
        ["North Side", 1.5, 1, None, "2020-01-31"],
        ["South", 2.5, None, "town", None],
    ]


def test_a_workspace_that_rdata_cannot_convert_says_what_to_save():
    with pytest.raises(InputError, match="save the table alone with saveRDS"):
        read_table(FILES / "workspace.RData")


def test_havens_missing_codes_and_labels():
    file = read_file(FILES / "haven.rds")
    assert file.declared.value_labels == {"income": {99998: "refused", 99999: "don't know"}}
    assert file.table["income"].isna().any() and file.table["income"].max() < 99998


@pytest.mark.parametrize(
    "text",
    [
        '"y" "se"\n"North, Upper" 1.5 2\n"South" 2.5 NA\n',
        '"y" "se"\n"North, Upper" 1,5 2\n"South" 2,5 NA\n',
        '"y","se"\n"North, Upper",1.5,2\n"South",2.5,NA\n',
        '"","y","se"\n"North, Upper",1.5,2\n"South",2.5,NA\n',
        "y\tse\nNorth, Upper\t1.5\t2\nSouth\t2.5\tNA\n",
        '        y  se\n"North, Upper" 1.5   2\nSouth 2.5  NA\n',
    ],
)
def test_rs_text_tables(write, text):
    table = read_table(write(text))
    assert list(table) == ["row_names", "y", "se"]
    assert rows(table) == [["North, Upper", 1.5, 2], ["South", 2.5, None]]


def test_a_short_header_is_not_always_rs(write):
    assert list(read_table(write('"area" "y"\n"1" "A" 1.5\n"2" "B" 2.5\n'))) == ["area", "y"]
    for text in ("place,y\nA,1,5\nB,2,5\n", "area;y\nA;1;5\nB;2;5\n"):
        with pytest.raises(InputError):
            read_table(write(text))


def test_value_labels_and_a_users_missing_codes(tmp_path):
    table = pd.DataFrame({"district": [1.0, 2.0], "y": [1.5, 98.0]})
    labels = {"district": {1: "Peña", 2: "Łódź"}}
    path = str(tmp_path / "a.sav")
    pyreadstat.write_sav(table, path, variable_value_labels=labels, missing_ranges={"y": [98]})
    assert rows(read_table(path)[["y", "district_label"]]) == [[1.5, "Peña"], [None, "Łódź"]]


@pytest.mark.parametrize(
    ("name", "page"), [("Łódź", "cp1250"), ("Peña", "cp1252"), ("Łódź", "utf-8")]
)
def test_an_old_stata_file_states_no_encoding(tmp_path, name, page):
    table = pd.DataFrame({"area": [name.encode(page).decode("latin-1")], "y": [1.5]})
    table.to_stata(tmp_path / "old.dta", write_index=False, version=114)
    assert read_table(tmp_path / "old.dta")["area"][0] == name


def test_an_open_document_sheet_gives_what_its_cells_show(write):
    content = ods(
        ">" + cell("area") + cell("year") + cell("ree"),
        ">"
        + cell("02", 2, more='table:number-rows-spanned="2"')
        + cell(2022, 2022)
        + cell("12,5%", 0.125, "percentage"),
        "><table:covered-table-cell/>" + cell(2023, 2023) + cell("7", 7),
        ' table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="1024"/>',
    )
    assert rows(read_table(write(content, "a.ods"))) == [["02", 2022, 12.5], ["02", 2023, 7]]


def test_an_old_workbook_gives_what_its_cells_show():
    # Its rates are formatted in per cent, and its shares are the same numbers with no format.
    assert rows(read_table(FILES / "per_cent.xls")) == [
        ["02", "2022-12-31", 8.5, 0.085],
        ["02", "2023-12-31", 120, 1.2],
    ]


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"formats": {"C2": "0%"}}, r"0.25 \(line 3\) lacks the per cent format"),
        ({"merge": ["C2:C3"]}, "0.5 is one figure, merged over lines 2 to 3"),
    ],
)
def test_a_figure_in_doubt_is_a_fault_of_its_column_alone(workbook, changes, fault):
    path = workbook({"a": [["area", "x", "y"], ["A", 1, 0.5], ["B", 2, 0.25]]}, **changes)
    assert list(read_file(path).faults) == ["y"]
    with pytest.raises(InputError, match=fault):
        read_table(path)


def test_a_formula_gives_its_stored_result(tmp_path):
    def written(*results):
        with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row("A1", ["area", "y"])
            sheet.write_column("A2", list("ABC"))
            for line, result in enumerate(results, start=2):
                sheet.write_formula(f"B{line}", "=1/1", value=result)
        return tmp_path / "a.xlsx"

    assert rows(read_table(written(1.5, 0, "-"))) == [["A", 1.5], ["B", 0], ["C", None]]
    with pytest.raises(InputError, match="no stored result"):
        read_table(written(0, 0, 0))


def test_accents_are_joined_and_long_ids_are_whole(workbook, tmp_path):
    assert read_table(workbook({"a": [["area", "y"], ["Pen\u0303a", 1]]}))["area"][0] == "Peña"
    pd.DataFrame({"area": ["Pen\u0303a"], "psu": [2**60 + 1]}).to_parquet(tmp_path / "a")
    assert rows(read_table(tmp_path / "a")) == [["Peña", str(2**60 + 1)]]


def test_a_long_text_is_counted_in_every_cell_that_shows_it(tmp_path, monkeypatch):
    table = pd.DataFrame({"area": ["a" * 10_000] * 50, "y": 1})
    table.to_excel(tmp_path / "a.xlsx", index=False, engine="xlsxwriter")
    monkeypatch.setattr(limits, "MOST_BYTES", 100_000)
    with pytest.raises(TooLargeError):
        read_table(tmp_path / "a.xlsx")


def test_a_spreadsheets_error_is_not_read_as_missing(workbook):
    with pytest.raises(InputError, match="'#DIV/0!' .line 4"):
        read_table(workbook({"a": [["area", "y"], ["A", 1], ["B", 2], ["C", "#DIV/0!"]]}))


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", "Peña Muñoz Cañón"),
        ("cp1252", "Ávila Coruña Cádiz"),
        ("cp1252", "Isère Ardèche Hérault Côte-d’Or"),
        ("cp1252", "São Maranhão Paraná"),
        ("cp1252", "München Köln Gießen"),
        ("cp1252", "Tromsø Næstved Skåne"),
        ("cp1252", "Forlì Cantù"),
        ("cp1250", "Poznań Toruń"),
        ("cp1250", "Dębica"),
        ("cp1250", "powiat Będzin Kętrzyn"),
        ("cp1250", "Śląskie Świętokrzyskie Żary"),
        ("cp1250", "Středočeský Plzeňský Ústecký"),
        ("cp1250", "Međimurska Varaždin Karlovačka"),
        ("iso-8859-2", "Śląskie Oświęcim"),
        ("cp1254", "Şanlıurfa Muğla İzmir Çorum Gümüşhane"),
        ("cp1250", "Győr"),
        ("cp1251", "Москва"),
        ("cp1253", "Αθήνα Πάτρα"),
    ],
)
def test_a_code_page_is_told_by_its_words(write, page, names):
    text = "area,y\n" + "".join(f"{name},1.5\n" for name in names.split())
    assert read_table(write(text, encoding=page))["area"].tolist() == names.split()


def test_a_stated_code_page_is_taken_for_all_but_unicode(write):
    for page in ("cp852", "utf-8", "utf-16"):
        path = write("area,y\nŁódź Śląsk,1.5\n", encoding=page)
        assert read_table(path, encoding="cp852")["area"][0] == "Łódź Śląsk"


@pytest.mark.parametrize(
    ("page", "fault"), [("utf-8", "Line 2 is not valid"), ("pl", "no encoding")]
)
def test_an_encoding_that_fails_is_named_as_the_parameter_at_fault(write, page, fault):
    with pytest.raises(InputError, match=fault) as caught:
        read_table(write("area,y\nŁódź,1.5\n", encoding="cp1250"), encoding=page)
    assert caught.value.parameter == "encoding"


def test_sentinels_are_missing_and_named(write):
    text = "area,x,y,moved\nA,-666666666,1.5,-999\nB,5,-9999,-1200\nC,7,2.5,30\n"
    with pytest.warns(DataWarning) as caught:
        table = read_table(write(text))
    assert [str(warning.message) for warning in caught] == [
        "table.csv: 'x' is flagged as gap code, and left missing (-666666666): A.",
        "table.csv: 'y' is flagged as gap code, and left missing (-9999): B.",
    ]
    assert rows(table) == [["A", None, 1.5, -999], ["B", 5, None, -1200], ["C", 7, 2.5, 30]]


def test_a_word_among_numbers_may_wait_until_its_column_is_needed(write):
    table = read_table(write("dept,size,y\n01,1,1.5\n02,2,2\n2A,3+,3\n"), strict=False)
    assert rows(table)[2] == ["2A", "3+", 3]
    assert list(table.attrs["not_numbers"]) == ["size"]


def test_a_few_bytes_that_would_fill_the_memory(write, workbook):
    vast = ' table:number-rows-repeated="1000000">' + cell(
        1, 1, more='table:number-columns-repeated="1000"'
    )
    path = workbook({"a": [["area", "y"], ["A", 1]]})
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    far = {name: part.replace(b'r="B2"', b'r="DZZ1000000"') for name, part in parts.items()}
    for path in (FILES / "huge.rds", write(ods(vast), "a.ods"), write(zipped(**far), "a.xlsx")):
        with pytest.raises(TooLargeError):
            read_table(path)


@pytest.mark.parametrize("ending", ["dta", "sav", "xpt", "parquet"])
def test_the_limits_hold_for_typed_files(tmp_path, monkeypatch, ending):
    WRITERS[ending](pd.DataFrame({"y": np.arange(50.0)}), str(tmp_path / "table"))
    monkeypatch.setattr(limits, "MOST_ROWS", 10)
    with pytest.raises(TooLargeError, match="rows"):
        read_table(tmp_path / "table")


@pytest.mark.parametrize("ending", ["dta", "sav", "parquet", "table.xls", "table_ascii.rds"])
def test_a_file_cut_short_is_refused_in_our_words(tmp_path, write, ending):
    path = FILES / ending
    if ending in WRITERS:
        WRITERS[ending](EXPECTED, str(path := tmp_path / "whole"))
    with pytest.raises(InputError, match="cannot be read|is damaged"):
        read_table(write(path.read_bytes()[: path.stat().st_size // 3]))


@needs_outside
def test_real_r_files_agree_with_rs_own_export():
    folder = OUTSIDE / "poverty_2012"
    table = read_table(folder / "dane.RData")
    assert_frame_equal(table, read_table(folder / "with_r_results.csv")[table.columns], rtol=1e-12)
    assert_frame_equal(table.iloc[:, :4], read_table(folder / "ht_2012.xlsx"), rtol=1e-12)
    assert read_table(folder / "zm_podreg.RData").shape == (66, 55)


@needs_outside
@pytest.mark.parametrize("name", ["FHcensus_district.dta", "direct_glss7.dta"])
def test_real_stata_files_agree_with_pandas(name):
    expected = pd.read_stata(OUTSIDE / "exports" / name, convert_categoricals=False)
    table = read_table(OUTSIDE / "exports" / name)
    np.testing.assert_array_equal(table[expected.columns].astype(float), expected.astype(float))
    assert table["region_label"][0] == "Western"
