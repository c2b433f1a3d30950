"""The hardware, and a way to time on it."""

import platform
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np
import psutil


def describe() -> str:
    """The processor, the memory and the versions that matter."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return (
        f"{names[0] if names else platform.processor()}, {psutil.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB; "
        f"Python {platform.python_version()}, numpy {np.__version__}"
    )


def cpu_seconds(job: Callable[[], object], budget: float = 1.0) -> float:
    """The median of as many runs as fit the budget. A quick job's first run only warms up."""
    runs: list[float] = []
    while sum(runs) < budget or (len(runs) < 4 and sum(runs) < 10 * budget):
        start = time.process_time()
        job()
        runs.append(time.process_time() - start)
    return median(runs[1:] or runs)


def mean_cpu_seconds(job: Callable[[], object], budget: float = 0.25) -> float:
    """The mean of as many runs as fit the budget, which is how R's coarse clock must time."""
    start, runs = time.process_time(), 0
    while time.process_time() - start < budget:
        job()
        runs += 1
    return (time.process_time() - start) / runs
