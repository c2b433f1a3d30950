"""The commands that take a user's data through a chapter."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import click

from sae_book.cli.options import (
    Pairs,
    output_dir_option,
    parameter_options,
    parameters_from,
    trust_option,
)


@click.command()
@click.argument("chapter")
@parameter_options
@output_dir_option(None, shown="output/CHAPTER")
@trust_option
def run(
    chapter: str, pairs: Pairs, file: Path | None, output_dir: Path | None, trust: bool
) -> None:
    """Run CHAPTER, and write its report, tables, figures and run.json to one folder.

    CHAPTER is report for any table, a paper's chapter such as poverty_map, a notebook's path, or
    the run.json of a run to repeat.
    """
    from sae_book.report.record import read_record
    from sae_book.run import chapter as runner

    if output_dir:
        pairs += (("output_dir", str(output_dir)),)
    report = runner.run(*_job(chapter, pairs, file, trust))
    made = read_record(report.parent)
    _print_reading(made.get("read", {}), made.get("warnings", []))
    click.echo(f"The report is written: {report}")


@click.command()
@click.argument("chapter")
@parameter_options
@trust_option
def check(chapter: str, pairs: Pairs, file: Path | None, trust: bool) -> None:
    """Read the data as `run` would, and print what was decided. Nothing is fitted or written."""
    from sae_book.run.dry_run import dry_run
    from sae_book.run.repeat import REPEATS

    chapter, given = _job(chapter, pairs, file, trust)
    name = Path(chapter).stem
    given.pop(REPEATS, None)
    if reading := dry_run(name, given):
        _print_reading(reading.facts, dict.fromkeys([*reading.alarms, *reading.warnings]))
    click.echo(f"Ready to run {name}.")


def _job(chapter: str, pairs: Pairs, file: Path | None, trust: bool) -> tuple[str, dict[str, Any]]:
    parameters = parameters_from(pairs, file, trust)
    if not chapter.lower().endswith(".json"):
        return chapter, parameters
    from sae_book.run.repeat import earlier_run

    return earlier_run(Path(chapter), parameters, trust=trust)


def _print_reading(facts: Mapping[str, str], warnings: Iterable[str]) -> None:
    width = max(map(len, facts), default=0) + 1
    lines = [f"{label + ':':{width}} {text}" for label, text in facts.items()]
    for line in [*lines, *(f"Warning: {warning}" for warning in warnings)]:
        # An area's name is text, and must not steer the terminal.
        click.echo("".join(letter if letter.isprintable() else " " for letter in line))
