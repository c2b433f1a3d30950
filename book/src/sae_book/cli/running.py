"""The commands that take a user's data through a chapter."""

from collections.abc import Mapping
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
    repeats = Path(chapter).parent if _is_record(chapter) else None
    folder = runner.run(*_job(chapter, pairs, file, trust), repeats)
    made = read_record(folder)
    _print_reading(made)
    if made.get("repeat"):
        _print(made["repeat"])
    if "report.html" in made["files"]:
        click.echo(f"The report is written: {folder / 'report.html'}")
    else:
        click.echo(f"The run is written: {folder}")
    if "public/report.html" in made["files"]:
        click.echo(f"Only {folder / 'public'} may be handed over.")


@click.command()
@click.argument("chapter")
@parameter_options
@trust_option
def check(chapter: str, pairs: Pairs, file: Path | None, trust: bool) -> None:
    """Read the data as `run` would, and print what was decided. Nothing is fitted or written."""
    from sae_book.run.dry_run import dry_run

    chapter, given = _job(chapter, pairs, file, trust)
    name = Path(chapter).stem
    _print_reading(dry_run(name, given))
    click.echo(f"Ready to run {name}.")


def _is_record(chapter: str) -> bool:
    return chapter.lower().endswith(".json")


def _job(chapter: str, pairs: Pairs, file: Path | None, trust: bool) -> tuple[str, dict[str, Any]]:
    parameters = parameters_from(pairs, file, trust)
    if not _is_record(chapter):
        return chapter, parameters
    from sae_book.run.repeat import earlier_run

    return earlier_run(Path(chapter), parameters, trust=trust)


def _print_reading(made: Mapping[str, Any]) -> None:
    facts, warnings = made.get("read", {}), made["warnings"]
    width = max(map(len, facts), default=0) + 1
    lines = [f"{label + ':':{width}} {text}" for label, text in facts.items()]
    for line in [*lines, *(f"Warning: {warning}" for warning in warnings)]:
        _print(line)


def _print(line: str) -> None:
    # An area's name is text, and must not steer the terminal.
    click.echo("".join(letter if letter.isprintable() else " " for letter in line))
