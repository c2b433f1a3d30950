"""From the chapter's parameters to its study."""

from dataclasses import fields

from sae_book.chapters.simulation.study.design import Study
from sae_book.parameters import Simulation


def read(parameters: Simulation) -> Study:
    """Return the checked study that the parameters describe."""
    values = dict(parameters)
    return Study(**{field.name: values[field.name] for field in fields(Study)})
