"""The faults for which tests/book/test_stored.py fails a notebook."""

import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from sae_book.build.notebook_faults import faults, text_faults
from tests.book.stand_ins import notebook

TABLE = new_output("display_data", {"text/html": '<div class="sae-table" id="fits"></div>'})


def one_cell(*outputs, source="1", count=1):
    return new_notebook(cells=[new_code_cell(source, execution_count=count, outputs=[*outputs])])


def printed(text, name="stdout"):
    return new_output("stream", name=name, text=text)


@pytest.mark.parametrize(
    ("stored", "fault"),
    [
        (one_cell(count=None), "was not executed"),
        (one_cell(new_output("error", ename="E", evalue="", traceback=[])), "stores a traceback"),
        (one_cell(printed("saved to /home/someone/out.csv")), "path of one machine"),
        (one_cell(source=r"open('C:\Users\someone\in.csv')"), "path of one machine"),
        (one_cell(printed("FutureWarning", "stderr")), "wrote a warning"),
        (one_cell(new_output("display_data", {"image/png": "AA=="})), "without alt text"),
        (one_cell(source="# NBVAL_IGNORE_OUTPUT"), "exempt from nbval"),
        (one_cell(TABLE, TABLE), "used twice"),
    ],
)
def test_fault_is_found(stored, fault):
    (found,) = faults(stored)
    assert fault in found


def test_an_address_is_not_a_path():
    assert faults(one_cell(TABLE, printed("https://example.org/home/page and book/usr/x"))) == []


def faults_of_text(text, parameters=""):
    script = f'{parameters}# %% [markdown]\n# {text}\n# %%\nchapter.confirm({{"by 28%": 28}})'
    return list(text_faults(notebook(script)))


def test_a_quotation_must_stand_in_the_text_above_it():
    assert faults_of_text("It falls by 28% in 2011, as in Table 2.") == []
    assert "does not say" in faults_of_text("It falls by a lot.")[0]


def test_every_number_is_confirmed_unless_parameters_may_change_the_run():
    text = "It falls by 28% in 12 areas."
    assert faults_of_text(text) == ["cell 1 has numbers that nothing confirms: 12"]
    assert faults_of_text(text, '# %% tags=["parameters"]\nyear = 1\n') == []
