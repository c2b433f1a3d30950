import geopandas as gpd
import numpy as np
import pandas as pd
from shapely import box

import sae_lib as sae
from tests.chapters.map_runs import BOOK, found, run

MODELS = ["EBLUP", "HB", "Spatial EBLUP", "HB-SAR"]
STALE = ("printed", "paper", " zł", "in 2004", "Silesia", "Tychy", "ncome", "county", " nan")


def spending(count):
    """Simulated means that a wage explains wholly, so that REML finds no area effects."""
    wage = np.random.default_rng(1).uniform(1, 2, count)
    values = 40_000 * wage + 100 * (-1) ** np.arange(count)
    codes = [f"c{n:02}" for n in range(count)]
    return pd.DataFrame({"area": codes, "spending": values, "variance": 4e6, "wage": wage})


def test_a_rerun_ends_with_the_published_figures_and_calls_the_rest_comparisons(tmp_path):
    data = ",".join(str(BOOK / "templates" / name) for name in ("households.csv", "covariates.csv"))
    ran = run("silesia_counties", tmp_path, data=data)
    public = pd.read_csv(tmp_path / "out" / "public" / "estimates.csv").set_index("name")
    published = public.loc["będziński", "estimate"]
    rival = ran.estimates.loc[("Spatial EBLUP", "2401"), "estimate"]
    assert abs(published - rival) > 5
    assert f"{published:,.0f}" in ran.last and "<svg" in ran.last and "EBLUP" not in ran.last
    assert "For comparison: Spatial EBLUP" in ran.html
    assert not found(ran.shown, "paper", "reproduced", "sae-verdict", "0.681")
    assert not found(ran.markdown, "zł", "0.681", "2004")


def test_another_map_with_a_prior_an_unsampled_area_and_one_without_data(tmp_path):
    table = spending(16)
    cells = [box(x, y, x + 1, y + 1) for x in range(8) for y in range(2)]
    names = "<script>" + table["area"] + "</script>$"
    shapes = gpd.GeoDataFrame({"code": table["area"], "name": names}, geometry=cells, crs=4326)
    shapes.to_file(tmp_path / "map.geojson")
    table.loc[0, ["spending", "variance"]] = np.nan
    table = table.drop([6, 7])  # which cuts the strip in two
    table.to_csv(tmp_path / "mine.csv", index=False)
    options = {"formula": "spending ~ wage", "prior_shape": 2, "prior_rate": 1e6}
    ran = run("silesia_counties", tmp_path, data="mine.csv", boundaries="map.geojson", **options)

    model = sae.FayHerriot("spending ~ wage", table, variance="variance")
    expected = model.fit("bayes", prior=sae.GammaPrior(2, 1e6)).estimates
    np.testing.assert_allclose(ran.estimates.loc["HB", "se"][table["area"]], expected["se"])
    assert ran.estimates.index.unique("model").tolist() == [*MODELS, "Recommended"]
    assert len(ran.estimates) == 5 * 14 and ran.estimates["estimate"].notna().all()
    assert not found(ran.html, "<script>c") and not found(ran.shown, *STALE)
    released = {f"figure-{n}" for n in (2, 3, 6, 7, 10, 11, 12, 13)}
    released |= {"direct-map", "shrinkage", "estimates-map"}
    released |= {"table-1", "table-1-hb", "table-2", "table-2-hb-sar", "table-3", "table-3-space"}
    assert released <= ran.files


def test_many_areas_with_no_map_get_the_models_without_space(tmp_path):
    table = spending(1001)
    table["spending"] += np.random.default_rng(2).normal(0, 3000, len(table))
    table.to_csv(tmp_path / "mine.csv", index=False)
    ran = run("silesia_counties", tmp_path, data="mine.csv", formula="spending ~ wage")
    assert ran.estimates.index.unique("model").tolist() == ["EBLUP", "HB", "Recommended"]
    assert not found(ran.shown, *STALE)
