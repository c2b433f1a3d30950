"""A record or a settings file is data, from whichever system it comes."""

import hashlib
import json

import pytest

from sae_book.cli.options import parameters_from
from sae_book.run.repeat import earlier_run
from sae_lib.errors import InputError

RECORD = {"format_version": 1, "chapter": "poverty_map", "parameters": {}, "inputs": []}


def repeat(folder, changes=None, trust=False, **fields):
    (folder / "run.json").write_text(json.dumps(RECORD | fields))
    return earlier_run(folder / "run.json", changes or {}, trust=trust)


@pytest.mark.parametrize(
    "formula",
    [
        "poverty ~ income + log(land_area)",
        "y ~ .",
        "y ~ a*b - 1 + I(x**2) + {x / 1000} + np.sqrt(z) + scale(x):C(kind)",
        "`Dochód (zł)` ~ log(`x (%)` + 1) + Q('a b') + gdp.pc",
        "y ~ C(kind, contr.treatment(base='town')) + poly(x, degree=2) + I(x > 0)",
    ],
)
def test_columns_arithmetic_and_the_documented_functions_are_accepted(tmp_path, formula):
    assert repeat(tmp_path, parameters={"formula": formula})[1]["formula"] == formula


@pytest.mark.parametrize(
    "parameters",
    [
        {"formula": "y ~ I(__import__('os').getpid())"},
        {"formula": "y ~ x + {open('made', 'w')}"},
        {"formula": "y ~ np.save('made', x)"},
        {"formula": "y ~ I(x.to_csv('made'))"},
        {"formula": "y ~ I(x.__class__)"},
        {"formula": "y ~ log([print(1) for a in x])"},
        {"formula": "y ~ I((lambda: 1)())"},
        {"formula": "y ~ I(f'{print(1)}')"},
        {"formula": "y ~ I(9**9**9)"},
        {"formula": "`y ~ print(1) + `x"},
        {"formula": "print(1) ~ x"},
        {"formula": {"y": "print(1)"}},
        {"candidates": "x, print(1)"},
        {"candidates": ["x", "{print(1)}"]},
        {"component": "print(1)"},
    ],
)
def test_code_needs_trust(tmp_path, parameters):
    with pytest.raises(InputError, match="--trust"):
        repeat(tmp_path, parameters=parameters)
    assert repeat(tmp_path, trust=True, parameters=parameters)
    assert repeat(tmp_path, dict.fromkeys(parameters, "x"), parameters=parameters)

    settings = {f"poverty_map.{name}": value for name, value in parameters.items()}
    (tmp_path / "settings.yml").write_text(json.dumps(settings))
    with pytest.raises(InputError, match="--trust"):
        parameters_from((), tmp_path / "settings.yml")
    assert parameters_from((), tmp_path / "settings.yml", trust=True) == settings


@pytest.mark.parametrize("chapter", ["mine.ipynb", "elsewhere/poverty_map.ipynb", "../intro"])
def test_another_notebook_needs_trust(tmp_path, chapter):
    with pytest.raises(InputError, match="not one of the book's chapters.*--trust"):
        repeat(tmp_path, chapter=chapter)
    assert repeat(tmp_path, trust=True, chapter=chapter)[0] == chapter


@pytest.mark.parametrize("written", [r"C:\Users\someone\mine.csv", r"tables\mine.csv"])
def test_a_record_from_windows_finds_its_file_beside_it(tmp_path, written):
    (tmp_path / "mine.csv").write_bytes(b"rows")
    item = {"parameter": "data", "path": r"C:\Users\someone\mine.csv"}
    item["sha256"] = hashlib.sha256(b"rows").hexdigest()
    found = repeat(tmp_path, parameters={"data": f"income={written}"}, inputs=[item])[1]
    assert found["data"] == f"income={tmp_path / 'mine.csv'}"


@pytest.mark.parametrize(
    "fields",
    [
        {"parameters": []},
        {"chapter": 5},
        {"inputs": {}},
        {"inputs": ["mine.csv"]},
        {"inputs": [{"parameter": "data", "path": "a", "sha256": "0"}]},
        {"format_version": "one"},
        {"files": []},
    ],
)
def test_a_record_of_the_wrong_shape_is_refused(tmp_path, fields):
    with pytest.raises(InputError, match="not the run.json of a chapter"):
        repeat(tmp_path, **fields)
