"""What a chapter asks of the IPython kernel that runs it."""

import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from IPython import get_ipython
from IPython.display import display

from sae_book.markup import note_html
from sae_lib.errors import SaeWarning

_show_other_warning = warnings.showwarning


def show(mime: str, content: Any, plain: str, metadata: dict[str, Any] | None = None) -> None:
    """Add one output to the running cell. Outside a notebook, print ``plain``."""
    if get_ipython() is None:
        print(plain)
    else:
        display({mime: content, "text/plain": plain}, raw=True, metadata=metadata)


def given_in(namespace: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Return a notebook's values of ``names``, and of all that papermill injected.

    papermill sets a misspelt parameter like any other, and only warns.
    """
    injected = [cell for cell in namespace.get("In", ()) if cell.startswith("# Parameters\n")]
    others = re.findall(r"^(?!PAPERMILL_)(\w+) = ", "\n".join(injected), re.MULTILINE)
    return {name: namespace[name] for name in [*names, *others] if name in namespace}


def show_warnings_as_notes(keep: Callable[[Warning | str], None] = lambda message: None) -> None:
    """Show each of the library's warnings once in a cell, without a file's path."""
    shell = get_ipython()
    shown: set[str] = set()

    def show_warning(message: Warning | str, category: type[Warning], *where: Any) -> None:
        if not issubclass(category, SaeWarning):
            _show_other_warning(message, category, *where)
        elif str(message) not in shown:
            shown.add(str(message))
            keep(message)
            show("text/html", note_html(str(message)), f"{category.__name__}: {message}")

    if shell:
        # Not by the execution count, which stands still under nbval.
        shell.events.register("pre_run_cell", lambda _: shown.clear())
        warnings.simplefilter("always", SaeWarning)
        warnings.showwarning = show_warning  # type: ignore[assignment]
