import openpyxl
import pandas as pd
import pytest
from pyogrio.errors import DataSourceError

from sae_book.report import export, folders
from sae_lib import InputError, boundaries

TEXTS = ["=SUM(A1)", "+cmd", "-1+A1", "@x", " =1", "{=A1}", "#N/A", "02", "-0.5", "łódzki"]
TABLE = pd.DataFrame({"=head": -1.5, "n": 1}, pd.Index(TEXTS, name="area"))


def test_csv_guards_formulas_and_leaves_numbers_and_codes(tmp_path):
    export.write_csv(TABLE, tmp_path / "t.csv")
    back = pd.read_csv(tmp_path / "t.csv", dtype=str, keep_default_na=False)
    assert list(back) == ["area", "'=head", "n"]
    assert back["area"].tolist() == [f"'{text}" for text in TEXTS[:5]] + TEXTS[5:]
    assert set(back["'=head"]) == {"-1.5"}


def test_csv_keeps_every_digit_and_whole_numbers_beside_gaps(tmp_path):
    table = pd.DataFrame({"y": [0.1 + 0.2, None], "year": pd.array([2004, None], dtype="Int64")})
    export.write_csv(table, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == "y,year\n0.30000000000000004,2004\n,\n"


def test_a_workbook_holds_text_as_text(tmp_path):
    tables = {"t": TABLE, "u": pd.DataFrame({"x": ["bell\x07", "<r>&</r>"]})}
    export.write_workbook(tables, tmp_path / "t.xlsx")
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert book.worksheets[1]["A3"].value == "<r>&</r>"
    assert [(cell.value, cell.data_type) for cell in book["t"]["A"][1:]] == [
        (t, "s") for t in TEXTS
    ]
    assert (book["t"]["B1"].data_type, book["t"]["B2"].value) == ("s", -1.5)


def test_two_rows_of_headings_become_one():
    table = pd.DataFrame([[1, 2]], columns=pd.MultiIndex.from_tuples([("FH", "ours"), ("n", "")]))
    assert list(export.flat(table)) == ["FH ours", "n"]


def test_a_disk_that_fills_under_the_gis_file_is_called_full(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise DataSourceError("Failed to commit transaction")

    shapes = boundaries("voivodships")
    monkeypatch.setattr("pyogrio.write_dataframe", fail)
    with pytest.raises(InputError, match="disk is full"), folders.scratch_in(tmp_path) as scratch:
        export.write_geopackage(shapes, TABLE, scratch / "map.gpkg")
