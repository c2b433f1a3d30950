"""The ``download`` command."""

import datetime
import sys
from contextlib import closing
from pathlib import Path

import click

from sae_lib.errors import InputError

_FIRST_YEAR = 1995
_YEAR = click.IntRange(_FIRST_YEAR, 2100)


@click.command()
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    default="bdl.csv",
    show_default=True,
    help="The CSV file to write.",
)
@click.option(
    "-v",
    "--variable",
    "requests",
    multiple=True,
    metavar="NAME[=ID]",
    help="A series to get; repeat it for more. The default is income and its covariates.",
)
@click.option(
    "--level",
    type=click.Choice(["voivodship", "subregion", "county"]),
    default="voivodship",
    show_default=True,
    help="The kind of area.",
)
@click.option("--first-year", type=_YEAR, help="The default is the first year published.")
@click.option("--last-year", type=_YEAR, help="The default is the last year published.")
@click.option(
    "--key",
    envvar="BDL_API_KEY",
    show_envvar=True,
    help="An API key, which raises the limits on requests. It is never written out.",
)
@click.option(
    "--url",
    envvar="BDL_API_URL",
    show_envvar=True,
    default="https://bdl.stat.gov.pl/api/v1",
    show_default=True,
    help="The address of the API.",
)
@click.option(
    "--retries",
    type=click.IntRange(0, 10),
    default=3,
    show_default=True,
    help="Further tries after a failed request.",
)
@click.option(
    "--timeout",
    type=click.FloatRange(0, 3600, min_open=True),
    default=30,
    show_default=True,
    help="Seconds to wait for a reply.",
)
def download(
    output: Path,
    requests: tuple[str, ...],
    level: str,
    first_year: int | None,
    last_year: int | None,
    key: str | None,
    url: str,
    retries: int,
    timeout: float,
) -> None:
    """Get income and its covariates from the GUS Local Data Bank, as data for a chapter."""
    from sae_book.download.bdl_client import Client
    from sae_book.download.variables import choose_variables, download_table
    from sae_book.report.export import write_table
    from sae_book.report.folders import scratch_in

    variables = choose_variables(requests, level)
    years = _years(first_year, last_year)
    output = output.expanduser().resolve()
    if output.suffix.lower() != ".csv":
        raise InputError(f"The table is written as CSV, so end {output.name} in .csv.")
    client = Client(
        url, key, retries=retries, timeout=timeout, report=_report, countdown=_countdown
    )
    pages = output.with_name(f".{output.name}.pages.json")
    # The folder comes first, so that one we cannot write to costs no requests.
    with scratch_in(output.parent) as scratch, closing(client):
        with client.resuming(pages):
            table = download_table(client, variables, level, years, _report)
        try:
            write_table(table, scratch / output.name)
            (scratch / output.name).replace(output)
        except OSError as error:
            raise InputError(f"Cannot write {output} ({error.strerror}). Choose another.") from None
    for name in variables:
        if gaps := sorted(set(table["year"][table[name].isna()])):
            _report(f"{name} has missing values in {', '.join(map(str, gaps))}.")
    click.echo(
        f"Wrote {output}: {table['area'].nunique()} areas, "
        f"{table['year'].min()}-{table['year'].max()}. Source: Statistics Poland, Local Data Bank."
    )


def _years(first: int | None, last: int | None) -> range:
    if first is None and last is None:
        return range(0)
    first, last = first or _FIRST_YEAR, last or datetime.date.today().year
    if first > last:
        raise InputError(f"The first year, {first}, is after the last, {last}.")
    return range(first, last + 1)


def _countdown(seconds: int) -> None:
    """Count down in place on a terminal, and once a minute in a log."""
    left = f"{seconds // 60}:{seconds % 60:02} left" if seconds else ""
    if sys.stderr.isatty():
        click.echo(f"\r{left:<12}\r", err=True, nl=False)
    elif left and seconds % 60 == 0:
        _report(left)


def _report(message: str) -> None:
    click.echo(message, err=True)
