"""The errors and warnings of the library."""

from collections.abc import Callable
from typing import NamedTuple


class Choice(NamedTuple):
    """One way to settle a fault: give ``parameter`` this ``value``, if ``when`` is the case."""

    parameter: str
    value: str
    when: str = ""

    def __str__(self) -> str:
        return f"set {self.parameter} to {self.value}"


class Message(Exception):  # noqa: N818
    """What errors and warnings share: a ``fault``, and how to settle it.

    ``choices`` are the settings that would, and ``remedy`` says what else to do. ``parameter``
    names the argument at fault, which by default is that of the first choice.

    Examples
    --------
    >>> error = InputError("Some values are 999.", Choice("missing", "999", "they are codes"))
    >>> print(error)
    Some values are 999. If they are codes, set missing to 999.
    >>> error.worded(lambda choice: f"give --{choice.parameter} {choice.value}")
    'Some values are 999. If they are codes, give --missing 999.'
    """

    def __init__(
        self, fault: object = "", *choices: Choice, parameter: str = "", remedy: str = ""
    ) -> None:
        super().__init__(fault)
        self.fault, self.choices, self.remedy = str(fault), choices, remedy
        self.parameter = parameter or (choices[0].parameter if choices else "")

    def __str__(self) -> str:
        return self.worded(str)

    def worded(self, spell: Callable[[Choice], str]) -> str:
        """The whole message, with each choice as an interface would ``spell`` it."""
        sentences = [self.fault]
        for choice in self.choices:
            advice = f"if {choice.when}, {spell(choice)}" if choice.when else spell(choice)
            sentences.append(f"{advice[0].upper()}{advice[1:]}.")
        return " ".join([*sentences, self.remedy]).strip()


class SaeError(Message):
    """Base of every error that the library raises."""


class InputError(SaeError, ValueError):
    """The data or an argument is wrong or ambiguous; the message names the cause and remedy."""


class ArgumentError(InputError, TypeError):
    """An argument is missing, or is one that the model does not take."""


class TooLargeError(InputError):
    """A file or problem is past the stated limits, and was refused before memory was taken."""


class DownloadError(SaeError):
    """A data service could not be reached, or gave an answer that cannot be used."""


class ChapterError(SaeError):
    """A chapter failed to execute, or the book failed to build."""


class SaeWarning(Message, UserWarning):
    """Base of every warning that the library gives."""


class BoundaryWarning(SaeWarning):
    """A variance was estimated as zero, or a correlation at the end of its range."""


class ConvergenceWarning(SaeWarning):
    """The optimiser stopped before it met its tolerance."""


class MseWarning(SaeWarning):
    """The second-order MSE broke down, and the documented fallback was used."""


class IslandWarning(SaeWarning):
    """An area has no neighbours."""


class DataWarning(SaeWarning):
    """Something was set aside or assumed while data were read."""


def check_choice(name: str, value: object, allowed: tuple) -> None:
    """Refuse anything but one of a few words."""
    if value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(map(repr, allowed))}; not {value!r}.")
