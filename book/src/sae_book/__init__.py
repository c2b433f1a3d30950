"""What only the book needs: readers, plots, pages, the papers' code, reports and the command.

Data go one way: ``parameters.py``, ``io/files/``, ``io/loading/``, a fit by ``sae_lib``, and
``report/``. Each of those folders opens by saying where additions go.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sae_book.report.release import Release


def release(**parameters: Any) -> Release:
    """Do what ``sae-book run report`` does, in this process and with no notebook.

    It takes the same parameters, and ``data`` may be a DataFrame. With ``output_dir`` it writes the
    same files, but for the executed notebook.

    Examples
    --------
    >>> import pandas as pd
    >>> mine = pd.DataFrame({"area": [*"abcd"], "pay": [51, 48, 45, 47], "se": 2})
    >>> mine["population"] = 900
    >>> release(data=mine, formula="pay ~ 1").table["level"].tolist()
    ['area', 'area', 'area', 'area', 'total']
    """
    # Imported here, so that the command starts without pandas.
    from sae_book.parameters import DataParameters
    from sae_book.report import inputs
    from sae_book.report.release import Release

    checked = DataParameters.of(parameters)
    made = Release("report", checked)
    made.run([inputs.read(checked)])
    return made
