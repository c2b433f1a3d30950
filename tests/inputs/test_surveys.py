"""A survey's design is never assumed, and each stop's advice leads to R's figures."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sae_lib as sae
from sae_book.io import load_areas, load_data
from tests.inputs.reading import ONE_YEAR, SURVEYS, TEMPLATES, advice, read, report


@pytest.fixture(autouse=True)
def among_the_surveys(monkeypatch):
    monkeypatch.chdir(SURVEYS)


def agrees(table, column, expected):
    right = pd.read_csv(f"{expected}.expected.csv")
    assert table["area"].tolist() == right["area"].tolist()
    assert_allclose(table[column], right["direct"], rtol=1e-6)
    assert_allclose(table["variance"] ** 0.5, right["se"], rtol=1e-6)


def flags_in(message, number=0):
    return re.findall(r"[Gg]ive (--.*?)\.(?: |\n|$)", message)[number]


@pytest.mark.parametrize(
    ("data", "value", "stated", "words", "expected"),
    [
        ("01_hhsize.csv", "pcexp", {"poverty_line": 1100}, "persons, scale.*hhsize", "01"),
        ("03_namesakes.csv", "income", {}, r"Newton.*area=province\+county", "03"),
        ("04a_persons.csv", "income", {}, "psu, household.*person", "04a"),
        ("05_negative_code.csv", "hincp", {}, "-60000", "05"),
        ("08_unknown_weight.csv", "income", {}, "weight, persons.*factor_exp", "08"),
    ],
)
def test_one_stop_has_the_line_that_gives_the_right_figures(
    direct, data, value, stated, words, expected
):
    first, *_ = advice(words, data, f"{value} ~ 1", **stated)
    agrees(read(**first).table, value, expected)
    line = f"{data} {value} --name y" + " --poverty-line 1100" * len(stated)
    agrees(direct(f"{line} {flags_in(direct(line, stops=True))}"), "y", expected)


@pytest.mark.parametrize(
    ("data", "value", "stated", "expected"),
    [
        ("02_labelled_categories.dta", "status", {"cases": "1,2"}, "02"),
        ("02_labelled_categories.dta", "status", {"cases": "Poor,extremely poor"}, "02"),
        (
            "07_line_column.csv",
            "pcexp",
            {"columns": "persons=hhsize,scale=none", "poverty_line": "pline"},
            "07",
        ),
        ("13_empty_strata.csv", "ill", {}, "13"),
        ("14_households.csv,14_lookup.csv", "income", {}, "14"),
        ("14_lookup.csv,14_households.csv", "income", {}, "14"),
        ("17_negative_weight.csv", "income", {"year": 2023}, "17"),
    ],
)
def test_what_is_stated_gives_the_right_figures(data, value, stated, expected):
    agrees(report(data, f"{value} ~ 1", **stated).table, value, expected)


def test_categories_are_not_averaged_until_the_analyst_says_so(direct):
    share, mean = advice(r"1 \(extremely poor\), 2", "02_labelled_categories.dta", "status ~ 1")
    assert read(**share).estimand.cases == ("extremely poor",) and read(**share).is_rate
    assert read(**mean).table["status"][0] == pytest.approx(2.908, abs=1e-3)
    agrees(direct("02_labelled_categories.dta status --cases 1,2"), "status", "02")


def test_yes_and_no_as_1_and_2_give_the_share_of_yes():
    homes = pd.read_csv("20_yes_no.csv")
    share, _ = advice("holds only 1, 2", homes, "arrears ~ 1", columns="persons=none")
    own = homes[homes["teryt"] == 2401]
    right = np.average(own["arrears"] == 1, weights=own["weight"])
    assert read(**share).table["arrears"][0] == pytest.approx(right)


def test_no_answer_is_not_counted_against_the_cases():
    homes = pd.read_csv("20_yes_no.csv").drop(columns="sex")
    coded = homes.assign(arrears=homes["arrears"].mask(homes.index % 9 == 0, 9))
    blanked, _ = advice("holds 9", coded, "arrears ~ 1", cases=1)
    empty = report(coded.replace({"arrears": {9: np.nan}}), "arrears ~ 1", cases=1)
    pd.testing.assert_frame_equal(read(**blanked).table, empty.table)


def test_words_are_categories_too():
    homes = pd.read_csv("households.csv").drop(columns=["income", "persons"])
    (women,) = advice("holds only F, M", homes, "sex ~ 1")
    assert read(**women).estimand.cases == ("F",)


def test_imputations_are_not_taken_for_households(direct):
    advice("5 rows for every 'hhid'.*Rubin", "04b_implicates.csv", "wealth ~ 1")
    one = direct("04b_implicates.csv wealth --where implicate=1")
    assert one["households"].sum() == 200


def test_namesakes_that_are_one_area_are_merged():
    _, merged = advice("Newton", "03_namesakes.csv", "income ~ 1")
    merged["columns"] += ",persons=none"
    assert len(read(**merged).table) == 9


def test_a_mark_that_few_areas_have_makes_no_namesakes():
    homes = pd.read_csv("15_survey.csv").assign(persons=1, flooded=lambda t: t.index < 3)
    agrees(report(homes, "income ~ 1").table, "income", "14")


def test_a_calibrated_jackknife_needs_its_factor(direct, save):
    line = "income --replicate-weights rw --replication jackknife"
    homes = pd.read_csv("19_calibrated_jackknife.csv")
    for path in ("19_calibrated_jackknife.csv", save(homes.round())):
        assert re.search(r"--replicate-factor 0\.(49|5)", direct(f"{path} {line}", stops=True))
    table = direct(f"19_calibrated_jackknife.csv {line} --replicate-factor 0.5")
    stated = "replicate_weights=rw,replication=jackknife"
    (factor,) = advice("replicate_factor=0.49", homes, "income ~ 1", columns=stated)
    right = pd.read_csv("19.expected.csv")
    assert_allclose(table["variance"] ** 0.5, right["se"], rtol=1e-4)
    assert_allclose(read(**factor).table["variance"] ** 0.5, right["se"], rtol=0.05)


@pytest.mark.parametrize("where", ["", "--where DB020=XA"])
def test_each_country_has_its_own_poverty_line(direct, where):
    table = direct(f"silc_two_countries.csv HX090 --statistic poverty_rate {where}")
    alone = direct("silc_one.csv HX090 --statistic poverty_rate")
    assert table["poverty"][0] == pytest.approx(0.210, abs=5e-4)
    pd.testing.assert_frame_equal(table[: len(alone)], alone)


@pytest.mark.parametrize("columns", ["", "household=DB030,household=PX030"])
def test_a_persons_variable_takes_the_persons_weight(columns):
    areas = report("silc_D.csv,silc_P.csv", "PY010G ~ 1", columns=columns)
    people = pd.read_csv("silc_P.csv").merge(
        pd.read_csv("silc_D.csv"), "left", None, "PX030", "DB030"
    )
    own = people[people["DB040"] == "XA1"]
    assert areas.table["PY010G"][0] == pytest.approx(
        np.average(own["PY010G"], weights=own["PB040"])
    )
    advice("not stated: weight", people.drop(columns="PB040"), "PY010G ~ 1")


def test_a_modules_variable_takes_the_modules_weight(direct):
    assert direct("dhs_dv.csv d106")["d106"][0] == pytest.approx(0.308, abs=5e-4)


def test_a_surveys_two_household_files_join():
    joined, whole = (
        report(data, "HX090 ~ 1") for data in ("silc_D.csv,silc_H.csv", "silc_one.csv")
    )
    pd.testing.assert_frame_equal(joined.table, whole.table)


def test_a_household_with_no_psu_is_its_own():
    homes = pd.read_csv("silc_no_psu_in_cities.csv")
    numbered = homes.assign(DB060=homes["DB060"].fillna(1000 + homes["DB030"]))
    found, right = (report(table, "HX090 ~ 1").table for table in (homes, numbered))
    assert_allclose(found["variance"], right["variance"])


def test_a_stored_records_open_roles_count_as_none():
    areas = report("08_unknown_weight.csv", "income ~ 1", columns="unstated=none")
    means = pd.read_csv("08_unknown_weight.csv").groupby("area")["income"].mean()
    assert_allclose(areas.table["income"], means)


def test_a_misspelt_response_is_not_taken_for_income():
    advice("no column 'ill'.*ill=15_survey.csv", "15_survey.csv", "ill ~ 1")
    agrees(report("pay=15_survey.csv", "pay ~ 1").table, "pay", "14")


@pytest.mark.parametrize("chapter", ["report", "silesia_counties"])
def test_a_refusal_code_stops_every_notebook(chapter):
    data = "refusal_code.csv,covariates.csv"
    blanked, kept = advice("99999998", data, "income ~ pay", chapter)
    assert read(**blanked).table["income"][0] == pytest.approx(1768, abs=0.5)
    assert read(**kept).table["income"][0] > 1e6


def test_a_refusal_code_stops_direct_and_the_python_calls(direct):
    line = "refusal_code.csv income --per persons --size persons"
    flags = flags_in(direct(line, stops=True))
    assert direct(f"{line} {flags}")["income"][0] == pytest.approx(1768, abs=0.5)
    for load in (load_data, lambda data, **more: load_areas(data, "income ~ 1", **more).table):
        with pytest.raises(sae.InputError) as stop:
            load("refusal_code.csv")
        parameter, value, _ = stop.value.choices[0]
        table = load("refusal_code.csv", **{parameter: value})
        assert table["income"][0] == pytest.approx(1768, abs=0.5)


def test_amounts_are_pooled_in_one_years_prices(direct):
    data = "three_years.csv,covariates.csv"
    deflated, as_given = advice("cannot be pooled", data, "income ~ pay", pool=True)
    for given, right in ((deflated, 3195), (as_given, 2857)):
        areas = read(**given)
        assert areas.table.set_index("name")["income"]["Zabrze"] == pytest.approx(right, abs=0.5)
        assert areas.prices.base == given["prices"] and not areas.is_panel
    line = "three_years.csv income --per persons --size persons --pool"
    table = direct(f"{line} {flags_in(direct(line, stops=True))}")
    assert_allclose(table["income"], read(**deflated).table["income"])


def test_a_pooled_poverty_line_needs_prices_and_a_pooled_share_does_not():
    homes = pd.read_csv("three_years.csv")
    stated = {"pool": True, "poverty_line": "60%", "columns": "scale=persons"}
    deflated, _ = advice("cannot be pooled", homes, "income ~ 1", **stated)
    assert list(read(**deflated).estimand.line_amounts) == [""]
    assert report(homes, "sex ~ 1", cases="F", pool=True).is_rate


def test_other_countries_are_pooled_by_their_own_index():
    homes = pd.read_csv("17_negative_weight.csv").assign(weight=lambda t: t["weight"].abs())
    advice("Poland only", homes, "income ~ 1", pool=True, prices=2023)
    index = pd.DataFrame({"year": [2022, 2023], "price_index": [80, 100]})
    real = homes.assign(income=homes["income"] * homes["year"].map({2022: 1.25, 2023: 1}))
    found = report([homes, index], "income ~ 1", pool=True, prices=2023).table
    assert_allclose(
        found["income"], report(real, "income ~ 1", pool=True, prices="constant").table["income"]
    )


def test_returning_households_give_the_sampling_correlation():
    rng = np.random.default_rng(1)
    own = rng.normal(size=4000)
    years = []
    for step, year in enumerate((2021, 2022, 2023)):  # half of the sample returns once
        hhid = np.arange(2000) + 1000 * step
        income = 3000 + 500 * (0.9**0.5 * own[hhid] + 0.1**0.5 * rng.normal(size=2000))
        years.append(
            pd.DataFrame({"area": hhid % 8 + 41, "year": year, "hhid": hhid, "income": income})
        )
    homes = pd.concat(years).assign(weight=100)
    lags, source = report(homes, "income ~ 1").sampling_correlation
    assert source == "households" and lags == pytest.approx((0.45, 0), abs=0.04)
    assert report(homes.drop(columns="hhid"), "income ~ 1").sampling_correlation == (
        None,
        "unknown",
    )
    stated = report(homes, "income ~ 1", sampling_correlation="0.6,0.2").sampling_correlation
    assert stated == ((0.6, 0.2), "stated")


@pytest.mark.parametrize("chapter", ["report", *ONE_YEAR])
def test_the_household_templates_get_no_stop(chapter):
    data = [TEMPLATES / "replicates.csv", TEMPLATES / "covariates.csv"]
    columns = "replicate_weights=rw,replication=fay"
    areas = read(data, "income ~ x1", chapter, columns=columns, poverty_line="60%")
    assert (areas.estimand.over, list(areas.estimand.line_amounts)) == ("persons", ["2023"])


def test_a_households_rows_count_as_one_respondent(direct):
    stated = {"columns": "household=hhid,psu=none"}
    first = report("04a_persons.csv", "income ~ 1", **stated).table.iloc[0]
    assert (first["size"], first["respondents"]) == (104, 30)
    written = direct("04a_persons.csv income --household hhid --psu none")
    areas = report(written, "income ~ .")
    assert areas.table["respondents"].eq(30).all() and "respondents" not in areas.formula
    homes = pd.read_csv("14_households.csv").merge(pd.read_csv("14_lookup.csv"))
    twice = pd.concat(homes.assign(year=year) for year in (2022, 2023))
    pooled = report(twice, "income ~ 1", pool=True, prices="constant").table
    assert pooled["size"].eq(96).all() and pooled["respondents"].eq(48).all()
