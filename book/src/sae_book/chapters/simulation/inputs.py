"""From the chapter's parameters to its study."""

from dataclasses import fields

from sae_book.chapters.simulation.study.design import Study
from sae_book.chapters.simulation.study.results import StudyResults, stored
from sae_book.chapters.simulation.study.runner import run
from sae_book.parameters import Simulation


def read(parameters: Simulation) -> Study:
    """Return the checked study that the parameters describe."""
    values = dict(parameters)
    return Study(**{field.name: values[field.name] for field in fields(Study)})


def results_of(parameters: Simulation) -> StudyResults:
    """Run the study, unless it is the one whose results the book stores."""
    if not parameters.departures():
        return stored()
    parts = ["efficiency", "accuracy", "scenarios"]
    return run(read(parameters), parts, checkpoints=parameters.checkpoints)
