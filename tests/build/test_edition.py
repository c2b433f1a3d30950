"""Which chapters an edition reruns, and what their pages may show."""

import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from sae_book import datasets
from sae_book.build import cells, edition, sources
from sae_lib.errors import InputError


def test_general_parameters_go_to_the_chapters_that_they_fit(tmp_path):
    latest = datasets.voivodship_panel().query("year == 2024")
    latest.assign(year=2025).to_csv(tmp_path / "next.csv", index=False)
    parameters = {"data": str(tmp_path / "next.csv"), "first_year": 2014}
    jobs, unfit = edition.plan(parameters, sources.notebooks())
    reruns = [name for name, given in jobs.items() if edition.is_rerun(given)]
    assert reruns == ["income_rao_yu", "income_spatio_temporal"]
    assert set(unfit) == {"silesia_counties", "poverty_map", "report"}


def test_data_that_fit_no_chapter_stop_the_build(tmp_path):
    pd.DataFrame({"x": [1.5, 2.5]}).to_csv(tmp_path / "odd.csv", index=False)
    with pytest.raises(InputError, match="No chapter can be run"):
        edition.plan({"data": str(tmp_path / "odd.csv")}, sources.notebooks())


def prepared(given, *, takes_data=True, internal=False):
    code = new_code_cell("table", outputs=[new_output("stream", text="a figure")])
    notebook = new_notebook(cells=[new_markdown_cell("# Title"), code])
    edition.Rerun("book/mine", given, takes_data).prepare(notebook, internal=internal)
    return bool(code.outputs), notebook.metadata[cells.NOTICE]


@pytest.mark.parametrize("name", ["data", "previous", "boundaries", "about"])
@pytest.mark.parametrize("value", ["secret", "pay=/srv/secret.csv#Sheet", ["secret.csv", "b.csv"]])
def test_a_run_on_any_file_of_the_users_shows_no_result_and_no_path(name, value):
    has_results, notice = prepared({name: value, "output_dir": "/srv/secret"})
    assert not has_results
    assert "secret" not in notice


def test_a_run_on_shipped_data_and_maps_shows_its_results():
    has_results, notice = prepared({"boundaries": "counties", "data": "", "first_year": 2014})
    assert has_results
    assert "| `boundaries` | counties |" in notice


def test_a_simulation_on_the_users_map_shows_its_results():
    has_results, notice = prepared({"neighbours": "secret.csv"}, takes_data=False)
    assert has_results
    assert "secret" not in notice


def test_an_internal_edition_shows_its_results_and_warns():
    has_results, notice = prepared({"data": "secret.csv"}, internal=True)
    assert has_results
    assert "Not for publication" in notice
