"""``sae-book direct``: from a household file to the table that a chapter takes."""

from __future__ import annotations

import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sae_lib.errors import InputError, SaeWarning

if TYPE_CHECKING:
    import pandas as pd

_FOUND = "By default it is found by its heading; 'none' leaves it out."
_YEARS = ("year", "rok", "survey_year", "db010")
_ROLES = ("area", "weight", "stratum", "psu", "fpc", "size", "household", "ids")
_REPLICATES = ("replicate_weights", "replication", "fay_factor")
_PREPARATION = ("encoding", "decimal", "where", "missing", "leave_out", "pool")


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
@click.option("--year", "time", help=f"The column of years. {_FOUND}")
@click.option("--per", help="A column that divides the value, such as an equivalence scale.")
@click.option("--size", help="A column that multiplies the weight, so that persons are counted.")
@click.option(
    "--statistic", default="mean", show_default=True, help="Or total, poverty_rate, poverty_gap."
)
@click.option("--poverty-line", help="An amount, or a share of the median; by default 60%.")
@click.option("--where", default="", help="The subpopulation, as sex=F,age=18..64.")
@click.option("--missing", default="", help="Codes that mean no value, as 9998,9999; or none.")
@click.option("--leave-out", default="", help="Areas to set aside.")
@click.option("--pool", is_flag=True, help="Treat all the years as one period.")
@click.option("--household", help="The key that joins a person file to a household file.")
@click.option("--ids", type=click.Choice(["merge", "distinct"]), help="For ids such as 01 and 1.")
@click.option("--fpc", help=f"The column of each stratum's PSUs in the population. {_FOUND}")
@click.option("--replicate-weights", help="The prefix of the survey's replicate weights; or none.")
@click.option(
    "--replication", help="Their kind: brr, fay, jackknife, bootstrap, successive_difference."
)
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
    With commas between, it may be one file for each year, or a person and a household file.
    """
    from sae_book.io.loading.account import in_full
    from sae_book.io.loading.area_table import AlarmWarning
    from sae_book.io.loading.sources import data_paths
    from sae_book.report.export import write_table
    from sae_book.report.folders import move_into, scratch_in

    sources = [path for path in data_paths(str(households)) if path.exists()]
    if output.exists() and any(map(output.samefile, sources)):
        raise InputError(f"{output} is the household file itself. Choose another with -o.")
    name = name or {"poverty_rate": "poverty", "poverty_gap": "poverty_gap"}.get(
        options["statistic"], value
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SaeWarning)
        try:
            table, design = _estimate(households, value, name, options)
        except InputError as error:
            raise type(error)(_with_flags(str(error))) from None
    for warning in sorted(caught, key=lambda one: not issubclass(one.category, AlarmWarning)):
        click.echo(_with_flags(in_full(warning.message, has_parameters=True)), err=True)
    with scratch_in(output.parent) as scratch:
        write_table(table, scratch / output.name)
        move_into(output.parent, scratch, [output.name])
    years = f", for each of {table['year'].nunique()} years" if "year" in table else ""
    click.echo(f"Wrote {output}: {name} in {table['area'].nunique()} areas{years}. {design}")


def _estimate(
    path: Path, value: str, name: str, options: dict[str, Any]
) -> tuple[pd.DataFrame, str]:
    """Return the table of areas, and a sentence on the design that was used."""
    from sae_book.io.loading.area_table import Reading
    from sae_book.io.loading.areas.ids import in_one_spelling, possible_ids
    from sae_book.io.loading.areas.levels import without_areas
    from sae_book.io.loading.columns.roles import Choices, find_column, first_column
    from sae_book.io.loading.request import Request
    from sae_book.io.loading.sources import read_files, where_holds
    from sae_book.io.loading.subsets import KEPT
    from sae_book.io.loading.survey.design import describe, find_design, known_survey
    from sae_book.io.loading.survey.households import area_table, is_of_persons, pooled
    from sae_book.io.names import CODE_HEADERS
    from sae_lib.labels import listing

    request = Request.of({one: options.pop(one) or "" for one in _PREPARATION})
    stated = {role: [given] for role in _ROLES + _REPLICATES if (given := options.pop(role))}
    used = [value, *filter(None, [options["per"]]), *stated.get("weight", ())]
    choices, reading = Choices(stated, value, used, request=request), Reading()
    file, *others = read_files(str(path), choices, reading)
    if others:
        raise InputError(
            "Several files must be one for each year, with the year in their names, or a person "
            "file and a household file, whose key --household names."
        )
    survey, where, of_survey = file.table, file.where, known_survey(file.table)[1]
    area = next(
        iter(stated.get("area", ())), first_column(survey, CODE_HEADERS) or of_survey.get("area")
    )
    if not area:
        have = listing([*survey])
        raise InputError(f"{where} has no column 'area'. Name it with --area. It has: {have}.")
    stated["area"] = [area]
    design = find_design(survey, choices, where)
    choices.refuse_unmet([(where, survey)])
    if not (design.column("weight") or "weight" in stated):
        raise InputError(
            f"{where} has no column 'weight'. Name it with --weight, or write --weight none."
        )

    def column(given: str | None) -> str | None:
        return None if given in (None, "none") else find_column(survey, str(given)) or given

    value, options["per"] = str(column(value)), column(options["per"])
    time = column(options.pop("time") or first_column(survey, _YEARS) or of_survey.get("year"))
    if "size" in stated or is_of_persons(value, design, choices, where):
        options["size"] = design.column("persons")
    labels = in_one_spelling(possible_ids(survey, choices, where)[0].labels, None, choices, where)
    survey = survey.assign(area=labels)
    if (kept := where_holds(file, choices, reading)) is not None:
        survey[KEPT] = kept
    if request.pool:
        (survey, notices), time = pooled(survey, time, design, request), None
        reading.notices += notices
    rule = options["lonely_psu"] or ("adjust" if options["method"] == "taylor" else "fail")
    options["lonely_psu"] = rule
    table = area_table(survey, value, name, time, design, request, area="area", **options)
    said = [describe(survey, design, time, rule, where)]
    return without_areas(table, request.leave_out), " ".join(said)


def _with_flags(message: str) -> str:
    """Spell the library's arguments as this command's flags."""
    names = "|".join(["lonely_psu", "method", "fay", *_ROLES, *_REPLICATES])
    message = re.sub(r"'(average|certainty)'(?= or|\.)", r"\1", message)
    message = re.sub(rf",(?=({names})=)", " ", message.replace("persons=", "size="))
    message = re.sub(rf"(?<=or) to (?=({names})=)", " ", message)
    message = message.replace("set columns to", "give").replace("Set columns to", "Give")
    message = message.replace("Set missing to", "Give --missing").replace("or to none", "or none")
    return re.sub(
        rf"\b({names})='?([\w.]*\w)'?",
        lambda found: f"--{found[1].replace('_', '-')} {found[2]}",
        message,
    )
