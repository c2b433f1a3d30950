"""One response of a run: its data, and the fit that is to be published."""

from dataclasses import dataclass

import sae_lib as sae
from sae_book.io.loading.area_table import AreaTable
from sae_book.report.benchmarks import Benchmarks
from sae_book.report.previous import Previous


@dataclass(frozen=True)
class Component:
    """``result`` has a row for each row of ``areas.table``, and ``model`` is its name."""

    areas: AreaTable
    model: str
    result: sae.Results
    benchmarks: Benchmarks | None = None
    previous: Previous | None = None
