"""What a source declares reaches the caller as data. The files of sources/ are invented."""

import json
from pathlib import Path

import pandas as pd
import pytest

import sae_lib
from sae_book.io.files import Meaning, read_file, read_table, refuse_long_form
from sae_lib.errors import DataWarning, InputError
from tests.files.test_official import LONG
from tests.files.test_publications import FRONT, LEGEND

pytestmark = pytest.mark.filterwarnings("ignore::sae_lib.errors.DataWarning")
FILES = Path(__file__).parent / "sources"


def flagged(file, *columns):
    """The flagged rows' values in these columns, by meaning."""
    values = file.table[columns[0] if len(columns) == 1 else list(columns)].to_numpy()
    return {flag.meaning: values[list(flag.rows)].tolist() for flag in file.declared.flags}


def test_eurostats_break_is_flagged_in_its_year_alone():
    file = read_file(FILES / "estat_break.tsv")
    years = flagged(file, "year")
    assert years == {"break": [2021] * 8, "low_precision": [2022], "provisional": [2022] * 6}
    assert file.table.query("area == 'PL21'")["value"].tolist()[:3] == [11.9, 12.4, 17.7]
    with pytest.warns(DataWarning, match=r"'value' is flagged as break \(b\): PL21 in 2021, PL22"):
        read_table(FILES / "estat_break.tsv")


@pytest.mark.parametrize(
    ("flag", "meanings"),
    [
        ("bu", {"break", "low_precision"}),
        ("b:break in time series", {"break"}),
        ("break in time series", {"break"}),
        ("low reliability", {"low_precision"}),
        ("de", {"other_definition", "provisional"}),
        ("not applicable", set()),
    ],
)
def test_eurostats_flags_by_letter_or_by_label(write, flag, meanings):
    file = read_file(write(f"geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\nPL21,2020,1.5,{flag}\n"))
    assert set(flagged(file, "year")) == meanings


def test_a_flag_beside_its_value_in_a_eurostat_workbook(workbook):
    cells = [["TIME", "2020", None, "2021", None], ["GEO (Codes)"], ["PL21", 1.5, None, 2.5, "b"]]
    file = read_file(workbook({"Sheet 1": FRONT + cells + LEGEND}))
    assert flagged(file, "year") == {"break": [2021]}


def test_bdls_attributes():
    assert flagged(read_file(FILES / "bdl_attributes.json"), "name", "year") == {
        "combined": [["Powiat bielski", 2021], ["Powiat m. Bielsko-Biała", 2021]],
        "break": [["Powiat cieszyński", 2021]],
        "incomplete": [["Powiat żywiecki", 2021]],
    }


@pytest.mark.parametrize(
    ("letter", "meanings"), [("M", {"break"}), ("K", {"break", "incomplete"}), ("X", {"break"})]
)
def test_bdls_letters(write, letter, meanings):
    file = read_file(write(LONG + f'0200000;"D";"ogółem";"2020";1,5;"%";"{letter}";'))
    assert set(flagged(file, "year")) == meanings


def test_a_zero_with_bdls_undescribed_attribute_is_missing(write):
    values = [{"year": "2020", "val": 0, "attrId": 0}, {"year": "2021", "val": 3, "attrId": 0}]
    file = read_file(write(json.dumps({"results": [{"id": "01", "name": "A", "values": values}]})))
    assert file.table["value"].fillna(-1).tolist() == [-1, 3]
    assert flagged(file, "year") == {"gap_code": [2020]}


def test_a_zero_is_in_doubt_in_bdls_wide_export_and_not_in_ones_own(write):
    file = read_file(FILES / "WYNA_0000_CTAB_20250101000000.csv")
    assert flagged(file, "name", "value") == {"doubtful_zero": [["Powiat myszkowski", 0]]}
    edited = read_file(write('Kod;"ogółem;2024;[zł]";note\n02;0,00;a\n04;1,5;b\n'))
    assert flagged(edited, "kod") == {"doubtful_zero": ["02"]}
    assert not read_file(write("Kod;2020;2021\n02;0;1,5\n")).declared.flags


def test_our_own_words_flag_a_column_of_any_table(write):
    text = "area,y,y_flag,x,x_flag\nA,1,break incomplete,1,-1\nB,2,,2,1\nC,3,break,3,1\n"
    assert flagged(read_file(write(text)), "area") == {"break": ["A", "C"], "incomplete": ["A"]}


def test_a_top_coded_median_is_missing():
    file = read_file(FILES / "acs_topcoded.json")
    assert file.table[["B19013_001E", "B19013_001M"]][:2].isna().all(axis=None)
    assert file.table["B19013_001E"][2] == 61753
    [flag] = file.declared.flags
    assert (flag.meaning, flag.column, flag.rows) == (Meaning.OPEN_INTERVAL, "B19013_001E", (0, 1))


def test_a_top_code_is_known_without_its_margin_but_only_in_a_median(write):
    text = "B19013_001E,B01003_001E,state\n250001,2499,06\n2499,250001,08\n61753,2500,09\n"
    table = read_table(write(text))
    assert table["B19013_001E"].isna().tolist() == [True, True, False]
    assert table["B01003_001E"].tolist() == [2499, 250001, 2500]


def test_a_controlled_estimate_has_no_error():
    file = read_file(FILES / "acs_controlled.json")
    assert flagged(file, "DP05_0073PM") == {"controlled": [0] * 6}
    assert file.declared.flags[0].column == "DP05_0073PE"
    assert file.table["DP05_0073PE"][0] == 22.7


@pytest.mark.parametrize(
    ("name", "first"), {"puma": "0600101", "school": "0600101", "cousub": "0600190000"}.items()
)
def test_an_id_is_made_of_all_its_parts(name, first):
    ids = read_table(FILES / f"acs_{name}.json")["geoid"]
    assert ids[0] == first and ids.is_unique


def test_a_summary_file_has_margins_and_a_row_of_another_level():
    file = read_file(FILES / "acsdt5y2023-b19013.dat")
    assert file.declared.margins == {"B19013_E001": "B19013_M001"}
    assert flagged(file, "geoid") == {"other_level": ["0100000US"]}
    assert file.table["geoid"][1] == "06001"


def test_a_subject_table_has_its_labels():
    file = read_file(FILES / "ACSST5Y2021.S1901-Data.csv")
    assert file.declared.labels["S1901_C01_012E"] == "Estimate!!Median income"
    assert file.declared.margins == {"S1901_C01_012E": "S1901_C01_012M"}
    assert len(file.table) == 12


def test_value_labels():
    file = read_file(FILES / "labelled.dta")
    words = file.declared.value_labels["status"]
    assert set(words) == set(file.table["status"]) == {1, 2, 3}
    assert file.table["status_label"].equals(file.table["status"].map(words))


def test_a_row_for_each_variable_is_refused_with_a_line_that_mends_it(tmp_path, monkeypatch):
    table = read_table(FILES / "long_variables.csv")
    refuse_long_form(table, ["estimate", "absent"], "it")
    with pytest.raises(InputError, match="a row for each variable.*'variable'") as caught:
        refuse_long_form(table, ["poor"], str(FILES / "long_variables.csv"))
    monkeypatch.chdir(tmp_path)
    exec(caught.value.remedy.partition("In pandas: ")[2], {"sae_lib": sae_lib})
    wide = pd.read_csv("wide.csv")
    assert wide.loc[0, ["geoid", "poor", "poor_moe"]].tolist() == [97001, 2884, 344]
