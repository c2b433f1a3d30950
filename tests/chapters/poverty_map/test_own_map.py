import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely import box

import sae_lib as sae
from sae_book.chapters.poverty_map import inputs, methods
from sae_book.parameters import PovertyMap
from tests.chapters.map_runs import BOOK, CASES, found, run

STALE = ("2011", "17.7%", "subregion", "paper", "printed", "Poland", " nan")


def districts():
    """Simulated shares for a grid of 20 districts: one unsampled, and one with a rate of 0."""
    rng = np.random.default_rng(5)
    jobless, sizes = rng.uniform(2, 15, 20), rng.integers(30, 90, 20)
    rate = rng.binomial(sizes, 0.015 * jobless) / sizes
    rate[[3, 7]] = np.nan, 0
    codes = [f"D{n:02}" for n in range(20)]
    return pd.DataFrame(
        {"area": codes, "year": 2023, "rate": rate, "sample_size": sizes, "jobless": jobless}
    )


def fitted(data, formula="poverty ~ x", transformation=""):
    areas = inputs.read(PovertyMap(data=data, formula=formula))
    return areas, sae.FayHerriot(areas.formula, **methods.on_scale(areas, transformation)).fit(
        "bayes"
    )


def test_another_country_in_shares_with_a_zero_an_island_and_an_unsampled_area(tmp_path):
    table = districts().assign(population=1000)
    table.to_csv(tmp_path / "mine.csv", index=False)
    cells = [box(x - 5, y + 38, x - 4, y + 39) for x in range(5) for y in range(4)]
    cells[-1] = box(2, 39, 3, 40)
    names = "<b>" + table["area"] + "$"
    shapes = gpd.GeoDataFrame({"code": table["area"], "name": names}, geometry=cells, crs=4326)
    shapes.to_file(tmp_path / "map.gpkg")
    options = {"boundaries": "map.gpkg", "transformation": "arcsine", "replicates": 50}
    ran = run("poverty_map", tmp_path, data="mine.csv", formula="rate ~ jobless", **options)

    assert "The same estimates: True" in ran.shown
    assert "&lt;b&gt;D07" in ran.shown and "<svg" in ran.last
    assert not found(ran.html, "<b>D0") and not found(ran.shown, "Poverty", "poverty rate", *STALE)
    assert not found(ran.markdown, "2011", "2012", "66", "17.7", "0.0017")
    models = ["Fay-Herriot", "Spatial", "Fay-Herriot, benchmarked", "Recommended"]
    assert ran.estimates.groupby("model", sort=False).size().to_dict() == dict.fromkeys(models, 20)
    assert (np.diff(ran.estimates[["lower", "estimate", "upper"]], prepend=0, append=1) >= 0).all()
    tables = {"parameters", "diagnostics", "summary", "levels", "exceedance"}
    assert tables | {"rates", "qq", "bias", "ranks"} <= ran.files


def test_a_negative_prediction_with_no_map_ends_in_a_report_with_rates_in_range(tmp_path):
    data = str(CASES / "negative_prediction.csv")
    ran = run(
        "poverty_map",
        tmp_path,
        data=data,
        formula="poverty ~ x",
        replicates=50,
        model="fay_herriot",
    )
    assert "arcsine" in ran.shown and not found(ran.shown, *STALE)
    assert ran.estimates[["lower", "estimate", "upper"]].stack().between(0, 100).all()
    assert ran.estimates.query("published").index.unique("model").tolist() == ["Fay-Herriot"]
    assert (tmp_path / "out" / "report.html").is_file()


def test_the_arcsine_that_keeps_rates_in_range_takes_a_rate_of_zero():
    table = pd.read_csv(CASES / "negative_prediction.csv")
    table.loc[1, "poverty"] = 0
    assert (fitted(table, transformation="arcsine")[1].estimates["lower"] >= 0).all()


def test_a_head_count_never_stands_for_the_effective_size_under_the_arcsine():
    table = pd.read_csv(CASES / "raw_sample_size.csv")
    with pytest.raises(sae.InputError, match="disagree"):
        fitted(table, transformation="arcsine")


def test_the_template_gives_the_same_rates_in_shares_and_in_per_cent():
    table = pd.read_csv(BOOK / "templates" / "poverty_map.csv")
    shares = table.assign(poverty=table["poverty"] / 100, se=table["se"] / 100)
    both = [fitted(one, "poverty ~ income", "logit") for one in (table, shares)]
    rates = [fit.estimates[["estimate", "se", "lower"]] / areas.whole for areas, fit in both]
    pd.testing.assert_frame_equal(*rates, rtol=1e-4)


def test_a_gap_in_the_populations_leaves_them_unused():
    areas, fit = fitted(pd.read_csv(CASES / "clean.csv"), transformation="logit")
    areas.table["population"] = [np.nan] + [100] * (len(areas.table) - 1)
    with pytest.warns(sae.DataWarning, match="no population for D01"):
        assert methods.population(areas) is None
