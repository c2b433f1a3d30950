"""Execute notebooks with papermill, in the Python that is running."""

import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import joblib
import papermill
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpec
from nbformat import NotebookNode
from papermill.exceptions import PapermillExecutionError
from tqdm import tqdm

from sae_book.build import cells, sources
from sae_book.build.notebook_faults import text_faults
from sae_book.run import OUT_OF_MEMORY
from sae_lib import errors
from sae_lib.errors import ChapterError

_LONGEST_SOCKET_FOLDER = 90  # bytes: macOS allows a socket's path 103 in all


def execute(
    path: Path,
    parameters: Mapping[str, Any] | None = None,
    *,
    progress: bool = False,
    environment: Mapping[str, str] | None = None,
) -> NotebookNode:
    """Return the executed notebook, tidied. It runs in the caller's folder."""
    if faults := [*text_faults(cells.read(path))]:
        raise ChapterError(f"{path.stem}: {'; '.join(faults)}.")
    command = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    # A user's own notebook may import from the working folder. The book's must not, by accident.
    if path in sources.notebooks().values():
        command.append("--InteractiveShellApp.ignore_cwd=True")
    # A backend chosen for scripts would keep figures out of the notebook.
    variables = {"MPLBACKEND": "module://matplotlib_inline.backend_inline", **(environment or {})}
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        variables["IPYTHONDIR"] = scratch  # so that no startup file of the user's is run

        class OwnKernel(AsyncKernelManager):
            """Ignores the user's kernelspecs, whose ``python3`` may be another Python."""

            kernel_spec = KernelSpec(argv=command, language="python")

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                # With socket files, kernels that start together cannot pick the same port.
                # Otherwise they use TCP on the loopback address.
                if os.name == "posix" and len(os.fsencode(scratch)) <= _LONGEST_SOCKET_FOLDER:
                    self.transport, self.ip = "ipc", str(Path(scratch, "kernel"))
                # What the cells write reaches the notebook; the kernel's own log is only noise.
                options |= {"env": {**os.environ, **variables}, "stderr": subprocess.DEVNULL}
                await super().start_kernel(**options)

        # A copy, because papermill reads braces in a path as a template.
        cells.write(cells.tidy(cells.read(path)), copy := Path(scratch, "chapter.ipynb"))
        try:
            notebook = papermill.execute_notebook(
                copy,
                None,
                parameters=dict(parameters or {}),
                progress_bar={"desc": path.stem, "disable": None} if progress else False,
                kernel_manager_class=OwnKernel,
                start_timeout=300,
            )
        except PapermillExecutionError as error:
            raise ChapterError(_cause(path.stem, error)) from None
        except RuntimeError as error:
            raise ChapterError(f"{path.stem}: the kernel stopped ({error}).") from None
    return cells.tidy(notebook)


def execute_all(jobs: Mapping[Path, Mapping[str, Any]]) -> Iterator[tuple[Path, NotebookNode]]:
    """Execute notebooks two at a time, each with its parameters; yield them as they finish."""
    parallel = joblib.Parallel(
        min(2, len(jobs)) or 1, batch_size=1, return_as="generator_unordered"
    )
    finished = parallel(joblib.delayed(_job)(path, jobs[path], len(jobs) == 1) for path in jobs)
    with tqdm(total=len(jobs), desc="Executing", unit="notebook", disable=len(jobs) < 2) as bar:
        for path, notebook in finished:
            bar.set_postfix_str(path.stem, refresh=False)
            bar.update()
            yield path, notebook


def _job(path: Path, parameters: Mapping[str, Any], progress: bool) -> tuple[Path, NotebookNode]:
    return path, execute(path, parameters, progress=progress)


def _cause(chapter: str, error: PapermillExecutionError) -> str:
    if error.ename == "MemoryError":
        return f"{chapter}: {OUT_OF_MEMORY}"
    message = " ".join(error.evalue.split())
    if hasattr(errors, error.ename) or error.ename in ("OSError", "PermissionError"):
        return f"{chapter}: {message}"
    return f"{chapter}, cell {error.cell_index + 1}: {error.ename}: {message}"
