"""The scorecard as Markdown, with each claim and row linked to its place in the book."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from sae_book.chapters.scorecard import (
    PAPERS,
    STATUSES,
    VERDICTS,
    Claim,
    Discrepancy,
    Distance,
    Part,
    Row,
)
from sae_book.page import Chapter, escape


def statuses_markdown() -> str:
    """Return the table of what each status means."""
    lines = [f"| {_badge(status)} | {meaning} |" for status, meaning in STATUSES.items()]
    return "\n".join(["| Status | Meaning |", "|---|---|", *lines])


def claims_summary(claims: Iterable[Claim]) -> str:
    """Return a sentence that counts the verdicts."""
    counts = Counter(claim.verdict for claim in claims)
    plural = {"holds": "hold", "inconclusive": "are inconclusive"}
    plural |= {"not reproduced": "are not reproduced"}
    *most, last = (
        f"{counts[verdict]} "
        f"{plural.get(verdict, verdict) if counts[verdict] > 1 else said(verdict)}"
        for verdict in VERDICTS
        if counts[verdict]
    )
    listed = f"{', '.join(most)} and {last}" if most else last
    return f"Of the papers' {counts.total()} main claims, **{listed}**."


def said(verdict: str) -> str:
    """Return a verdict as it is said of one claim, such as ``"is inconclusive"``."""
    return f"is {verdict}" if verdict in ("inconclusive", "not reproduced") else verdict


def claims_markdown(claims: Iterable[Claim], paper: str | None = None, brief: bool = False) -> str:
    """Return the table of claims, or of one paper's. A ``brief`` one only links to the evidence."""
    lines = [f"| Verdict | The paper's claim{'' if brief else ', and our evidence'} |", "|---|---|"]
    for claim in claims:
        if paper in (None, claim.paper):
            link = f'<a href="{claim.link}">See&nbsp;the&nbsp;evidence</a>.'
            about = f"**{escape(claim.claim)}**<br>{escape(claim.evidence)}"
            about = (escape(claim.claim) if brief else about) + _small(f"{claim.footing} {link}")
            lines.append(f"| {_badge(claim.verdict, 'sae-verdict')} | {about} |")
    return "\n".join(lines)


def show_verdicts(chapter: Chapter, claims: Iterable[Claim]) -> None:
    """Show a paper's verdicts, each with a link to its evidence."""
    chapter.say(claims_markdown(claims, brief=True))


def heading_of(paper: str) -> str:
    """Return a paper's name and authors, linked to its article and to the bibliography."""
    about = PAPERS[paper]
    title = f'<a href="{about.article}.html">{about.title}</a>'
    place = paper.replace("_", "-")
    cited = f'<a href="reference/bibliography.html#{place}">{about.citation}</a>'
    return f'<p class="sae-paper"><strong>{title}</strong> {cited}</p>\n\n'


def rows_markdown(scored: Iterable[Row], paper: str) -> str:
    """Return the table of one paper's rows, with a line for each column or panel."""
    lines = ["| Item | Status | What it shows, and how near we come |", "|---|---|---|"]
    first_with: dict[str, str] = {}
    for row in scored:
        if row.paper == paper:
            text = row.note + (f" *Cause:* {row.cause}" if row.cause else "")
            first = first_with.setdefault(text, row.item)
            text = f"As for {first}." if text and first != row.item else text
            about = _cell(f"**{row.title}.** {text}")
            about += _distances(row.own_distances) + "".join(map(_part, row.parts))
            if any(map(_is_late, row.distances)):
                about += _small("† Tolerance chosen after seeing the result.")
            item = row.item.replace(" ", "&nbsp;")
            lines.append(f'| <a href="{row.link}">{item}</a> | {_badge(row.status)} | {about} |')
    return "\n".join(lines)


def discrepancies_markdown(found: Iterable[Discrepancy]) -> str:
    """Return one numbered list of the discrepancies."""
    return "\n".join(
        f'{number}. **{PAPERS[item.paper].citation}, <a href="{item.link}">{item.where}</a>.** '
        + " ".join(item.finding.split())
        for number, item in enumerate(found, start=1)
    )


def _part(part: Part) -> str:
    line = f"{escape(part.name)} {_badge(part.status)}{_distances(part.distances)}"
    return f'<span class="sae-part">{line}</span>'


def _distances(distances: list[Distance]) -> str:
    lines = []
    for distance in distances:
        line = escape(replace(distance, chosen_after=False))
        if not distance.within:
            line = f"**{line}**"
        lines.append(f"{line}&nbsp;†" if _is_late(distance) else line)
    return _small("<br>".join(lines)) if lines else ""


def _is_late(distance: Distance) -> bool:
    return distance.chosen_after and distance.tolerance is not None


def _small(markdown: str) -> str:
    return f'<small class="sae-distances">{markdown}</small>'


def _badge(word: str, *classes: str) -> str:
    return (
        f'<span class="{" ".join(["sae-status", *classes, word.replace(" ", "-")])}">{word}</span>'
    )


def _cell(markdown: str) -> str:
    return " ".join(markdown.split()).replace("|", r"\|")
