"""Set aside the areas that the user leaves out, or that are of another level than the rest."""

import pandas as pd

from sae_book.io.loading.area_table import warn
from sae_book.io.loading.areas import poland
from sae_book.io.loading.areas.ids import TEXT, names_beside
from sae_book.io.loading.areas.matching import NUTS, bare_code, labels_of
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Part
from sae_book.parameters import items_of
from sae_lib.errors import InputError
from sae_lib.labels import listing


def leave_out(parts: list[Part], job: Job) -> None:
    """Drop the rows of the areas that the user names, since the map may not have them."""
    asked = set(map(_plain, items_of(job.parameters.leave_out)))
    for part in parts if asked else ():
        best = part.readings[0]
        labels = pd.concat(
            [one.labels for one in part.readings if one.rank <= max(best.rank, TEXT)], axis=1
        )
        names = names_beside(best, part.table, job)
        if names is not None:
            labels["name"] = labels_of(names)
        labels = labels.map(_plain)
        rows = labels.isin(asked).any(axis=1).to_numpy()
        job.left_out.update(labels[rows].to_numpy().ravel())
        part.keep(~rows)
    if asked:
        job.reading.note("Set aside", f"{', '.join(items_of(job.parameters.leave_out))}, as asked")


def without_left_out(table: pd.DataFrame, known: pd.DataFrame | None, job: Job) -> pd.DataFrame:
    """Drop those areas under the map's codes and names too, and refuse one that is nowhere."""
    asked = {_plain(item): item for item in items_of(job.parameters.leave_out)}
    if not asked:
        return table
    areas = (
        table[["area"]].rename(columns={"area": "code"})
        if known is None
        else known[["code", "name"]]
    )
    labels = areas.map(_plain)
    is_out = labels.isin([*asked, *job.left_out]).any(axis=1)
    met = job.left_out.union(labels[is_out].to_numpy().ravel())
    if unknown := [item for label, item in asked.items() if label not in met]:
        fault = f"leave_out names {listing(unknown)}, which no area has as code or name."
        raise InputError(fault, parameter="leave_out")
    return table[~table["area"].isin(areas["code"][is_out])]


def at_one_level(table: pd.DataFrame, job: Job) -> pd.DataFrame:
    """Of NUTS codes that nest, keep the finest level that has direct estimates."""
    codes = set(table["area"])
    if job.goal != "model" or job.response not in table or not all(map(NUTS.fullmatch, codes)):
        return table
    if job.word("ids") == "distinct" or codes.isdisjoint(
        c[:size] for c in codes for size in range(2, len(c))
    ):
        return table
    depth = table["area"].str.partition("_")[0].str.len()
    is_other = depth != depth[table[job.response].notna()].max()
    others = listing(table["area"][is_other].unique())
    warn(f"The data have areas of several levels. These were set aside: {others}.")
    job.reading.note("Set aside", f"{others}, of another level")
    return table[~is_other]


def _plain(label: str) -> str:
    return bare_code(label) if any(map(str.isdigit, label)) else poland.bare_name(label)
