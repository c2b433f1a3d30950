"""Build the HTML book."""

import re
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from sae_book.build import cells, edition, sources
from sae_book.build.browser import required_chromium
from sae_book.build.buttons import PDF
from sae_book.build.notebook_faults import execution_faults
from sae_book.build.pdf import write_pdf
from sae_book.datasets import data_path
from sae_book.report.folders import move_into, scratch_in
from sae_book.run.execute import execute_all
from sae_lib.errors import ChapterError, InputError


def build(
    folder: Path,
    parameters: Mapping[str, Any] | None = None,
    *,
    execute: bool = True,
    root: Path = sources.ROOT,
    repository: str = "",
    pdf: bool = False,
) -> Path:
    """Execute the notebooks, build the book in ``folder / "html"`` and return its first page.

    Each chapter gets those ``parameters`` that fit it; ``chapter.name`` goes to one chapter alone.
    Any Sphinx warning is an error, and the earlier site stays until the new one is whole.
    ``repository`` is the address for the source and launch buttons, with ``@branch`` unless that
    is the one in ``_config.yml``. With ``pdf``, the site also holds the book as one PDF.
    """
    _refuse_other_site(folder)
    if pdf:
        required_chromium()
    address = re.fullmatch(r"(https://[\w.:-]+/[\w./-]+?)(?:\.git)?/?(?:@([\w./-]+))?", repository)
    if repository and not address:
        raise InputError(f"--repository must look like https://github.com/OWNER/NAME: {repository}")
    if parameters and not execute:
        raise InputError("Parameters take effect only when the notebooks are executed.")
    jobs, reruns, unfit = edition.plan(parameters or {}, sources.notebooks(root))
    for name, years in reruns.items():
        print(f"Rerunning {name}{f', for {years}' * bool(years)}", file=sys.stderr)
    for name, reason in unfit.items():
        print(f"Keeping {name} as it is. {reason}", file=sys.stderr)
    if parameters:  # the other notebooks would only repeat their stored outputs
        jobs = {path: given for path, given in jobs.items() if given}
    for page in sources.pages(root):
        if not any((root / f"{page}{suffix}").is_file() for suffix in (".ipynb", ".md")):
            raise ChapterError(f"_toc.yml lists {page}, but there is no such page.")
    with scratch_in(folder) as scratch:
        copy = _copy_sources(root, scratch / "source")
        if execute:
            executed = {copy / path.relative_to(root): one for path, one in execute_all(jobs)}
            edition.write(copy, executed, reruns)
        for name, path in sources.notebooks(copy).items():
            if fault := next(execution_faults(cells.read(path)), None):
                raise ChapterError(f"{name}: {fault}. Run: sae-book refresh {name}")
        print("Building the pages", file=sys.stderr)
        with _configuration(copy) as config:
            config["sphinx"]["config"]["book_has_pdf"] = pdf
            if address:
                config["repository"]["url"] = address[1]
                config["repository"]["branch"] = address[2] or config["repository"]["branch"]
        if warnings := _sphinx(copy, scratch):
            raise ChapterError(f"The book did not build.\n{warnings}")
        if pdf:
            print("Printing the PDF", file=sys.stderr)
            site = scratch / "html"
            write_pdf(site, sources.pages(copy), config["title"], site / PDF)
        move_into(folder, scratch, ["html"])
    return folder / "html" / "index.html"


def build_page(page: Path, folder: Path, root: Path = sources.ROOT) -> tuple[Path, str]:
    """Build one stored page among blank others. Return its file and Sphinx's warnings."""
    _refuse_other_site(folder)
    with scratch_in(folder) as scratch:
        copy = _copy_sources(root, scratch / "source")
        listed = sources.pages(copy)
        namesakes = [entry for entry in listed if Path(entry).name == page.stem]
        in_place = [one for one in namesakes if page.resolve().with_suffix("") == root / one]
        name = next(iter(in_place or namesakes), None)
        if name is None:
            name = f"book/{page.stem}"
            contents = sources.read_yaml(copy / "_toc.yml")
            contents["parts"].append({"caption": "Draft", "chapters": [{"file": name}]})
            (copy / "_toc.yml").write_text(yaml.safe_dump(contents), encoding="utf-8")
        for entry in listed:
            for suffix in (".ipynb", ".md"):
                (copy / f"{entry}{suffix}").unlink(missing_ok=True)
            if entry != name:
                body = "```{bibliography}\n```\n" if entry.endswith("bibliography") else ""
                (copy / entry).parent.mkdir(exist_ok=True)
                (copy / f"{entry}.md").write_text(f"# {Path(entry).name}\n\n{body}")
        (copy / name).parent.mkdir(exist_ok=True)
        shutil.copyfile(page, copy / f"{name}{page.suffix}")
        warnings = _sphinx(copy, scratch)
        if not (scratch / "html" / f"{name}.html").is_file():
            raise ChapterError(f"The page did not build.\n{warnings}")
        move_into(folder, scratch, ["html"])
    return folder / "html" / f"{name}.html", warnings


def _refuse_other_site(folder: Path) -> None:
    site = folder / "html"
    if site.exists() and not (site / ".buildinfo").is_file():
        raise InputError(f"{site} exists and is not a built book. Choose another folder.")


def _copy_sources(root: Path, copy: Path) -> Path:
    # Without the files' modes: an installed package may be read-only.
    leave = shutil.ignore_patterns(".*", "__pycache__", "src")
    shutil.copytree(root / "book", copy / "book", ignore=leave, copy_function=shutil.copyfile)
    for path in copy.rglob("*/"):
        path.chmod(0o755)
    for name in ("_config.yml", "_toc.yml"):
        shutil.copyfile(root / name, copy / name)
    # The page on data sources includes this file.
    (copy / "data").mkdir()
    shutil.copyfile(data_path("README.md"), copy / "data" / "README.md")
    return copy


@contextmanager
def _configuration(source: Path) -> Iterator[dict[str, Any]]:
    """Lend the copy's ``_config.yml`` to be changed."""
    config = sources.read_yaml(source / "_config.yml")
    yield config
    (source / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")


def _sphinx(source: Path, scratch: Path) -> str:
    """Build ``source`` into ``scratch / "html"``, and return what went wrong, if anything."""
    command = [sys.executable, "-Pc", "from jupyter_book.cli.main import main; main()", "build"]
    done = subprocess.run(
        [*command, str(source), "--warningiserror", "--keep-going", "--quiet"],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if (source / "_build" / "html").is_dir():
        (source / "_build" / "html").replace(scratch / "html")
    if done.returncode == 0:
        return ""
    # Jupyter Book follows Sphinx's warnings with a traceback that adds nothing.
    report = done.stderr.rpartition("Traceback (most recent call last)")[0].strip() or done.stderr
    return report.replace(f"{source}/", "").strip() or "Sphinx failed without a message."
