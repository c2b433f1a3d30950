"""One set of figures in every file, and the choices that a release takes or refuses."""

import json
import re
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sae_book
import sae_lib as sae
from sae_book.parameters import DataParameters
from sae_book.report.release import Release
from sae_lib.errors import InputError, TooLargeError
from tests.report.tables import (
    CASES,
    grid_areas,
    numbers,
    of_areas,
    page_of,
    publish,
    sheets_of,
    words,
)

FIGURES = ["estimate", "lower", "upper", "direct"]


@pytest.mark.parametrize(
    ("kind", "years", "options"),
    [
        ("mean", None, {}),
        ("share", None, {}),
        ("per_cent", None, {"model": "spatial"}),
        ("mean", [2020, 2021, 2022], {"benchmark_by": "region"}),
    ],
)
def test_every_public_file_holds_the_published_table(tmp_path, kind, years, options):
    areas, scale = grid_areas(side=5, years=years), 100 if kind == "share" else 1
    data = areas.table.drop(columns=["size", "after_break"], errors="ignore")
    data[["spending_eur", "se"]] /= scale
    given = {"data": data, "formula": "spending_eur ~ x", "boundaries": areas.shapes, "kind": kind}
    limits = sae_book.release(**given, **options).estimates["ree"].quantile([0.5, 0.85]).tolist()
    release = sae_book.release(**given, **options, flag_limits=limits, output_dir=tmp_path)

    table = pd.read_csv(tmp_path / "public/estimates.csv")
    assert list(table) == [
        *("level", "area", "name", "year", "estimate", "se", "lower", "upper"),
        *("flag", "flag_reason", "direct"),
    ]
    assert_allclose(release.table[FIGURES], table[FIGURES], rtol=1e-12)
    kept = pd.read_csv(tmp_path / "estimates.csv").query("published").reset_index(drop=True)
    withheld = kept["flag"] == "withhold"
    assert 0 < withheld.sum() < len(kept) and kept["estimate"].notna().all()
    rows = table.query("level == 'area'").set_index("area")
    assert list(rows["flag"]) == list(kept["flag"])
    assert_allclose(rows[FIGURES[:3]], kept[FIGURES[:3]].mask(withheld), rtol=1e-12)

    sheet = (
        sheets_of(tmp_path)["Estimates"].query("Level == 'area'").sort_values("Code", kind="stable")
    )
    headings = ["Estimate", "Lower limit", "Upper limit", "Direct estimate"]
    assert_allclose(sheet.reindex(columns=headings), rows[FIGURES], rtol=1e-12)
    latest = rows.query("year == 2022") if years else rows
    polygons = gpd.read_file(tmp_path / "public/estimates.gpkg", layer="estimates")
    assert_allclose(polygons[FIGURES].astype(float), latest[FIGURES], rtol=1e-12)
    assert polygons.geom_equals(areas.shapes.to_crs(polygons.crs), align=False).all()
    assert len(gpd.read_file(tmp_path / "public/estimates.gpkg", layer="all_rows")) == len(table)

    page, rounding = page_of(tmp_path), 0.5001 * 10.0 ** -release.indicators[0].decimals
    shown = scale * rows[FIGURES]
    for body in page.select("tbody.area"):
        lines = body.select("tr.period") or [body.tr]
        for line, wanted in zip(lines, shown.loc[[body["data-area"]]].to_numpy(), strict=True):
            found = numbers(" ".join(cell.text for cell in line("td")[:3]))
            assert_allclose(found, wanted[~np.isnan(wanted)], atol=rounding)
    for path in page.select(".sae-map g path"):
        wanted = scale * latest[FIGURES[:3]].loc[path["data-area"]].dropna()
        assert_allclose(numbers(path.title.text.partition("\n")[2]), wanted, atol=rounding)
        assert ("hatch" in path["fill"]) == wanted.empty
    assert not re.search(r"-p |sae-book run|\bnan\b|\bNone\b", words(page))
    assert (tmp_path / "report.html").read_bytes() == (tmp_path / "public/report.html").read_bytes()
    assert not (tmp_path / "tables.xlsx").exists() and not (tmp_path / "estimates.gpkg").exists()


