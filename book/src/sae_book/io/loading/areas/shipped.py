"""Which of the shipped maps of Poland a table's ids fit, if any."""

from collections.abc import Collection
from functools import cache

from sae_book.io.loading.areas import maps
from sae_book.io.loading.areas.linking import Link, look_up
from sae_book.io.loading.areas.matching import Gazetteer
from sae_book.io.loading.columns.naming import INCOMES, usual_name
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Part
from sae_book.io.names import slug

_POLISH_HEADINGS = {"teryt", "podreg", "podregion", "powiat", "wojewodztwo", "woj"}
#: Data with this share of a map's areas are of the whole map.
_MOST = 0.85


def shipped_map(parts: list[Part], job: Job) -> tuple[str, set[str]] | None:
    """Return the shipped map that the direct estimates fit, or nearly, and their codes on it."""
    home = job.home
    # The formula may rely on the chapter's own map, for a series that the book has on it.
    lacking = set(job.needed).difference(*(part.table for part in parts))
    is_income = bool(job.shipped_columns) and usual_name(job.response) in INCOMES
    expected = is_income or not lacking.isdisjoint(job.shipped_columns)
    leading = [part for part in parts if part.is_direct] or parts
    others = [part for part in parts if part not in leading]
    gazetteers = _shipped_gazetteers()
    level = gazetteers[home].level if home else None
    scores = {}
    for name, areas in gazetteers.items():
        links = [look_up(part, areas, job) for part in leading]
        met = _met(links)
        misfits = sum(link.match.misfits for link in links)
        aside = len({row for link in links for row in link.match.aside})
        is_whole = len(met) >= _MOST * len(areas.names)
        is_home = bool(level) and areas.level == level
        if not met or not any(_is_polish(link, is_whole, is_home, expected) for link in links):
            continue
        # A few misfits are mistakes, which are refused later. So are any where Poland is expected.
        if 9 * misfits > len(met) and not (is_home and (is_whole or expected)):
            continue
        is_among_others = aside > len(met) + 3 or any(link.match.abroad for link in links)
        if is_among_others and not (is_home and (is_whole or expected)):
            continue
        explained = _met([look_up(part, areas, job) for part in others]) if others else met
        covered = min(len(met), len(explained or met))
        scores[name] = (
            (is_home and is_whole, covered, -misfits, name == home, -len(areas.names)),
            met,
        )
    best = max(scores, key=lambda name: scores[name][0], default=None)
    return (best, scores[best][1]) if best else None


@cache
def _shipped_gazetteers() -> dict[str, Gazetteer]:
    return {name: Gazetteer(maps.shipped_table(f"{name}_areas")) for name in maps.SHIPPED}


def _met(links: Collection[Link]) -> set[str]:
    return {code for link in links for code in link.match.codes.values()}


def _is_polish(link: Link, is_whole: bool, is_home: bool, expected: bool) -> bool:
    """Short numbers are codes in any country, so something more must say that they are Polish."""
    areas, found = link.match.areas, link.match.codes
    # Alabama's 01001 is long, but is no Polish code: it only equals one without its zero.
    coded = {row for row in found if len(row[0]) > 4 and link.match.units[row]}
    telling = sum(
        row in coded or not row[0].isdigit() or bool(areas.named(row[1])) for row in found
    )
    if 2 * telling > len(found):
        return True
    is_headed = not _POLISH_HEADINGS.isdisjoint(slug(link.ids.heading).split("_"))
    if not (is_headed or expected) and _is_named_otherwise(link):
        return False
    if areas.level == "subregion":
        return is_headed and is_whole
    if areas.level == "voivodship":
        return is_headed or is_whole or (is_home and expected)
    # A city with a county's rights is numbered from 61.
    cities = any(code[2] in "67" for code in found.values())
    return is_headed or cities or (is_home and areas.voivodships == {"24"})


def _is_named_otherwise(link: Link) -> bool:
    """Whether the rows have names beside their codes, and the map knows none of them."""
    names = [name for id_, name in link.match.codes if name not in (id_, "")]
    return bool(names) and not any(map(link.match.areas.named, names))
