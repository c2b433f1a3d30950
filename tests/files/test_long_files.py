"""A long text file is read by columns, and gives what it would give cell by cell."""

import numpy as np
import pandas as pd
import pytest

from sae_book.io.files import read_file
from sae_book.io.files.formats import long_text
from sae_lib.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::sae_lib.errors.DataWarning")
RANDOM = np.random.default_rng(1)
HOMES = pd.DataFrame(
    {
        "area": RANDOM.choice(["02", "10", "24"], 900),
        "name": RANDOM.choice(["Łódź, miasto", "śląskie"], 900),
        "psu": [f"{k:04}" if 400 < k < 410 else str(k) for k in range(900)],
        "persons": RANDOM.integers(1, 6, 900),
        "income": pd.Series(RANDOM.lognormal(8, 1, 900).round(2)).mask(lambda s: s.index % 50 == 7),
    }
)
CLEAN = HOMES.to_csv(index=False, lineterminator="\n")


def with_line(line):
    lines = CLEAN.splitlines()
    return "\n".join([*lines[:500], line, *lines[500:]])


@pytest.fixture
def as_long(monkeypatch):
    """Read a file as a long one, and say whether that was by columns."""

    def as_long(path):
        layouts, read = [], long_text.read
        with monkeypatch.context() as patch:
            patch.setattr(long_text, "LONG", 16_000)
            patch.setattr(long_text, "read", lambda *a: layouts.append(read(*a)) or layouts[-1])
            return read_file(path), any(layouts)

    return as_long


@pytest.mark.parametrize(
    ("text", "encoding", "by_columns"),
    {
        "clean": (CLEAN, "utf-8", True),
        "no last line end": (CLEAN.strip(), "utf-8-sig", True),
        "title and note": (f"Households, 2023\n\n{CLEAN}\nSource: GUS\n", "utf-8", True),
        "polish": (
            HOMES.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n"),
            "cp1250",
            True,
        ),
        "a word among whole numbers": (with_line("02,x,1,3+,5.5"), "utf-8", True),
        "a word among fractions": (with_line("02,x,1,3,refused"), "utf-8", False),
        "thousands": (with_line('02,x,1,3,"1,234.5"'), "utf-8", False),
        "header again": (with_line(CLEAN.partition("\n")[0]), "utf-8", False),
        "empty row": (with_line(",,,,"), "utf-8", False),
        "empty line": (with_line(""), "utf-8", False),
        "utf-16": (CLEAN, "utf-16", False),
    }.values(),
)
def test_the_result_is_that_of_a_short_file(write, as_long, text, encoding, by_columns):
    path = write(text, encoding=encoding)
    short, (long, was_by_columns) = read_file(path), as_long(path)
    pd.testing.assert_frame_equal(long.table, short.table)
    assert (long.how, long.faults, was_by_columns) == (short.how, short.faults, by_columns)


@pytest.mark.parametrize("line", ["02,x,1,3", "02,x,1,3,4,5"])
def test_a_row_of_another_length_in_the_middle_is_named(write, as_long, line):
    with pytest.raises(InputError, match="Line 501 has"):
        as_long(write(with_line(line)))
