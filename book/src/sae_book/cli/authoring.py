"""The commands for those who write the book."""

from itertools import chain
from pathlib import Path

import click

from sae_book.cli.options import output_dir_option
from sae_lib.errors import ChapterError


@click.command()
@click.argument("chapters", nargs=-1)
def refresh(chapters: tuple[str, ...]) -> None:
    """Execute CHAPTERS (names or paths; by default all) and store their outputs."""
    from sae_book import outside
    from sae_book.build import cells, notebook_faults, sources
    from sae_book.run.execute import execute_all

    paths = [sources.find_notebook(name) for name in chapters] or sources.notebooks().values()
    jobs: dict[Path, dict] = {}
    for path in paths:
        if outside.lacks_data(path.stem):
            click.echo(f"{path.stem}: kept as it is. {outside.absence(path.stem)}")
        else:
            jobs[path] = {}
    # The home page comes last, because it shows the pictures that the articles store.
    home = {path: jobs.pop(path) for path in list(jobs) if path.stem == "intro"}
    faults = []
    for path, notebook in chain(execute_all(jobs), execute_all(home)):
        if found := notebook_faults.faults(notebook):
            faults += [f"{path.stem}: {fault}" for fault in found]
        else:
            click.echo(f"{path.stem}: {'updated' if cells.write(notebook, path) else 'unchanged'}")
    if faults:
        raise ChapterError("\n".join(["These notebooks were not stored.", *faults]))


@click.command()
@click.argument("page", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@output_dir_option("_build/preview")
@click.option("--screenshots", is_flag=True, help="Also photograph the page in Chromium.")
@click.option("--phone", is_flag=True, help="Photograph it at a phone's width.")
@click.option("--dark", is_flag=True, help="Photograph it in the dark theme.")
def preview(page: Path, output_dir: Path, screenshots: bool, phone: bool, dark: bool) -> None:
    """Build one PAGE (.ipynb or .md) from its stored outputs, to see how it looks."""
    from sae_book.build.preview import build_page
    from sae_book.build.preview import screenshots as photograph

    html, warnings = build_page(page, output_dir)
    if warnings:
        click.echo(warnings, err=True)
    click.echo(html)
    if screenshots or phone or dark:
        for picture in photograph(html, output_dir, phone=phone, dark=dark):
            click.echo(picture)
