"""The commands that make something from the book itself: a site, notebooks, templates."""

import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import click

from sae_book.cli.options import (
    Pairs,
    output_dir_option,
    parameter_options,
    parameters_from,
    trust_option,
)
from sae_lib.errors import SaeError


@click.command()
@parameter_options
@output_dir_option("_build")
@click.option("--no-execute", is_flag=True, help="Use the outputs stored in the notebooks.")
@click.option("--pdf", is_flag=True, help="Also print the book as book.pdf, and link it.")
@click.option("--repository", default="", metavar="URL", help="For the source and launch buttons.")
@click.option(
    "--internal",
    is_flag=True,
    help="Show withheld results on your data too. Not for publication.",
)
@trust_option
def build(
    pairs: Pairs,
    file: Path | None,
    output_dir: Path,
    no_execute: bool,
    pdf: bool,
    repository: str,
    internal: bool,
    trust: bool,
) -> None:
    """Execute every notebook and build the HTML book.

    Each chapter that they fit gets the parameters. CHAPTER.NAME sets one for a single chapter.
    """
    from sae_book.build import site
    from sae_book.build.pdf import PDF

    parameters = parameters_from(pairs, file, trust)
    index = site.build(
        output_dir,
        parameters,
        execute=not no_execute,
        repository=repository,
        pdf=pdf,
        internal=internal,
    )
    click.echo(f"The book is built: {index}")
    if pdf:
        click.echo(f"As one PDF: {index.with_name(PDF)}")


@click.command()
@click.argument("chapters", nargs=-1)
@output_dir_option("student")
@click.option("--force", is_flag=True, help="Replace notebooks that were changed in that folder.")
def student(chapters: tuple[str, ...], output_dir: Path, force: bool) -> None:
    """Write CHAPTERS (by default all that have exercises) without their solutions."""
    from sae_book.build.sources import find_notebook
    from sae_book.build.student import write_student_copies

    for path in write_student_copies(list(map(find_notebook, chapters)), output_dir, force=force):
        click.echo(path)


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("jupyter_options", nargs=-1, type=click.UNPROCESSED)
@output_dir_option("student")
def lab(jupyter_options: tuple[str, ...], output_dir: Path) -> None:
    """Open the course in JupyterLab. Notebooks that the folder holds already are kept."""
    from sae_book.build.student import with_exercises, write_student_copies

    if find_spec("jupyterlab") is None:
        raise SaeError("JupyterLab is missing. Install it: pip install jupyterlab")
    course = with_exercises()
    if missing := [path for path in course if not (output_dir / path.name).exists()]:
        write_student_copies(missing, output_dir)
    command = [sys.executable, "-m", "jupyterlab", course[0].name, *jupyter_options]
    sys.exit(subprocess.run(command, cwd=output_dir).returncode)


@click.command()
@click.argument("folder", required=False, type=click.Path(file_okay=False, path_type=Path))
@output_dir_option("templates")
@click.option("--force", is_flag=True, help="Replace files that were changed in that folder.")
def templates(folder: Path | None, output_dir: Path, force: bool) -> None:
    """Write the example tables that the manual uses to FOLDER, or to the folder of -o."""
    from sae_book.build.sources import ROOT
    from sae_book.report.folders import hand_out, scratch_in

    folder = folder or output_dir
    originals = sorted(path for path in (ROOT / "book" / "templates").iterdir() if path.is_file())
    with scratch_in(folder) as new:
        for original in originals:
            shutil.copyfile(original, new / original.name)
        written = hand_out(folder, new, [original.name for original in originals], force=force)
    for path in written:
        click.echo(path)
