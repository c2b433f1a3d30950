"""``sae-book scorecard``."""

import json
from collections.abc import Iterator

import click

from sae_book.chapters.scorecard import PAPERS, Claim, Row, claims, rows


@click.command()
@click.option("--claims", "of_claims", is_flag=True, help="The verdicts on the papers' claims.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list, one object a row.")
@click.option("--paper", type=click.Choice(list(PAPERS)), multiple=True, help="Only this paper.")
def scorecard(of_claims: bool, as_json: bool, paper: tuple[str, ...]) -> None:
    """Recompute how each table and figure of the papers reproduces, or which claims hold."""
    papers = paper or PAPERS
    found = claims(papers) if of_claims else rows(papers)
    if as_json:
        click.echo(json.dumps([entry.as_dict() for entry in found], indent=2))
        return
    for key in papers:
        click.secho(f"{PAPERS[key].citation}: {key}", bold=True)
        for entry in (entry for entry in found if entry.paper == key):
            for line in _claim_lines(entry) if isinstance(entry, Claim) else _row_lines(entry):
                click.echo(line)


def _claim_lines(claim: Claim) -> Iterator[str]:
    yield f"  {claim.verdict:<17} {claim.claim}"
    yield f"{'':<22}{claim.evidence} {claim.footing}"


def _row_lines(row: Row) -> Iterator[str]:
    yield f"  {row.item:<10} {row.status:<13} {row.title}"
    if row.cause:
        yield f"{'':<29}Cause: {row.cause}"
    yield from (f"{'':<29}{distance}" for distance in row.own_distances)
    for part in row.parts:
        yield f"{'':<29}{part.name}: {part.status}"
        yield from (f"{'':<31}{distance}" for distance in part.distances)
