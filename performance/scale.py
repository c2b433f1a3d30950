"""Time and memory on large problems, on one thread: ``python -m performance.scale``.

Each job runs in a new process, and its memory is that whole process's peak, imports included.
"""

import resource
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import sae_lib as sae
from performance.machine import describe
from performance.samples import FORMULA, Sample, draw
from performance.speed import Job

LARGE = [  # each job, its periods, and its numbers of areas
    (Job("Fay-Herriot + MSE", "Fay-Herriot", "", "FH+MSE"), 1, [100_000]),
    (Job("Bayes Fay-Herriot", "Fay-Herriot", "", "HB FH"), 1, [30_000]),
    (Job("Spatial + MSE", "Spatial", "", "SFH+MSE"), 1, [2500, 5000, 10_000]),
    (Job("Rao-Yu + MSE", "Rao-Yu", "", "RY+MSE"), 10, [7300]),
    (Job("Spatio-temporal + MSE", "Spatio-temporal", "", "STFH+MSE"), 20, [380, 2477]),
    (Job("Stepwise from 40 terms", "Fay-Herriot", "", "stepwise"), 1, [1100]),
    (Job("Recommended", "Fay-Herriot", "", "recommended"), 1, [50]),
    (Job("Recommended, with a map", "Spatial", "", "recommended"), 1, [380, 3800]),
    (Job("Recommended, with a map", "Spatio-temporal", "", "recommended"), 10, [380]),
    (Job("Recommended, with a map", "Spatio-temporal", "", "recommended"), 5, [2477]),
]


def stepwise_from_forty(sample: Sample) -> Callable[[], object]:
    """Two terms that matter and 38 that do not, all in the first model."""
    noise = np.random.default_rng(1).normal(size=(len(sample.table), 38))
    table = sample.table.drop(columns="year").join(pd.DataFrame(noise).add_prefix("z"))
    return lambda: sae.stepwise(sae.FayHerriot("y ~ .", table, variance="psi"))


def recommended(sample: Sample) -> Callable[[], object]:
    options = {"variance": "psi", "time": "year", "neighbours": sample.neighbours}
    return lambda: sae.recommended_fit(FORMULA, sample.table, **options).estimates


def measure(job: Job, areas: int, periods: int) -> str:
    sample = draw(job.model, areas, periods, np.random.default_rng(0))
    own = {"stepwise": stepwise_from_forty, "recommended": recommended}.get(job.recorded_as)
    work = own(sample) if own else job.work(sample)[0]
    with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=sae.SaeWarning):
        start = time.process_time()
        try:
            work()
        except sae.TooLargeError as error:
            return f"refused: {error}"
        seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f"{seconds:.2g} | {peak / (1e6 if sys.platform == 'darwin' else 1e3):,.0f}"


def in_new_process(job: Job, areas: int, periods: int) -> str:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, job, areas, periods).result()


if __name__ == "__main__":
    print(f"{describe()}\n\n| Job | Areas × years | Seconds | MB |\n|---|--:|--:|--:|")
    for job, periods, sizes in LARGE:
        for areas in sizes:
            size = f"{areas:,} × {periods}" if periods > 1 else f"{areas:,}"
            print(f"| {job.title} | {size} | {in_new_process(job, areas, periods)} |", flush=True)
