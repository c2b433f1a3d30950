"""Build the HTML book."""

import re
import shutil
import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from sae_book import outside
from sae_book.build import cells, edition, jupyter_book, sources, today
from sae_book.build.browser import required_chromium
from sae_book.build.notebook_faults import execution_faults
from sae_book.build.pdf import PDF, write_pdf
from sae_book.report.folders import move_into, scratch_in
from sae_book.run.execute import execute_all
from sae_lib.errors import ChapterError, InputError

_STORED = (
    "This page was not executed for this copy of the book, because the data that it reads were "
    "absent. It shows the results stored from an earlier run."
)


def build(
    folder: Path,
    parameters: Mapping[str, Any] | None = None,
    *,
    execute: bool = True,
    root: Path = sources.ROOT,
    repository: str = "",
    pdf: bool = False,
    internal: bool = False,
) -> Path:
    """Execute the notebooks, build the book in ``folder / "html"`` and return its first page.

    Each chapter gets those ``parameters`` that fit it; ``chapter.name`` goes to one chapter alone.
    Any Sphinx warning is an error, and the earlier site stays until the new one is whole.
    ``repository`` is the address for the source and launch buttons, with ``@branch`` unless that
    is the one in ``_config.yml``. With ``pdf``, the site also holds the book as one PDF. With
    ``internal``, a rerun on the user's files shows all its results, withheld or not.
    """
    jupyter_book.refuse_other_site(folder)
    if pdf:
        required_chromium()
    if parameters and not execute:
        raise InputError("Parameters take effect only when the notebooks are executed.")
    config = _configuration(root, repository, pdf)
    for page in sources.pages(root):
        if not any((root / f"{page}{suffix}").is_file() for suffix in (".ipynb", ".md")):
            raise ChapterError(f"_toc.yml lists {page}, but there is no such page.")
    jobs = _jobs(parameters or {}, root) if execute else {}

    with scratch_in(folder) as scratch:
        copy = jupyter_book.copy_sources(root, scratch / "source")
        sources.write_yaml(config, copy / "_config.yml")
        published = _execute(jobs, root, scratch, internal)
        _check_stored(copy)
        print("Building the pages and the releases", file=sys.stderr)
        site = scratch / "html"
        with ThreadPoolExecutor() as pool:  # Sphinx uses one core, and the releases another
            warnings = pool.submit(jupyter_book.run, copy, site)
            published |= today.publish(root, scratch)
        if warnings.result():
            raise ChapterError(f"The book did not build.\n{warnings.result()}")
        for place, public in published.items():
            shutil.copytree(public, site / place)
        if pdf:
            print("Printing the PDF", file=sys.stderr)
            write_pdf(site, sources.pages(root), config["title"], site / PDF)
        move_into(folder, scratch, ["html"])
    return folder / "html" / "index.html"


def _configuration(root: Path, repository: str, pdf: bool) -> dict[str, Any]:
    config = sources.read_yaml(root / "_config.yml")
    config["sphinx"]["config"]["book_has_pdf"] = pdf
    if repository:
        pattern = r"(https://[\w.:-]+/[\w./-]+?)(?:\.git)?/?(?:@([\w./-]+))?"
        address = re.fullmatch(pattern, repository)
        if not address:
            example = "https://github.com/OWNER/NAME"
            raise InputError(f"--repository must look like {example}: {repository}")
        config["repository"]["url"] = address[1]
        config["repository"]["branch"] = address[2] or config["repository"]["branch"]
    return config


def _jobs(parameters: Mapping[str, Any], root: Path) -> dict[str, dict[str, Any]]:
    """The notebooks to execute, with their parameters."""
    jobs, unfit = edition.plan(parameters, sources.notebooks(root))
    for name, reason in unfit.items():
        print(f"Keeping {name} as it is. {reason}", file=sys.stderr)
    if parameters:  # the other notebooks would only repeat their stored outputs
        jobs = {name: given for name, given in jobs.items() if given}
        print(f"Rerunning {', '.join(jobs)}", file=sys.stderr)
    return {name: given for name, given in jobs.items() if not outside.lacks_data(name)}


def _execute(
    jobs: Mapping[str, dict[str, Any]], root: Path, scratch: Path, internal: bool
) -> dict[str, Path]:
    """Put the executed notebooks in the copy. Return each ``public/`` by its folder in the site."""
    copy, notebooks = scratch / "source", sources.notebooks(root)
    reruns = {}
    for name, given in jobs.items():
        if edition.is_rerun(given):
            fields = cells.model_of(notebooks[name]).model_fields
            if "output_dir" in fields and not given.get("output_dir"):
                given["output_dir"] = str(scratch / "runs" / name)
            page = notebooks[name].relative_to(root).with_suffix("").as_posix()
            reruns[name] = edition.Rerun(page, given, takes_data="data" in fields)
    for path, notebook in execute_all({notebooks[name]: given for name, given in jobs.items()}):
        # They hold the user's paths.
        notebook.cells = [c for c in notebook.cells if "injected-parameters" not in cells.tags(c)]
        if path.stem in reruns:
            reruns[path.stem].prepare(notebook, internal=internal)
        cells.write(notebook, copy / path.relative_to(root))
    if reruns:
        lines = [rerun.line() for rerun in reruns.values()]
        opening = "This edition reruns these chapters with other data or settings:\n"
        _add_notice(copy / f"{sources.pages(root)[0]}.ipynb", "\n".join([opening, *lines]))
    return {f"public/{name}": rerun.public for name, rerun in reruns.items() if rerun.public}


def _check_stored(copy: Path) -> None:
    """Refuse a notebook without results, and say so on a page that could not be executed."""
    for name, path in sources.notebooks(copy).items():
        for fault in execution_faults(cells.read(path)):
            raise ChapterError(f"{name}: {fault}. Run: sae-book refresh {name}")
        if outside.lacks_data(name):
            print(f"Using the stored results of {name}. {outside.absence(name)}", file=sys.stderr)
            _add_notice(path, _STORED)


def _add_notice(path: Path, markdown: str) -> None:
    notebook = cells.read(path)
    notebook.metadata[cells.NOTICE] = markdown
    cells.write(notebook, path)
