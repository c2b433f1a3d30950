"""The one step from a table and a fit to a release."""

from collections.abc import Mapping
from typing import Any

import sae_lib as sae
from sae_book.io.loading.area_table import AreaTable
from sae_book.report.changes import changes_of
from sae_book.report.checks import run_checks
from sae_book.report.office import Office
from sae_book.report.outputs import long_form
from sae_book.report.release import Release, labelled
from sae_book.report.revisions import Previous


def publish(
    areas: AreaTable,
    result: sae.Results,
    model: str,
    parameters: Mapping[str, Any],
    previous: Previous | None = None,
) -> Release:
    """Benchmark a fit if ``parameters`` ask for it, flag its estimates, and check them."""
    office = Office.of(areas, parameters)
    estimates, benchmarked = result.as_fitted, None
    if office.benchmarks:
        benchmarked = office.benchmarks.applied_to(result)
        estimates, model = benchmarked.estimates, f"{model}, benchmarked"
    rows = labelled(long_form(model, estimates, areas.year), areas, office)
    changes = changes_of(result, estimates) if areas.is_panel else None
    release = Release(areas, office, result, model, rows, changes, benchmarked)
    release.checks = run_checks(release)
    if previous:
        release.revisions = previous.revised_by(rows, areas, model)
    return release
