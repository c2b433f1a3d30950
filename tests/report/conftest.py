import warnings

import matplotlib.pyplot as plt
import pytest

from sae_lib.errors import SaeWarning


@pytest.fixture(autouse=True)
def own_style():
    with plt.rc_context():
        yield


@pytest.fixture(autouse=True)
def without_the_librarys_warnings():
    """The small invented tables often put a variance on its boundary."""
    with warnings.catch_warnings(action="ignore", category=SaeWarning):
        yield
