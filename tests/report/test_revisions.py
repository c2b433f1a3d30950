"""What ``previous`` opens, what it refuses, and what the page says of the revisions."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sae_book
from sae_book.io.loading.area_table import Prices
from sae_book.report.previous import published_rows
from sae_lib.errors import InputError
from tests.report.tables import (
    HOUSEHOLDS,
    first_screen,
    grid_areas,
    incomes,
    page_of,
    publish,
    words,
)

STORED = Path(__file__).parents[1] / "stored" / "runs"


@pytest.mark.parametrize("folder", sorted(STORED.glob("*/*")), ids=lambda p: str(p.parts[-2:]))
def test_every_stored_folder_has_one_published_model(folder):
    rows = published_rows(folder)
    assert rows["model"].nunique() == 1 and rows[["estimate", "se"]].notna().all(axis=None)
    assert not rows.duplicated(["component", "area", "year"]).any()


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_folder_of_an_earlier_format_is_revised(tmp_path, version):
    folder = STORED / f"format-{version}" / "income_rao_yu"
    release = incomes(tmp_path, first_year=2019, previous=folder, model="rao_yu")
    revisions = release.revisions.query("year == 2024")
    assert (
        len(revisions) == 16 and (abs(revisions["revision"]) < 0.15 * revisions["previous"]).all()
    )
    assert "a changed model" in words(page_of(tmp_path))


def test_the_first_screen_gives_the_largest_revision_with_its_unit_and_direction(tmp_path):
    areas = grid_areas(side=4, years=[2020, 2021, 2022])
    first = replace(areas, table=areas.table.query("year < 2022").reset_index(drop=True))
    before = publish(first, tmp_path / "first").estimates
    release = publish(areas, tmp_path, previous=tmp_path / "first")
    revisions = pd.read_csv(tmp_path / "revisions.csv")
    assert list(revisions) == ["area", "year", "previous", "estimate", "revision", "se"]
    assert_allclose(revisions["previous"], before["estimate"])
    assert_allclose(revisions["estimate"], release.estimates.query("year < 2022")["estimate"])
    most = revisions.loc[revisions["revision"].abs().idxmax()]
    size = f"revised {'up' if most.revision > 0 else 'down'} by {abs(most.revision):.1f} EUR"
    assert f"{areas.names[most.area]}, {most.year}: {size}" in first_screen(tmp_path)
    assert "The revisions come from the new figures for 2022." in words(page_of(tmp_path))
    assert size.split()[0] in json.loads((tmp_path / "run.json").read_text())["read"]["Revisions"]


def test_corrected_data_are_named_as_the_cause_and_a_repeat_revises_nothing(tmp_path):
    areas = grid_areas(side=4)
    publish(areas, tmp_path / "first")
    publish(areas, tmp_path, previous=tmp_path / "first")
    assert "No earlier figure is revised" in first_screen(tmp_path)
    areas.table.loc[0, "spending_eur"] += 4
    publish(areas, tmp_path, previous=tmp_path / "first")
    assert "The revisions come from changed data." in words(page_of(tmp_path))


def test_earlier_figures_are_put_in_the_new_prices_first(tmp_path):
    areas = grid_areas(side=3, years=[2020, 2021], prices=Prices())
    before = publish(areas, tmp_path).estimates
    prices = Prices("2021", {"2020": 1.1, "2021": 1.0}, index="own")
    revisions = publish(replace(areas, prices=prices), previous=tmp_path).revisions
    assert_allclose(revisions["previous"] / before["estimate"], [1.1, 1.0] * 9)


@pytest.fixture(scope="module")
def women(tmp_path_factory):
    folder = tmp_path_factory.mktemp("women")
    sae_book.release(**HOUSEHOLDS, where="sex=F", output_dir=folder)
    return folder


@pytest.mark.parametrize(
    ("parameters", "said"),
    [
        ({"where": "sex=M"}, "where was sex=F, and is sex=M"),
        ({}, "where was sex=F, and is not set"),
        (
            {"where": "sex=F", "indicator": "poverty_rate", "columns": "scale=persons"},
            "indicator was mean, and is poverty_rate",
        ),
        ({"where": "sex=F", "prices": "constant"}, "prices was current, and is constant"),
        ({"where": "sex=F", "columns": "persons=none"}, "of persons.*this run is of households"),
    ],
)
def test_another_population_or_indicator_is_refused_by_name(women, parameters, said):
    with pytest.raises(InputError, match=said):
        sae_book.release(**HOUSEHOLDS, previous=women, **parameters)


def test_a_filter_in_other_spacing_is_the_same(women):
    assert len(sae_book.release(**HOUSEHOLDS, where="sex = F", previous=women).revisions)


def test_another_response_unit_or_year_is_refused(tmp_path):
    areas = grid_areas(side=3)
    publish(areas, tmp_path)
    others = {
        "of spending_eur, not of east": {"response": "east", "formula": "east ~ x"},
        "the units differ": {"table": areas.table.eval("spending_eur = spending_eur / 100")},
        "no area and period": {"year": 2022},
    }
    for said, fields in others.items():
        with pytest.raises(InputError, match=said):
            publish(replace(areas, **fields), previous=tmp_path)
    with pytest.raises(InputError, match="it is of income, not of spending_eur"):
        publish(areas, previous=STORED / "format-1" / "silesia_counties")
