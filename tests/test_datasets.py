import pandas as pd
import pytest

from sae_book import datasets
from sae_lib.errors import InputError


def test_official_income_equals_the_printed_direct_estimates():
    table = datasets.printed("jedrzejczak_kubacki_2016", "table2_available")
    both = table.merge(
        datasets.voivodship_panel().rename(columns={"area": "teryt"}), on=["teryt", "name", "year"]
    )
    assert len(both) == 32
    assert both["available"].tolist() == both["direct"].tolist()


def test_panel_has_gdp_in_pln_and_one_missing_income():
    panel = datasets.voivodship_panel().set_index(["area", "year"])
    assert panel.loc[("02", 2004), "gdp_per_capita"] == pytest.approx(71297e6 / 2893055)
    assert panel.index[panel["available"].isna()].tolist() == [("16", 2023)]


def gus(name):
    return pd.read_csv(datasets.data_path("gus", name), dtype={"teryt": str})


def test_poverty_rates_weighted_by_population_give_the_national_rate():
    rates = gus("voivodship_poverty.csv").merge(gus("voivodships.csv"), on=["teryt", "year"])
    for _, year in rates.groupby("year"):
        mean = (year["poverty"] * year["population"]).sum() / year["population"].sum()
        # Both sides are rounded to a tenth.
        assert year["national_rate"].tolist() == pytest.approx([mean] * 16, abs=0.1)


def test_effective_sizes_follow_from_the_poverty_papers_errors():
    table = datasets.printed("szymkowiak_mlodak_wawrowski_2017", "table2")
    areas = pd.read_csv(datasets.data_path("geography", "subregions_2011_areas.csv"), dtype=str)
    table["size"] = table["direct"] * (100 - table["direct"]) / table["direct_se"] ** 2
    sums = table.merge(areas, left_on="nuts", right_on="code").groupby("voivodship")["size"].sum()
    stored = gus("voivodship_poverty_sizes.csv").set_index("teryt")["sample_size"]
    assert stored.to_dict() == sums.round().to_dict()


def test_an_unknown_table_lists_the_known_ones():
    with pytest.raises(InputError, match="table1, table2, table3"):
        datasets.printed("kubacki_jedrzejczak_2016", "table9")
    with pytest.raises(InputError, match="pereira_coelho_2012"):
        datasets.printed("pereira", "table1")


def test_an_installed_package_uses_its_own_copy(tmp_path, monkeypatch):
    (tmp_path / "_data").mkdir()
    monkeypatch.setattr(datasets, "__file__", str(tmp_path / "datasets.py"))
    assert datasets.data_path("gus") == tmp_path.resolve() / "_data" / "gus"


def test_the_readme_describes_every_table():
    readme = datasets.data_path("README.md").read_text(encoding="utf-8")
    for path in datasets.data_path("published").glob("*/*.csv"):
        (row,) = [line for line in readme.splitlines() if f"`{path.parent.name}`" in line]
        assert f"`{path.stem}`" in row