def test_the_analysts_file_flags_every_model_and_marks_the_published_one(tmp_path):
    release = Release("report", DataParameters.of({"flag_limits": [5, 6], "title": "Outlay"}))
    areas = release.take(grid_areas())
    fit = sae.FayHerriot(areas.formula, areas.table, se="se").fit()
    release.keep("Other", fit, 2021)
    release.keep("Chosen", fit.estimates * 2, 2021)
    release.publish("Chosen", fit)
    release.write(tmp_path)
    table = pd.read_csv(tmp_path / "estimates.csv")
    assert list(table.columns[-5:]) == ["in_sample", "name", "flag", "published", "flag_reason"]
    assert table.groupby("model")["published"].sum().to_dict() == {"Chosen": 36, "Other": 0}
    expected = np.select([table["ree"] > 6, table["ree"] > 5], ["withhold", "caution"], "publish")
    is_cover = table["flag_reason"].str.contains("another", na=False)
    assert list(table["flag"][~is_cover]) == list(expected[~is_cover]) and len(set(expected)) == 3
    assert page_of(tmp_path).h1.text == "Outlay" and "Other" not in words(page_of(tmp_path).table)


def test_a_release_with_every_estimate_withheld_says_so(tmp_path):
    table = publish(grid_areas(side=3, years=[2020, 2021]), tmp_path, flag_limits=[0.1, 0.1]).table
    assert table["estimate"].isna().all()
    assert "No area's estimate can be published" in words(page_of(tmp_path))


def test_the_first_screen_is_of_the_last_survey_and_a_forecast_is_drawn_as_one(tmp_path):
    areas = grid_areas(side=3, years=[2020, 2021, 2022])
    areas.table.loc[areas.table["year"] == 2022, ["spending_eur", "se"]] = np.nan
    publish(areas, tmp_path)
    page = page_of(tmp_path)
    assert page.select_one(".scope").text.startswith("2021") and "from 2020" in page.li.text
    assert "Forecast" in page.select_one(".over-time svg").text


def test_candidates_are_selected_and_the_redundant_named():
    areas = grid_areas()
    table = areas.table
    table["spending_eur"] += 2 * table["east"]
    table[["twice", "fixed", "noise"]] = np.c_[2 * table["x"], [1] * 36, np.arange(36) % 2]
    table["gappy"] = table["noise"].drop(3)
    table["spending_eur_upper"] = table["spending_eur"] + 3
    areas.spare.extend(["east", *table.columns[-5:]])
    release = publish(areas, candidates="all")
    assert release.record["components"]["spending_eur"]["formula"] == "spending_eur ~ x + east"
    dropped = r"twice \(it follows.*fixed \(it is constant.*gappy \(.*missing"
    assert re.search(dropped, release.warnings[0])


def test_more_candidates_than_areas():
    areas = grid_areas(side=4)
    noise = np.random.default_rng(1).normal(size=(16, 30))
    areas.table[[f"z{n}" for n in range(30)]] = noise
    areas.spare.extend(areas.table.columns[-30:])
    areas.table["spending_eur"] += 9 * noise[:, 29]
    assert "z29" in Release("report", DataParameters(candidates="all")).take(areas).formula


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"benchmark_by": "county"}, "benchmark_by is 'county'"),
        ({"benchmark_by": "region", "benchmark_to": "south=2"}, "any of: west, east"),
        ({"benchmark_to": "high"}, "benchmark_to cannot be read"),
        ({"candidates": "east, log(nort)"}, "candidates names 'nort'"),
        ({"model": "spatial"}, "needs neighbours"),
        ({"model": "rao_yu"}, "takes several periods"),
        ({"about": "absent.md"}, "absent.md does not exist"),
    ],
)
def test_a_wrong_choice_is_refused_before_any_fit(parameters, message):
    with pytest.raises(InputError, match=message):
        Release("report", DataParameters.of(parameters)).take(grid_areas(side=3, mapped=False))


