"""Other people's data, which two pages read and the book may not ship."""

import os
from pathlib import Path

#: What each of those pages needs: a file or a folder.
NEEDED_BY = {"income_by_source": "voivodship_components.csv", "poverty_2012": "poverty_2012"}
_BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[3].parent / "shared" / "outside"


def path_for(page: str) -> Path:
    """Where a page's data are looked for. ``SAE_BOOK_OUTSIDE`` names another folder."""
    return Path(os.environ.get("SAE_BOOK_OUTSIDE", _BESIDE_THE_CHECKOUT), NEEDED_BY[page])


def lacks_data(page: str) -> bool:
    """Whether a page cannot be executed here."""
    return page in NEEDED_BY and not path_for(page).exists()


def absence(page: str) -> str:
    """Why a page is not executed, and how to have it executed."""
    return (
        f"It reads {NEEDED_BY[page]}, which the book may not ship. Put that in a folder, and name "
        "the folder in the variable SAE_BOOK_OUTSIDE."
    )
