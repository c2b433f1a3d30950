from click.testing import CliRunner

from sae_book.build import cells, notebook_faults
from sae_book.cli import main
from tests.book.stand_ins import manual_example, write_notebook

WARNS = """
# %%
import warnings

for _ in range(3):
    warnings.warn("Area <b> is an island.", sae.IslandWarning, stacklevel=1)
"""


def refresh(path):
    return CliRunner().invoke(main, ["refresh", str(path)], catch_exceptions=False)


def test_refresh_stores_outputs_once_and_shows_our_warnings_as_notes(tmp_path):
    path = write_notebook(manual_example() + WARNS, tmp_path / "small.ipynb")
    assert refresh(path).stdout == "small: updated\n"
    stored, written = cells.read(path), path.stat().st_mtime_ns
    assert notebook_faults.faults(stored) == []
    assert "The highest is 02, by 27.2 zł" in path.read_text(encoding="utf-8")
    assert "papermill" not in path.read_text(encoding="utf-8")
    (note,) = stored.cells[-1].outputs
    assert "Area &lt;b&gt; is an island." in note.data["text/html"]

    assert refresh(path).stdout == "small: unchanged\n"
    assert path.stat().st_mtime_ns == written


def test_another_librarys_warning_is_not_hidden_and_is_not_stored(tmp_path):
    script = manual_example() + WARNS.replace("sae.IslandWarning", "FutureWarning")
    path = write_notebook(script, tmp_path / "small.ipynb")
    before = path.read_bytes()
    done = refresh(path)
    assert done.exit_code == 1
    assert "FutureWarning" in done.stderr
    assert path.read_bytes() == before
