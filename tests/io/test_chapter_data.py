import numpy as np
import pandas as pd
import pytest

from sae_book.io import data_paths, load_data
from sae_lib.errors import DataWarning, InputError
from tests.shared_material import OUTSIDE, needs_outside

pytestmark = pytest.mark.filterwarnings("error::sae_lib.errors.DataWarning")

KNOWN = pd.DataFrame({"code": ["02", "10"], "name": ["dolnośląskie", "łódzkie"]})
DIRECT = "Województwo;Rok;Dochód;SE\nLODZKIE;2023;20,5;2\nDolnośląskie;2023;10,5;1\n"
EXPORT = '"Kod";"Nazwa";"ogółem;2023;[zł]";\n0200000;"DOLNOŚLĄSKIE";1,5;\n1000000;"ŁÓDZKIE";2,5;\n'


@pytest.fixture
def shipped():
    return pd.DataFrame(
        {"area": ["02", "10"], "year": 2022, "y": [1.0, 2], "x": [5.0, 6], "ree": 3.0}
    )


@pytest.mark.parametrize(
    "form", ["{0},{1}", "{0}; {1}", "[{0}, {1}]", "['{0}', '{1}']", '["{0}", "{1}"]', None]
)
def test_files_are_joined_by_area_not_position(write, form):
    paths = [write(DIRECT, "my direct.csv"), write(EXPORT, "Płace 2023.csv")]
    data = form.format(*paths) if form else paths
    assert data_paths(data) == paths
    assert load_data(data, known=KNOWN, formula="dochod ~ place_2023").to_dict("list") == {
        "area": ["10", "02"],
        "name": ["łódzkie", "dolnośląskie"],
        "year": [2023, 2023],
        "dochod": [20.5, 10.5],
        "se": [2, 1],
        "place_2023": [2.5, 1.5],
    }


def test_a_path_may_hold_a_comma_or_name_a_sheet(write, workbook):
    assert len(load_data(str(write(DIRECT, "a,b=c.csv")))) == 2
    path = workbook({"old": [["area", "y"], ["A", 1]], "new": [["area", "y"], ["A", 2]]})
    assert load_data(f"{path}#new")["y"][0] == 2


@pytest.mark.parametrize(
    ("file", "prefix", "formula", "column"),
    [
        ("LUDN_1234_CTAB_20240101120000.csv", "", None, "ludn_1234"),
        ("WYNA_2497_CTAB_20240101120000.csv", "", None, "salary"),
        ("export.csv", "pay=", None, "pay"),
        ("export.csv", "", "value ~ 1", "value"),
        ("gdp.csv", "", "np.log(GDP) ~ 1", "GDP"),
    ],
)
def test_the_name_of_an_exports_series(write, file, prefix, formula, column):
    table = load_data(f"{prefix}{write(EXPORT, file)}", formula=formula)
    assert list(table) == ["area", "name", "year", column]


def test_an_unknown_column_gets_the_list(write):
    with pytest.raises(InputError, match="'dochud' .did you mean 'dochód'.*year, dochód, se"):
        load_data(write(DIRECT), formula="dochud ~ C(year, Treatment)")


def test_new_years_extend_the_shipped_ones(write, shipped):
    before = shipped.copy()
    path = write("area,year,Y,x,se\n10,2023,4,8,0.5\n2,2023,3,7,0.5\n")
    table = load_data(path, known=KNOWN, shipped=shipped)
    assert table["y"].tolist() == [1, 3, 2, 4]
    assert table["from_user"].tolist() == table["se"].notna().tolist() == [False, True] * 2
    assert table.attrs["user_columns"] == ["y", "x", "se"]
    assert shipped.equals(before)


def test_the_users_cells_replace_shipped_ones_aloud(write, shipped):
    with pytest.warns(DataWarning, match="replace shipped values: 2 of 'y', 2 of 'ree'"):
        table = load_data(
            write("area,year,y,x\n02,2022,9,\n10,2022,,6\n"), shipped=shipped, formula="y~x"
        )
    np.testing.assert_equal(
        table[["y", "x", "ree"]].to_numpy(), [[9, 5, np.nan], [np.nan, 6, np.nan]]
    )


