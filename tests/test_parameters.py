import pickle
from pathlib import Path

import pandas as pd
import pytest

from sae_book.build import cells
from sae_book.page.kernel import given_in
from sae_book.parameters import OF_NOTEBOOK, DataParameters, declared_by
from sae_lib.errors import BoundaryWarning, InputError
from tests.book.stand_ins import notebook

DEFAULTS = {
    "area": "",
    "year": 2004,
    "rho": 0.5,
    "grid": [1, 2],
    "on": False,
    "any": None,
    "seed": 1,
}


@pytest.mark.parametrize(
    ("name", "given", "value"),
    [
        ("area", "06", "06"),
        ("area", 6, "6"),
        ("area", ["a", "b"], ["a", "b"]),
        ("year", "2023", 2023),
        ("year", "010", 10),
        ("rho", "-0.25", -0.25),
        ("grid", "0.25, 3", [0.25, 3]),
        ("grid", "[1,2]", [1, 2]),
        ("grid", 4, [4]),
        ("on", "true", True),
        ("any", "None", None),
        ("any", "2.5", 2.5),
    ],
)
def test_a_value_takes_the_kind_of_its_default(name, given, value):
    found = declared_by(DEFAULTS).of({name: given})[name]
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("Yeer", 1, "Did you mean 'year'"),
        ("year", "last", "year cannot be 'last'.*integer"),
        ("year", 2004.5, "integer"),
        ("year", True, "integer"),
        ("rho", "0,5", "rho cannot be '0,5'.*number"),
        ("rho", "nan", "finite number"),
        ("grid", "1,x", "number"),
        ("on", "2", "boolean"),
        ("seed", -1, "greater than or equal to 0"),
    ],
)
def test_a_wrong_parameter_is_named(name, given, message):
    with pytest.raises(InputError, match=message):
        declared_by(DEFAULTS).of({name: given})


@pytest.mark.parametrize(
    ("name", "given", "value"),
    [
        ("year", "2023", 2023),
        ("year", "2020Q3", "2020Q3"),
        ("year", "", None),
        ("prices", 2025, "2025"),
        ("sampling_correlation", "0.6,0.4", [0.6, 0.4]),
        ("sampling_correlation", 0.4, [0.4]),
        ("sampling_correlation", 0, [0]),
        ("missing", 0, "0"),
        ("data", Path("a.csv"), "a.csv"),
        ("pool", "true", True),
    ],
)
def test_the_command_line_papermill_and_python_give_the_same_value(name, given, value):
    assert DataParameters.of({name: given})[name] == value


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("min_sample", 2, "greater than or equal to 3"),
        ("language", "de", "'en' or 'pl'"),
        ("model", "fayherriot", "'fay_herriot'"),
        ("flag_limits", "30,20", "the smaller first"),
        ("flag_limits", "20", "two relative errors"),
    ],
)
def test_a_refusal_carries_its_parameter(name, given, message):
    with pytest.raises(InputError, match=message) as refusal:
        DataParameters.of({name: given})
    assert refusal.value.parameter == name


def test_every_notebook_with_data_can_settle_every_doubt():
    with_data = [model for model in OF_NOTEBOOK.values() if "data" in model.model_fields]
    assert len(with_data) == 5
    assert all(issubclass(model, DataParameters) for model in with_data)


def test_only_what_changes_the_figures_makes_another_run():
    given = {"output_dir": "out", "seed": 5, "year": 2020, "data": pd.DataFrame({"a": [1]})}
    assert DataParameters.of(given).departures() == ["data", "year"]


def test_a_parameters_cell_holds_plain_values():
    opening = '# %% tags=["parameters"]\n'
    assert cells.defaults(notebook(opening + 'a = "x"  # note\nb: int = -2')) == {"a": "x", "b": -2}
    with pytest.raises(InputError, match="plain"):
        cells.defaults(notebook(opening + "a = 1\nb = a + 1"))


def test_a_message_keeps_its_parameter_between_processes():
    warning = BoundaryWarning("It is 0.", parameter="fixed", remedy="fixed= holds it.")
    assert pickle.loads(pickle.dumps(warning)).parameter == "fixed"


@pytest.mark.parametrize("slip", ["YEAR", "yaer", "_year"])
def test_an_injected_slip_is_refused_and_a_variable_of_the_users_is_not(slip):
    namespace = {"project": "thesis", "In": ["", "year = 1", "# Parameters\nyear = 2\n"], "year": 2}
    assert given_in(namespace, ["year"]) == {"year": 2}
    namespace["In"][-1] += f"{slip} = 2020\n"
    with pytest.raises(InputError, match=f"Unknown parameter '{slip}'"):
        DataParameters.of(given_in(namespace | {slip: 2020}, ["year"]))
