"""Run one chapter into one folder."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sae_book.build import cells, sources
from sae_book.build.notebook_page import report_html
from sae_book.report import record
from sae_book.report.folders import scratch_in
from sae_book.run.execute import execute
from sae_book.run.repeat import REPEATS, Earlier


def run(chapter: str, parameters: Mapping[str, Any]) -> Path:
    """Execute a chapter, write everything to its ``output_dir``, and return the report's path.

    The folder changes only once the whole run has succeeded.
    """
    path = sources.find_notebook(chapter)
    model = cells.model_of(path)
    defaults = dict(model())
    parameters = dict(parameters)
    earlier: Earlier | None = parameters.pop(REPEATS, None)
    output_dir = parameters.pop("output_dir", "")
    given = model.of(parameters).model_dump(exclude_unset=True)
    folder = Path(output_dir or Path("output", path.stem)).expanduser()
    if "output_dir" in defaults:
        given["output_dir"] = str(folder)
    record.refuse_overwriting(folder, [f"{path.stem}.ipynb", "report.html", record.RECORD])
    with scratch_in(folder) as new:
        staging = {record.STAGING_VARIABLE: str(new)}
        notebook = execute(path, given, progress=True, environment=staging)
        made = record.read_record(new) or record.describe(path.stem, defaults | given)
        made["warnings"][:0] = earlier.differences(made, new) if earlier else []
        if path not in sources.notebooks().values():
            made["chapter"] = str(path.resolve())
        cells.write(notebook, new / f"{path.stem}.ipynb")
        if not (new / "report.html").is_file():  # the chapter has published nothing
            report = report_html(copy.deepcopy(notebook), made)
            (new / "report.html").write_text(report, encoding="utf-8")
        record.deliver(made, new, folder)
    return folder / "report.html"