def test_a_covariate_adds_no_years_and_no_user_rows(write, shipped):
    with pytest.warns(DataWarning, match="set aside: 2021"):
        table = load_data(
            write("area,2021,2022\n02,1,2\n10,3,4\n", "z.csv"), shipped=shipped, formula="y~z"
        )
    assert table["z"].tolist() == [2, 4]
    assert not table["from_user"].any()


def test_a_table_without_years_serves_every_year_and_adds_unsampled_areas(write):
    direct = write("area,year,y,se\nA,2020,1,1\nA,2021,2,1\n")
    table = load_data([direct, write("area,x\nB,8\nA,7\n", "x.csv")])
    assert table["x"].tolist() == [7, 7, 8, 8]
    assert table["y"].isna().tolist() == [False, False, True, True]


def test_one_year_is_chosen_or_asked_for(write):
    paths = [write("area,y,se\nA,1,1\n"), write("area,2020,2021\nA,7,8\n", "x.csv")]
    assert load_data(paths, year=2021)[["year", "x"]].to_numpy().tolist() == [[2021, 8]]
    with pytest.raises(InputError, match="have no year.*2020, 2021"):
        load_data(paths)
    with pytest.raises(InputError, match="x.csv covers 2020, 2021, but the run is for 2023"):
        load_data(paths, year=2023)


def test_no_data_means_the_shipped_table(shipped):
    assert load_data("", shipped=shipped).equals(shipped.assign(from_user=False))
    with pytest.raises(InputError, match="cover 2022"):
        load_data("", shipped=shipped, year=2030)
    with pytest.raises(InputError, match="No data"):
        load_data("")


def test_other_levels_and_absent_areas_are_announced(write):
    with pytest.warns(DataWarning) as caught:
        table = load_data(write("area,y\nPOLSKA,1\n02,2\n"), known=KNOWN)
    assert table["area"].tolist() == ["02"]
    assert "POLSKA" in str(caught[0].message) and "10 łódzkie" in str(caught[1].message)


def test_old_and_new_nuts_codes_make_one_series(write):
    path = write("unit,geo\\time\t2016\t2019\nPC,PL11\t1.5\t:\nPC,PL71\t:\t2.5\n", "rate.tsv")
    assert load_data(path, known=KNOWN[1:])["rate"].tolist() == [1.5, 2.5]


def test_a_covariates_standard_error_is_set_aside(write):
    paths = [write("area,x,se\nA,5,9\n", "x.csv"), write("area,y,se\nA,1,2\n")]
    with pytest.warns(DataWarning, match="x.csv: its errors"):
        assert load_data(paths, formula="y ~ x")["se"][0] == 2


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["area,year,y\nA,2020,1\nA,2020,1\n"], "more than one row for A in 2020"),
        (["area,y,se\nA,1,-5\n"], "'se' is negative.*for A"),
        (["area,year,y\nA,,1\nB,2020,1\n"], "year is missing.*A"),
        (["x,y\n0.5,1.5\n"], "no column of areas.*x, y"),
        (["area,y\nA,1\n,2\n"], "rows 2 have no area"),
        (["area,y\nA,1\n", "area,y\nA,2\n"], "0.csv and 1.csv give different 'y' for A"),
        (["area,y\nA,1\n", "area,x\nB,2\n"], "no area in common"),
    ],
)
def test_faults_name_the_file_and_rows(write, texts, message):
    with pytest.raises(InputError, match=message):
        load_data([write(text, f"{k}.csv") for k, text in enumerate(texts)])


@needs_outside
def test_two_real_exports_with_different_codes_agree_on_silesia(maps):
    exports = OUTSIDE / "exports"
    data = {"new": next(exports.glob("WYNA*XTAB*")), "old": next(exports.glob("old_bdl*"))}
    with pytest.warns(DataWarning):
        table = load_data(data, known=maps["silesia_counties"], year=2004)
    assert len(table) == 36
    assert (table["new"] == table["old"]).all()
