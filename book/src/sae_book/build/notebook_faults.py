"""The faults of a stored notebook that neither Sphinx nor nbval would notice."""

import ast
import re
from collections import Counter
from collections.abc import Iterator

from nbformat import NotebookNode

from sae_book.build import cells
from sae_book.page.quotes import LABEL, NUMBER

_MACHINE_PATH = re.compile(
    r"(?<![\w./:+-])/(?:home|Users|root|tmp|work|usr|opt|var|mnt|private)/[\w.-]+"
    r"|site-packages|\b[A-Z]:\\+Users\\"
)
_NOT_PROSE = re.compile(
    r"```.*?```|\$\$.*?\$\$|\$[^$]+\$|`[^`]+`|\]\([^)]*\)|<[^>]+>|^\d\. ", re.DOTALL | re.MULTILINE
)


def text_faults(notebook: NotebookNode) -> Iterator[str]:
    """Yield where the text and its ``chapter.confirm`` have parted.

    Each call covers the Markdown since the one before, and its quotations must stand in it. A
    notebook without parameters, such as an article or a lesson, must quote every number.
    """
    if not any(map(_quotations, notebook.cells)):
        return
    is_strict = not cells.defaults(notebook)
    texts: dict[int, str] = {}
    for number, cell in enumerate(notebook.cells, start=1):
        if cell.cell_type == "markdown":
            texts[number] = " ".join(_NOT_PROSE.sub(_without_numbers, cell.source).split())
        quotations = _quotations(cell)
        if not quotations and number < len(notebook.cells):
            continue
        for quotation in quotations:
            if not any(quotation in text for text in texts.values()):
                yield f"cell {number} confirms {quotation!r}, which the text above does not say"
        for place, text in texts.items():
            for quotation in sorted(quotations, key=len, reverse=True):
                text = text.replace(quotation, " ")
            left = NUMBER.findall(LABEL.sub("", text))
            if left and is_strict:
                yield f"cell {place} has numbers that nothing confirms: {', '.join(left)}"
        texts = {}


def _without_numbers(match: re.Match[str]) -> str:
    return re.sub(r"\d", "", match[0])


def _quotations(cell: NotebookNode) -> list[str]:
    """The keys and the ``given`` of a cell's calls to ``chapter.confirm``."""
    if cell.cell_type != "code" or "chapter.confirm(" not in cell.source:
        return []
    found: list[ast.expr | None] = []
    for call in ast.walk(ast.parse(cell.source)):
        if isinstance(call, ast.Call) and ast.unparse(call.func) == "chapter.confirm":
            for argument in [*call.args, *(keyword.value for keyword in call.keywords)]:
                found += getattr(argument, "keys", None) or getattr(argument, "elts", [])
    return [str(node.value) for node in found if isinstance(node, ast.Constant)]


def execution_faults(notebook: NotebookNode) -> Iterator[str]:
    """Yield the cells that were not executed, or that ended in an error."""
    for number, cell in enumerate(notebook.cells, start=1):
        if cell.cell_type == "code" and cell.source.strip() and cell.execution_count is None:
            yield f"cell {number} was not executed"
        if any(output.output_type == "error" for output in cell.get("outputs", [])):
            yield f"cell {number} stores a traceback"


def faults(notebook: NotebookNode) -> list[str]:
    """Return all that must be mended before a notebook is stored in the book."""
    found = [*execution_faults(notebook), *text_faults(notebook)]
    anchors: Counter[str] = Counter()
    for number, cell in enumerate(notebook.cells, start=1):
        found += [f"cell {number} {fault}" for fault in _cell_faults(cell)]
        for output in cell.get("outputs", []):
            html = output.get("data", {}).get("text/html", "")
            anchors.update(re.findall(r'^<div class="sae-(?:table|figure)" id="(.+?)"', html))
            anchor = output.get("metadata", {}).get("image/png", {}).get("anchor")
            if anchor:
                anchors[anchor] += 1
    return found + [f"the name {name!r} is used twice" for name, n in anchors.items() if n > 1]


def _cell_faults(cell: NotebookNode) -> Iterator[str]:
    texts = [cell.source, str(cell.metadata)]
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        texts += [output.get("text", ""), *(data[k] for k in data if k.startswith("text/"))]
        if output.get("name") == "stderr":
            yield f"wrote a warning or a progress bar: {output.text.strip()[:200]}"
        if "image/png" in data and "alt" not in output.metadata.get("image/png", {}):
            yield "shows a figure without alt text: pass it to chapter.figure"
    path = _MACHINE_PATH.search("\n".join(texts))
    if path:
        yield f"holds a path of one machine: {path[0]}"
    if re.search(r"#\s*NBVAL_|nbval-|raises-exception", "\n".join(texts[:2])):
        yield "is exempt from nbval"
