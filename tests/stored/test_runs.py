"""The stored runs of every format repeat, and serve as ``previous``.

``runs/format-N`` holds what that format's release wrote for the files in ``inputs``: each
``run.json``, with the inputs' folder renamed, and the main columns of ``estimates.csv``.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import sae_book
from sae_book.parameters import DataParameters
from sae_book.run.chapter import run
from sae_book.run.repeat import earlier_run
from sae_lib.errors import InputError

HERE = Path(__file__).parent
RUNS = sorted("/".join(path.parent.parts[-2:]) for path in HERE.glob("runs/*/*/run.json"))


def stored_copy(name, folder):
    shutil.copytree(HERE / "runs" / name, folder)
    return shutil.copytree(HERE / "inputs", folder, dirs_exist_ok=True)


def estimates(folder):
    table = pd.read_csv(folder / "estimates.csv", dtype={"area": str})
    return table.set_index([key for key in ("model", "component", "area", "year") if key in table])


@pytest.mark.whole_book
@pytest.mark.parametrize("name", RUNS)
def test_a_stored_run_repeats_and_its_named_models_keep_their_numbers(tmp_path, name):
    stored, again = stored_copy(name, tmp_path / "stored"), tmp_path / "again"
    run(*earlier_run(stored / "run.json", {"output_dir": str(again)}), repeats=stored)

    then, now = estimates(stored), estimates(again)
    assert then.index.isin(now.index).all()
    named = then[~then.index.get_level_values("model").str.startswith("Recommended")]
    figures = named.filter(["estimate", "mse", "se", "lower", "upper"])
    pd.testing.assert_frame_equal(now.loc[named.index, figures.columns], figures, rtol=1e-5)
    said = json.loads((again / "run.json").read_text("utf-8"))["repeat"]
    assert ("published estimates" in said) == ("simulation" not in name)
    assert ("keep their numbers" in said) == (not named.empty)


@pytest.mark.parametrize(
    "name", ["format-1/silesia_counties", "format-2/silesia_counties", "format-3/silesia_counties"]
)
def test_a_stored_run_serves_as_previous(tmp_path, name):
    stored = stored_copy(name, tmp_path / "stored")
    given = earlier_run(stored / "run.json", {})[1]
    given = {key: given[key] for key in given if key in DataParameters.model_fields}
    given |= {"previous": stored, "output_dir": tmp_path / "next"}
    sae_book.release(**given)

    revisions = pd.read_csv(tmp_path / "next/revisions.csv", dtype={"area": str})
    then = estimates(stored).reset_index()
    then = then[then["published"]] if "published" in then else then.tail(36)
    assert len(revisions) == 36
    earlier = then.set_index("area")["estimate"][revisions["area"]]
    shown = revisions["previous"].notna().to_numpy()
    assert shown.any()
    assert revisions["previous"][shown].tolist() == pytest.approx(earlier[shown].tolist())


@pytest.mark.whole_book
def test_a_repeat_leaves_the_stored_folder_as_it_was(tmp_path):
    stored = stored_copy("format-1/silesia_counties", tmp_path / "stored")
    before = {path: path.read_bytes() for path in stored.iterdir()}
    with pytest.raises(InputError, match="differ from the stored run's.*It published HB-SAR.*-o"):
        run(*earlier_run(stored / "run.json", {}), repeats=stored)
    assert {path: path.read_bytes() for path in stored.iterdir()} == before
