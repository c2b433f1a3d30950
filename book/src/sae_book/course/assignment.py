"""A country for each student, and the key to its tasks."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import sae_lib as sae
from sae_book.course.country import panel
from sae_book.page import Chapter

_MISSED, _EVENT = 4, -700  # areas with no sample in the last year; the event's least effect, in zł
_FURTHER = -100
_STREAM = (0, 0, 3)  # shared by no survey


class Country(NamedTuple):
    """What the student gets; the last year's true values; and the area that the event struck."""

    table: pd.DataFrame
    truth: pd.Series
    struck: str


def country(seed: int) -> Country:
    """Return the simulated panel of this seed, with gaps, an event and estimated variances."""
    table, rng = panel(seed), np.random.default_rng([seed, *_STREAM])
    latest = table[table["year"] == table["year"].max()]
    # In a small sample nobody could find the event.
    struck = rng.choice(latest.index[latest["households"] >= 192])
    missed = rng.choice(latest.index.drop(struck), _MISSED, replace=False)
    # The exact variances would give the truth away.
    freedom = table["households"] / 4
    table["variance"] *= rng.chisquare(freedom) / freedom
    table.loc[missed, ["direct", "variance", "households"]] = np.nan
    table.loc[struck, ["direct", "truth"]] += _EVENT
    # A task finds the event by the largest residual, so it grows until it has that.
    while _most_unusual(table.loc[latest.index].round()) != table["area"][struck]:
        table.loc[struck, ["direct", "truth"]] += _FURTHER
    truth = table.loc[latest.index].set_index("area")["truth"]
    return Country(table.drop(columns="truth").round(), truth, str(table["area"][struck]))


def _most_unusual(latest: pd.DataFrame) -> str:
    fit = sae.FayHerriot("direct ~ tax", latest.set_index("area"), variance="variance").fit()
    return str(sae.Diagnostics(fit).residuals["standardised"].abs().idxmax())


def show_key(chapter: Chapter, key: Mapping[str, Any]) -> None:
    """Show the answers, which a run also writes to ``tables/key.csv``."""
    answers = {
        task: f"{one:.3g}" if isinstance(one, float) else str(one) for task, one in key.items()
    }
    table = pd.Series(answers, name="Answer").rename_axis("Task").to_frame()
    caption = f"The key for seed {chapter.parameters['seed']}."
    chapter.table(table, "key", caption=caption, provenance="simulated", folded=True)
