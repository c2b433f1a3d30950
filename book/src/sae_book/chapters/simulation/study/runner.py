"""Run a study's settings in parallel, each on its own random stream, and resume a broken run."""

from collections.abc import Iterable
from numbers import Integral
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from tqdm import tqdm

from sae_book.chapters.simulation.study.accuracy import accuracy
from sae_book.chapters.simulation.study.checkpoints import Checkpoints, Task, digest
from sae_book.chapters.simulation.study.design import Study
from sae_book.chapters.simulation.study.efficiency import efficiency, readings
from sae_book.chapters.simulation.study.inferred import inferred_accuracy, inferred_efficiency
from sae_book.chapters.simulation.study.monte_carlo import Record
from sae_book.chapters.simulation.study.results import ALL_PARTS, PARTS, StudyResults
from sae_book.chapters.simulation.study.scenarios import SCENARIOS, scenario, scenario_setting
from sae_book.chapters.simulation.study.world import World
from sae_lib.errors import InputError

_COMPUTE = {
    "efficiency": efficiency,
    "accuracy": accuracy,
    "readings": readings,
    "inferred_efficiency": inferred_efficiency,
    "inferred_accuracy": inferred_accuracy,
}


def run(
    study: Study,
    parts: Iterable[str] = PARTS,
    *,
    jobs: int = -1,
    checkpoints: str | Path | None = None,
    progress: bool | None = None,
) -> StudyResults:
    """Run a simulation study.

    A setting's figures depend on its own parameters and the seed, not on the rest of the grid or
    the number of workers. Inside ``joblib.parallel_config(backend="dask")`` the same call runs on
    a Dask cluster.

    Parameters
    ----------
    study : Study
    parts : iterable of str
        Any of ``"efficiency"``, ``"accuracy"``, ``"readings"`` and ``"scenarios"``, the default.
        ``"inferred_efficiency"`` and ``"inferred_accuracy"`` run the study as the paper's
        tables suggest that it was run.
    jobs : int
        The number of worker processes; -1 uses every core.
    checkpoints : str or Path, optional
        A folder that keeps each finished setting. A later run takes from it only what was computed
        with the same parameters, map and seed, by code that gives the same figures.
    progress : bool, optional
        Whether to show a progress bar; by default only on a terminal.

    Examples
    --------
    >>> one = Study(20, patterns="A", sigma2_time=1, sigma2_area=1, rho_space=0.5, rho_time=0.4)
    >>> run(one, ["efficiency"], jobs=1).efficiency["rival"].unique().tolist()
    ['fh', 'ns', 'ry']
    """
    parts = [parts] if isinstance(parts, str) else list(parts)
    if not parts or not set(parts) <= set(ALL_PARTS):
        raise InputError(f"parts must be among {', '.join(ALL_PARTS)}; not {parts!r}.")
    if not isinstance(jobs, Integral) or (jobs < 1 and jobs != -1):
        raise InputError(f"jobs must be a number of workers, or -1 for every core; not {jobs!r}.")
    tasks = [task for task in _tasks(study) if task.part in parts]
    store = Checkpoints(study, checkpoints)
    kept = {task: store.read(task) for task in tasks}
    done = {task: records for task, records in kept.items() if records}
    hidden = None if progress is None else not progress
    with tqdm(total=len(tasks), initial=len(done), desc="Settings", disable=hidden) as bar:
        workers = Parallel(jobs, return_as="generator_unordered", batch_size=1)
        for task, records in workers(delayed(_run)(study, t) for t in tasks if t not in done):
            store.write(task, records)
            done[task] = records
            bar.update()
    rows = {
        part: [t.setting._asdict() | record for t in tasks if t.part == part for record in done[t]]
        for part in ALL_PARTS
    }
    return StudyResults(study.parameters(), **{part: pd.DataFrame(rows[part]) for part in rows})


def _tasks(study: Study) -> list[Task]:
    """The slowest first, so that no worker is left with a long one at the end."""
    of_mse = ("accuracy", "inferred_accuracy")
    return [
        *(Task("scenarios", scenario_setting(study, name), name) for name in SCENARIOS),
        *(Task(part, s) for part in of_mse for s in study.mse_settings),
        *(Task(part, s) for part in _COMPUTE if part not in of_mse for s in study.settings),
    ]


def world_of(study: Study, task: Task) -> World:
    """The task's population, with the random stream that is the task's own."""
    return World(study, task.setting, np.random.default_rng([study.seed, int(digest(task), 16)]))


def _run(study: Study, task: Task) -> tuple[Task, list[Record]]:
    world = world_of(study, task)
    if task.part == "scenarios":
        return task, list(scenario(world, task.scenario))
    return task, list(_COMPUTE[task.part](world))
