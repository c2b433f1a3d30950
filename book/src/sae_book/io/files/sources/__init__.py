"""From cells to a tidy table, by the conventions of whoever published them."""

from collections.abc import Callable

from sae_book.io.files.cells.grid import Grid, Layout
from sae_book.io.files.cells.headers import find_layout
from sae_book.io.files.options import Options
from sae_book.io.files.sources import bdl, census, eurostat, eurostat_sheets, periods_across, plain
from sae_book.io.files.table_file import TableFile
from sae_lib.labels import listing

#: Each gives None for a table that is not its own. A table that is nobody's is a plain one.
SOURCES: tuple[Callable[[Layout, Options], TableFile | None], ...] = (
    census.read,
    eurostat.read,
    bdl.read,
    periods_across.read,
)


def table_of(cells: Grid | Layout, options: Options) -> TableFile:
    """Return the table that these cells hold."""
    if isinstance(cells, Grid):
        # Eurostat's sheets hold several tables, and have no one header to find.
        if file := eurostat_sheets.read(cells, options):
            return file
        cells = find_layout(cells)
    if notes := [f"line {line} ({note[:40]!r})" for line, note in cells.notes.items()]:
        options.warn(f"set aside as titles, totals or notes: {listing(notes)}.")
    for read in SOURCES:
        if file := read(cells, options):
            return file
    return plain.read(cells, options)
