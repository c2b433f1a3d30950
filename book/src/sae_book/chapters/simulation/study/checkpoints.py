"""Keep each finished setting of a study, so that a broken run can resume."""

import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sae_book.chapters.simulation.study.design import Setting, Study
from sae_book.chapters.simulation.study.monte_carlo import Record
from sae_book.chapters.simulation.study.results import FORMAT
from sae_book.chapters.simulation.study.scenarios import scenario_setting
from sae_book.report.folders import scratch_in

#: The last release that changed the figures that a seed gives. Older checkpoints are passed over.
FIGURES_SINCE = "0.1.0"
_RETIRED_READING = "misaligned"  # in that release's checkpoints, and no longer computed


class Task(NamedTuple):
    """One part of the study at one setting."""

    part: str
    setting: Setting
    scenario: str = ""


def digest(value: Any) -> str:
    """A name for a value that JSON can write, the same on every machine."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:32]


class Checkpoints:
    """One JSON file for each finished task, named by all that its figures depend on."""

    def __init__(self, study: Study, folder: str | Path | None) -> None:
        self.folder = Path(folder).expanduser() if folder else None
        links = study.map.weights(sorted(study.map))
        self.study = study
        self.shared = digest(
            [FORMAT, FIGURES_SINCE, np.__version__, study.seed, study.periods]
            + [study.samples, study.replicates]
            + [x.tolist() for x in (links.indptr, links.indices, links.data)]
        )
        if self.folder:
            with scratch_in(self.folder):  # refuse a folder that cannot be written, before the work
                pass

    def read(self, task: Task) -> list[Record] | None:
        """The task's records, if they were kept."""
        if not self.folder:
            return None
        try:
            records = json.loads((self.folder / self._name(task)).read_bytes())
        except (OSError, ValueError):  # not there, or cut short: compute it again
            return None
        return [record for record in records if record.get("reading") != _RETIRED_READING]

    def write(self, task: Task, records: list[Record]) -> None:
        """Keep the task's records, whole or not at all."""
        if self.folder:
            with scratch_in(self.folder) as scratch:
                (scratch / "new").write_text(json.dumps(records), encoding="utf-8")
                (scratch / "new").replace(self.folder / self._name(task))

    def _name(self, task: Task) -> str:
        # A scenario also takes the correlations that it wrongly assumes from the grid.
        assumed = scenario_setting(self.study, "strong") if task.scenario else None
        return f"{task.part}-{digest([self.shared, task, assumed])}.json"
