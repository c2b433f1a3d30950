"""What the caller says about a file."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass

from sae_lib.errors import DataWarning


@dataclass(frozen=True)
class Options:
    """A file's name for messages, and the options of :func:`read_table`."""

    name: str
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    text: Collection[str] = ()
    flags: bool = False

    def warn(self, message: str) -> None:
        """Tell of something in the file that leaves its figures right."""
        warnings.warn(f"{self.name}: {message}", DataWarning, stacklevel=2)
