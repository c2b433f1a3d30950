"""``sae-book direct``: from a household file to the table that a chapter takes."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sae_lib.errors import Choice, InputError

if TYPE_CHECKING:
    import pandas as pd

    from sae_book.io.loading.job import Job

_FOUND = "By default it is found by its heading; 'none' says that there is none."
_METHOD = ("method", "lonely_psu", "fay", "replicates", "seed")


@click.command()
@click.argument("households", type=click.Path(dir_okay=False, path_type=Path))
@click.argument("value")
@click.option("--area", help="The column of area ids; by default 'area', 'code' or the like.")
@click.option("--weight", help=f"The column of survey weights. {_FOUND}")
@click.option("--stratum", help=f"The column of strata, or several as A+B. {_FOUND}")
@click.option("--psu", help=f"The column of primary sampling units. {_FOUND}")
@click.option(
    "--lonely-psu",
    type=click.Choice(["adjust", "average", "certainty", "fail"]),
    help="For a stratum of one PSU, as in R's survey. By default adjust; with replication, fail.",
)
@click.option("--year", help=f"The column of years. {_FOUND}")
@click.option(
    "--per", "scale", help="A column that divides the value, such as an equivalence scale."
)
@click.option(
    "--size", "persons", help="The household's size, so that persons are counted; or none."
)
@click.option(
    "--statistic", "indicator", help="mean (the default), total, poverty_rate or poverty_gap."
)
@click.option(
    "--poverty-line", help="An amount, a column, or a share of the median; by default 60%."
)
@click.option("--country", help=f"A column within which medians are taken. {_FOUND}")
@click.option("--cases", help="The values or labels of VALUE whose share is wanted, as 1,2.")
@click.option("--where", help="The subpopulation, as sex=F,age=18..64.")
@click.option("--missing", help="Codes that mean no value, as 9998,9999; or none.")
@click.option("--leave-out", help="Areas to set aside.")
@click.option("--pool", is_flag=True, help="Treat all the years as one period.")
@click.option("--prices", help="For --pool: the year whose prices amounts are put in, or constant.")
@click.option("--aliases", help="Spellings to accept for areas, as Junipher=Juniper.")
@click.option("--household", help=f"The key of a household, which joins the files too. {_FOUND}")
@click.option("--ids", type=click.Choice(["merge", "distinct"]), help="For ids such as 01 and 1.")
@click.option("--fpc", help=f"The column of each stratum's PSUs in the population. {_FOUND}")
@click.option("--replicate-weights", help="The prefix of the survey's replicate weights; or none.")
@click.option(
    "--replication", help="Their kind: brr, fay, jackknife, bootstrap, successive_difference."
)
@click.option("--replicate-factor", help="Their multiplier, where the kind does not fix it.")
@click.option("--fay-factor", help="For --replication fay; by default 0.5.")
@click.option(
    "--method",
    default="taylor",
    show_default=True,
    help="Or brr, bootstrap, jackknife, three_stage.",
)
@click.option("--fay", default=0.0, show_default=True, help="Fay's factor for BRR.")
@click.option("--replicates", default=500, show_default=True, help="For the bootstrap.")
@click.option("--seed", default=1, show_default=True, help="For the bootstrap.")
@click.option("--encoding", help="The file's encoding, if it is in doubt.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if in doubt.")
@click.option("--name", help="The heading of the estimates; by default VALUE, or 'poverty'.")
@click.option(
    "-o",
    "--output",
    default="direct.csv",
    show_default=True,
    type=click.Path(dir_okay=False, path_type=Path),
)
def direct(households: Path, value: str, name: str | None, output: Path, **options: Any) -> None:
    """Estimate the column VALUE of a HOUSEHOLDS file in each area, with its sampling variance.

    The file may be in any format that a chapter takes. FILE#SHEET picks a sheet or an R object.
    With commas between, it may be one file for each year, or files that share a household's key.
    """
    from sae_book.io.loading.periods import spell_years
    from sae_book.io.loading.sources import data_paths
    from sae_book.report.export import write_table
    from sae_book.report.folders import move_into, scratch_in

    sources = [path for path in data_paths(str(households)) if path.exists()]
    if output.exists() and any(map(output.samefile, sources)):
        raise InputError(f"{output} is the household file itself. Choose another with -o.")
    try:
        table, job = _estimate(households, value, name, options)
    except InputError as error:
        raise type(error)(error.worded(_as_flags)) from None
    with scratch_in(output.parent) as scratch:
        write_table(table, scratch / output.name)
        move_into(output.parent, scratch, [output.name])
    for warning in job.reading.warnings:
        click.echo(warning, err=True)
    years = f" in {spell_years(table['year'])}" if "year" in table else ""
    click.echo(f"Wrote {output}: {table['area'].nunique()} areas{years}.")
    for label in ("Survey", "Design", "Pooled", "Sampling correlation"):
        if label in job.reading.facts:
            click.echo(f"{label}: {job.reading.facts[label]}")


def _estimate(
    path: Path, value: str, name: str | None, options: dict[str, Any]
) -> tuple[pd.DataFrame, Job]:
    from sae_book.io.loading.columns.roles import ROLES
    from sae_book.io.loading.job import Job
    from sae_book.io.loading.pipeline import read_direct
    from sae_book.parameters import DataParameters

    method = {option: options.pop(option) for option in _METHOD}
    method["lonely_psu"] = method["lonely_psu"] or (
        "adjust" if method["method"] == "taylor" else "fail"
    )
    given = {option: text for option, text in options.items() if text}
    columns = {role: given.pop(role) for role in ROLES if role in given}
    parameters = DataParameters.of({"data": str(path), "columns": columns, **given})
    job = Job(parameters, value, {value: "VALUE"}, goal="direct", method=method)
    table, statistic = read_direct(job)
    name = name or {"poverty_rate": "poverty", "poverty_gap": "poverty_gap"}.get(statistic, value)
    if name in table.columns.drop("direct"):
        raise InputError(f"The table has another column {name!r}. Choose a heading with --name.")
    return table.rename(columns={"direct": name}), job


def _as_flags(choice: Choice) -> str:
    """Spell a choice as this command's flags."""
    from sae_book.io.loading.columns.roles import parse_columns

    is_columns = choice.parameter == "columns"
    settings = parse_columns(choice.value) if is_columns else {choice.parameter: [choice.value]}
    flags = {option.name: option.opts[-1] for option in direct.params}
    words = [word for name, own in settings.items() for word in (flags.get(name, name), own[0])]
    return f"give {shlex.join(words)}"
