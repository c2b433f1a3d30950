"""Settings and fixtures for the whole suite."""

import os

import pytest

# Before numpy loads: the tests run side by side, on small matrices and with no screen.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")


def pytest_configure():
    import matplotlib

    # Not through MPLBACKEND, which the notebooks' kernels would inherit.
    matplotlib.use("Agg")


@pytest.fixture(scope="session")
def example_chapter(tmp_path_factory):
    """The path of the manual's example chapter, not yet executed."""
    from tests.book.stand_ins import manual_example, write_notebook

    return write_notebook(manual_example(), tmp_path_factory.mktemp("example") / "small.ipynb")
