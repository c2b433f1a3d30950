"""Rewrite MyST as the plain Markdown that Jupyter can show."""

import re
import textwrap
from pathlib import Path

from pybtex.database import parse_file
from pybtex.richtext import Text

_DIRECTIVE = re.compile(
    r"^(?P<fence>`{3,}|:{3,})\{(?P<name>[\w:-]+)\}[ \t]*(?P<title>[^\n]*)\n"
    r"(?P<options>(?::[\w-]+:[^\n]*\n)*)(?P<body>.*?)^(?P=fence)[ \t]*$",
    re.MULTILINE | re.DOTALL,
)
_ROLE = re.compile(r"(?<!\\)\{([a-z][\w:-]*)\}`([^`]+)`")
_EQUATION_LABEL = re.compile(r"\$\$[ \t]*\(([\w:-]+)\)[ \t]*$", re.MULTILINE)
_LINK_INTO_BOOK = re.compile(r"(?<![!\\])\[([^\[\]]*)\]\((?!https?:|mailto:|#)([^)\s]+)\)")
_VERBATIM = re.compile(r"(```.*?```|\$\$.*?\$\$|(?<!\\)\$[^$\n]+\$|`[^`]+`)", re.DOTALL)
_WHERE_PUBLISHED = ("journal", "booktitle", "publisher", "howpublished", "doi")
_WITHOUT_TEXT = {"exercise-end", "bibliography", "toctree", "tableofcontents"}
_CITATION = re.compile(r"\[[^\[\]]+\]\([./\w]*bibliography\.md#(\w+)\)")


def with_citations(markdown: str) -> str:
    """Turn each link to a work of the bibliography, which reads well anywhere, into a citation.

    Examples
    --------
    >>> with_citations("See [Wall (2004)](reference/bibliography.md#wall_2004).")
    'See {cite:t}`wall_2004`.'
    """
    return _CITATION.sub(r"{cite:t}`\1`", markdown)


class PlainMarkdown:
    """Converts the cells of one notebook in turn, numbering its exercises and equations."""

    def __init__(self, bibliography: Path) -> None:
        self._works = parse_file(bibliography).entries
        self._cited: set[str] = set()
        self._equations: dict[str, int] = {}
        self._exercises = 0

    def __call__(self, myst: str) -> str:
        """Return one cell's text without solutions, directives, roles or links to other pages."""
        text = _EQUATION_LABEL.sub(lambda match: f"{self._tag(match[1])}$$", myst)
        text = with_citations(text)
        text = _DIRECTIVE.sub(self._directive, text)
        text = _ROLE.sub(self._role, text)
        parts = _VERBATIM.split(text)
        parts[::2] = [_LINK_INTO_BOOK.sub(lambda m: m[1] or _page(m[2]), p) for p in parts[::2]]
        return "".join(parts).strip()

    def references(self) -> str:
        """Return a section that lists the works cited so far, or nothing."""
        lines = []
        for key in self._cited:
            fields = self._works[key].fields
            where = [fields[name] for name in _WHERE_PUBLISHED if name in fields]
            rest = ". ".join(map(_unicode, [fields.get("title", ""), *where]))
            lines.append(f"- {self._authors(key, most=99)} ({fields.get('year', '')}). {rest}.")
        return "\n".join(["## References\n", *sorted(lines)]) if lines else ""

    def _directive(self, match: re.Match[str]) -> str:
        name, title, body = match["name"], match["title"].strip(), match["body"].strip("\n")
        if name in _WITHOUT_TEXT or name.startswith("solution"):
            return ""
        body = _DIRECTIVE.sub(self._directive, body)
        if name.startswith("exercise"):
            self._exercises += 1
            heading = ": ".join(filter(None, [f"Exercise {self._exercises}", title]))
            return f"\n**{heading}**\n\n{body}\n"
        if name != "admonition":  # a note, a tip or a warning
            title, body = name.capitalize(), f"{title}\n{body}".strip()
        quoted = f"**{title}**\n\n{body}" if title else body
        return "\n" + textwrap.indent(quoted, "> ", lambda line: True) + "\n"

    def _role(self, match: re.Match[str]) -> str:
        role, content = match[1], match[2]
        if role.startswith("cite"):
            return self._citation(role, re.sub(r"\{.*?\}", "", content))
        if role == "eq":
            return f"({self._number(content)})"
        titled = re.fullmatch(r"(.+?)\s*<.+>", content, re.DOTALL)
        if titled:
            return titled[1]
        if role in ("doc", "ref", "numref", "download"):
            return _page(content)
        if role == "term":
            return content
        return f"`{content.rpartition('.')[2] if content.startswith('~') else content}`"

    def _citation(self, role: str, content: str) -> str:
        keys = [key.strip() for key in content.split(",")]
        if not all(key in self._works for key in keys):
            return content
        self._cited.update(keys)
        works = [(self._authors(key), self._works[key].fields.get("year", "")) for key in keys]
        if role.startswith(("cite:t", "cite:ct")):
            return "; ".join(f"{authors} ({year})" for authors, year in works)
        return "(" + "; ".join(f"{authors}, {year}" for authors, year in works) + ")"

    def _authors(self, key: str, most: int = 2) -> str:
        people = self._works[key].persons.get("author", [])
        names = [_unicode(" ".join(p.prelast_names + p.last_names)) for p in people] or [key]
        if len(names) > most:
            return f"{names[0]} et al."
        return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))

    def _number(self, label: str) -> int:
        return self._equations.setdefault(label, len(self._equations) + 1)

    def _tag(self, label: str) -> str:
        return rf"\tag{{{self._number(label)}}}"


def _unicode(latex: str) -> str:
    return Text.from_latex(latex).render_as("text")


def _page(target: str) -> str:
    return "“" + re.sub(r"[_-]", " ", Path(target.partition("#")[0]).stem) + "” in the book"
