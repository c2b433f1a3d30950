from types import SimpleNamespace

import geopandas as gpd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from shapely import box


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture
def shapes():
    names = ["Łódź", r"$\broken$", "<script>document.title='run'</script>", '"Żory"']
    cells = [box(i, 0, i + 1, 1) for i in range(4)]
    return gpd.GeoDataFrame({"code": ["01", "02", "03", "04"], "name": names}, geometry=cells)


@pytest.fixture
def result():
    """As much of a fitted result as a plot reads; in another order than the map."""
    columns = {
        "direct": [np.nan, 10.0, 40.0, 20.0],
        "direct_se": [np.nan, 3.0, 2.0, 1.0],
        "estimate": [30.0, 12.0, 38.0, 21.0],
        "synthetic": [30.0, 15.0, 33.0, 25.0],
        "ree": [9.0, 8.0, 4.0, 3.0],
    }
    return SimpleNamespace(estimates=pd.DataFrame(columns, index=["03", "01", "04", "02"]))
