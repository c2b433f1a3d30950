import numpy as np
import pandas as pd
import pytest

from sae_book.chapters import outside_results
from sae_lib.errors import SaeError

GAINS = pd.DataFrame({"Gain": [1.2345678, np.nan], "ρ": [0.5, 0.25]}, ["śląskie", 2013])


@pytest.fixture(autouse=True)
def stored_once(tmp_path, monkeypatch):
    monkeypatch.setattr(outside_results, "data_path", lambda *parts: tmp_path / parts[-1])
    outside_results.confirm_stored("page", {"gains": GAINS})


def test_a_page_stores_its_results_and_then_agrees_with_them():
    outside_results.confirm_stored("page", {"gains": GAINS + 1e-6})
    expected = GAINS.round(6).rename(index=str)
    pd.testing.assert_frame_equal(outside_results.stored("page")["gains"], expected)


@pytest.mark.parametrize(
    "tables",
    [{"gains": GAINS * 1.01}, {"gains": GAINS.rename(columns={"ρ": "σ"})}, {"others": GAINS}],
)
def test_other_results_stop_the_page_and_replace_nothing(tables):
    with pytest.raises(SaeError, match=r"differ from the stored ones: .*gains"):
        outside_results.confirm_stored("page", tables)
    assert outside_results.stored("page")["gains"].iloc[0, 0] == 1.234568
