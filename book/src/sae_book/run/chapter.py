"""Run one chapter into one folder."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sae_book.build import cells, sources
from sae_book.report import record
from sae_book.report.folders import locked, scratch_in
from sae_book.run import differences
from sae_book.run.execute import execute


def run(chapter: str, parameters: Mapping[str, Any], repeats: Path | None = None) -> Path:
    """Execute a chapter, write everything to its ``output_dir``, and return that folder.

    The folder changes only once the whole run has succeeded. ``repeats`` is the folder of the run
    that this one repeats.
    """
    path = sources.find_notebook(chapter)
    model = cells.model_of(path)
    folder = Path(parameters.get("output_dir") or Path("output", path.stem)).expanduser()
    given = {name: value for name, value in parameters.items() if name != "output_dir"}
    if "output_dir" in model.model_fields:
        given["output_dir"] = str(folder)
    checked = model.of(given)
    record.input_files(dict(checked))
    record.refuse_overwriting(folder, [path.name, "report.html", record.RECORD])

    with scratch_in(folder) as new:
        notebook = execute(
            path,
            checked.model_dump(exclude_unset=True),
            progress=True,
            environment={record.STAGING_VARIABLE: str(new)},
        )
        made = record.read_record(new) or record.describe(path.stem, dict(checked))
        if path not in sources.notebooks().values():
            made["chapter"] = str(path.resolve())
        cells.write(notebook, new / path.name)
        with locked(folder):
            if repeats:
                made["repeat"] = differences.between(repeats, new)
                differences.refuse_changing(folder, new, made["repeat"])
            record.deliver(made, new, folder)
    return folder
