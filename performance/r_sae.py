"""R's sae, timed in a process that stays open, so that its runs can alternate with ours."""

import os
import shutil
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from performance.samples import FORMULA, Sample

CALLS = {
    "FH+MSE": f"mseFH({FORMULA}, psi, data = d)",
    "SFH+MSE": f"mseSFH({FORMULA}, psi, W, data = d)",
    "STFH fit": f"eblupSTFH({FORMULA}, nrow(W), nrow(d) / nrow(W), psi, W, data = d)",
}
# For each line that it is sent, it prints the mean CPU time of a quarter of a second's calls.
_SCRIPT = """suppressMessages(library(sae))
d <- read.csv("table.csv")
if (file.exists("w.csv")) W <- as.matrix(read.csv("w.csv", header = FALSE))
cpu <- function() sum(proc.time()[1:2])
requests <- file("stdin", "r")
while (length(readLines(requests, 1))) {{
  start <- cpu(); calls <- 0
  while (cpu() - start < 0.25) {{ {call}; calls <- calls + 1 }}
  cat((cpu() - start) / calls, "\\n"); flush(stdout())
}}
"""


def installed() -> bool:
    command = ["Rscript", "-e", "library(sae)"]
    found = shutil.which("Rscript") and subprocess.run(command, capture_output=True)
    return bool(found and found.returncode == 0)


@contextmanager
def timer(job: str, sample: Sample) -> Iterator[Callable[[], float]]:
    """A function that runs sae on the sample, and returns the CPU seconds of one call."""
    table, near = sample
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    with TemporaryDirectory() as name:
        folder = Path(name)
        table.to_csv(folder / "table.csv")
        if near:
            weights = near.weights(table["area"].unique()).toarray()
            np.savetxt(folder / "w.csv", weights, delimiter=",")
        (folder / "time.R").write_text(_SCRIPT.format(call=CALLS[job]))
        pipe, command = subprocess.PIPE, ["Rscript", "time.R"]
        with subprocess.Popen(
            command, cwd=folder, env=one_thread, stdin=pipe, stdout=pipe, text=True
        ) as process:

            def seconds() -> float:
                assert process.stdin and process.stdout
                print(file=process.stdin, flush=True)
                return float(process.stdout.readline())

            yield seconds
