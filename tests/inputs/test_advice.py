"""No refusal is a dead end: each choice that one offers works on the file as it is."""

import pandas as pd
import pytest

from tests.inputs.reading import CASES, SURVEYS, advice, districts, rates, read, strip

TABLE = rates(districts())
TWO_YEARS = pd.concat([TABLE.assign(round_=2020), TABLE.assign(round_=2021)])
HOMES = pd.read_csv(SURVEYS / "15_survey.csv").rename(columns={"income": "poverty"}).assign(x=1)
COUNTIES = [f"970{number:02}" for number in range(1, 24, 2)]
MEAN = {"formula": "poverty ~ 1"}


@pytest.mark.parametrize(
    ("words", "data", "parameters", "blanks"),
    [
        ("several levels", rates(["97", *COUNTIES]), {}, ["", ""]),
        (
            "could be in home or work",
            rates(districts(), "home", work=districts()[::-1]),
            {},
            ["", ""],
        ),
        ("no column of areas", TABLE[["poverty", "se", "x"]].assign(no=range(12)), {}, ["no", ""]),
        ("may be one area's", CASES / "panel_mixed_zeros.csv", {"formula": "income ~ x"}, ["", ""]),
        ("disagree about", TABLE.assign(poverty_se=9.0), {}, ["", ""]),
        ("no sampling errors", TABLE.rename(columns={"se": "spread"}), {}, ["spread", ""]),
        ("level of confidence", TABLE.rename(columns={"se": "moe"}), {}, ["", ""]),
        ("must be a rate", TABLE, {"kind": "share"}, [""]),
        ("number of clusters", TABLE.assign(psus=500, n=200), {}, [""]),
        ("more than one row", TWO_YEARS, {}, ["round_", None, None]),
        ("more than one row", TWO_YEARS, {}, [None, "round_", None]),
        ("more than one row", HOMES[["area", "poverty"]].assign(w=2), MEAN, [None, None, "w"]),
        (
            "no column 'year'",
            TABLE.assign(t=[1, 2] * 6, area=sorted(districts(6) * 2)),
            {"model": "rao_yu"},
            ["t"],
        ),
        (
            "have no year",
            [
                TABLE.drop(columns="x"),
                TWO_YEARS[["area", "x"]].assign(year=TWO_YEARS["round_"].array),
            ],
            {},
            [""],
        ),
        (
            "do not match the map",
            TABLE.assign(id_=districts(), area=list("abcdefghijkl")),
            {"boundaries": strip(code=districts()), "columns": "area=area"},
            ["id_"],
        ),
        ("pool needs years", HOMES.assign(t=2020, persons=1), {"pool": True, **MEAN}, ["t"]),
        (
            "A poverty line is for",
            HOMES.assign(persons=1, scale=1),
            {"poverty_line": 1500, "indicator": "mean", **MEAN},
            [""],
        ),
        (
            "may be replicate",
            CASES / "07b_brr_weights.csv",
            {"formula": "income ~ 1", "columns": "psu=none,persons=none"},
            ["brr", ""],
        ),
        (
            "rows for every",
            SURVEYS / "04b_implicates.csv",
            {"formula": "wealth ~ 1", "columns": "persons=none"},
            ["implicate", ""],
        ),
    ],
)
def test_each_choice_settles_its_stop(words, data, parameters, blanks):
    """``blanks`` fill each choice's placeholder. None is for one that is not true of the file."""
    choices = advice(words, data, **parameters)
    for given, blank in zip(choices, blanks, strict=True):
        if blank is not None:
            columns = given.get("columns", "").replace("HEADING", blank).replace("KIND", blank)
            assert len(read(**given | {"columns": columns}).table) >= 4
