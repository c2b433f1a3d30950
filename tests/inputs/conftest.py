import shlex

import pandas as pd
import pytest
from click.testing import CliRunner

from sae_book.cli import main


@pytest.fixture
def save(tmp_path):
    def save(table, name="table.csv", **options):
        path = tmp_path / name
        if hasattr(table, "to_file"):
            table.to_file(path, **options)
        else:
            table.to_csv(path, index=False, **options)
        return str(path)

    return save


@pytest.fixture
def direct(tmp_path):
    """Run ``sae-book direct``. Return its table, or with ``stops`` its message."""

    def direct(line, stops=False):
        output = tmp_path / "direct.csv"
        done = CliRunner().invoke(main, ["direct", *shlex.split(line), "-o", str(output)])
        assert done.exit_code == stops, done.output
        return done.stderr if stops else pd.read_csv(output, dtype={"area": str})

    return direct