def test_a_fit_that_is_too_large_is_refused_before_it_starts():
    areas = grid_areas(side=40, years=list(range(1400, 2020)), mapped=False)
    with pytest.raises(TooLargeError, match="fewer areas or periods"):
        Release("report", DataParameters()).take(areas)


def test_a_fit_to_other_rows_or_one_that_has_not_converged_is_not_published():
    release = Release("report", DataParameters())
    areas = release.take(grid_areas(side=3))
    with pytest.raises(InputError, match="the table that was taken"):
        release.publish("Other", sae.FayHerriot(areas.formula, areas.table[::-1], se="se").fit())
    fit = sae.FayHerriot(areas.formula, areas.table, se="se").fit()
    fit.converged = False
    with pytest.raises(InputError, match="before it had converged"):
        release.publish("Unsettled", fit)


def test_shares_give_what_the_same_rates_in_per_cent_do():
    data = pd.read_csv(CASES / "01_shares_panel.csv")
    points = data.assign(share=100 * data["share"], se=100 * data["se"])
    right = sae_book.release(data=points, formula="share ~ jobless", kind="per_cent")
    shares = sae_book.release(data=data, formula="share ~ jobless", kind="share")
    assert_allclose(100 * shares.table["estimate"], right.table["estimate"], rtol=1e-4)


def test_a_missing_variance_gives_what_the_library_does():
    table = pd.read_csv(CASES / "13_missing_variance.csv")
    rows = sae_book.release(data=table, formula="rate ~ jobless", kind="per_cent").estimates
    direct = sae.recommended_fit("rate ~ jobless", table, area="code", se="se", rate=True)
    columns = ["direct_se", "estimate", "se"]
    assert_allclose(rows[columns], direct.estimates[columns], rtol=1e-6)
    assert list(rows["area"][rows["variance_assumed"]]) == ["D08"]


def test_one_noisy_area_leaves_the_others_covered():
    table = pd.read_csv(CASES / "one_noisy_area.csv")
    rows = sae_book.release(data=table, formula="income ~ x").estimates
    assert table["truth"].between(rows["lower"], rows["upper"]).mean() > 0.92


def test_no_cases_at_all_give_estimates_near_zero():
    table = pd.read_csv(CASES / "all_rates_zero.csv")
    rows = sae_book.release(data=table, formula="poverty ~ x", assume_error="deff=1").estimates
    # With no cases among n people, the rule of three puts the 95% limit at 3 / n.
    sizes = table.filter(regex="^(n|size)$").squeeze()
    assert rows["estimate"].median() < 3 / sizes.sum() and (rows["upper"] < 3 / sizes).all()


def test_an_interval_for_a_share_stays_within_0_and_1():
    table = pd.DataFrame({"area": [*"abcdef"], "y": [0.99, 0.7, 0.98, 0.02, 0.5, 0.01], "se": 0.1})
    release = sae_book.release(data=table, formula="y ~ 1", kind="share", model="fay_herriot")
    assert (release.estimates["lower"].min(), of_areas(release)["upper"].max()) == (0, 1)


def test_an_edited_file_is_kept_aside_and_named(tmp_path):
    for edit in ("first", "second"):
        publish(grid_areas(side=3), tmp_path)
        (tmp_path / "report.html").write_text(edit)
    publish(grid_areas(side=3), tmp_path)
    assert [path.read_text() for path in sorted(tmp_path.glob("*.edited-*"))] == ["first", "second"]
    assert "report.edited-2.html" in json.loads((tmp_path / "run.json").read_text())["warnings"][-1]


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, sae_book; print('pandas' in sys.modules)"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True).stdout.strip() == b"False"
    )
