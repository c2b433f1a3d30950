"""Read and write notebooks, and tell what part each cell plays."""

import ast
import hashlib
import re
from collections import Counter
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from sae_book.parameters import OF_NOTEBOOK, Parameters, declared_by
from sae_lib.errors import InputError

#: In a notebook's metadata: Markdown that the build has to say under the page's title.
NOTICE = "sae_notice"
_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "file_extension": ".ipynb", "pygments_lexer": "ipython3"},
}


def read(path: Path) -> NotebookNode:
    """Read a notebook."""
    try:
        return nbformat.read(path, as_version=4)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise InputError(f"{path} cannot be read as a notebook: {error}") from error


def write(notebook: NotebookNode, path: Path) -> bool:
    """Write a notebook in one step, unless the file has that content. Return whether it changed."""
    content = (nbformat.writes(notebook) + "\n").encode()
    if path.is_file() and path.read_bytes() == content:
        return False
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}.unfinished")
    unfinished.write_bytes(content)
    unfinished.replace(path)
    return True


def tidy(notebook: NotebookNode) -> NotebookNode:
    """Remove what differs between two runs: timings, versions, random ids and split streams."""
    notebook.metadata = nbformat.from_dict(_METADATA)
    notebook.nbformat_minor = 5
    seen: Counter[str] = Counter()
    for cell in notebook.cells:
        digest = hashlib.sha256(cell.source.encode()).hexdigest()[:8]
        seen[digest] += 1
        cell.id = f"{digest}-{seen[digest]}"
        kept = {key: cell.metadata[key] for key in ("tags", "mystnb") if cell.metadata.get(key)}
        cell.metadata = nbformat.from_dict(kept)
        if cell.cell_type == "code":
            cell.outputs = _with_streams_joined(cell.outputs)
    return notebook


def tags(cell: NotebookNode) -> list[str]:
    """Return a cell's tags."""
    return cell.metadata.get("tags", [])


def defaults(notebook: NotebookNode) -> dict[str, Any]:
    """Return the notebook's parameters, with their defaults."""
    source = "\n".join(cell.source for cell in notebook.cells if "parameters" in tags(cell))
    found = {}
    for line in ast.parse(source).body:
        if isinstance(line, ast.Assign | ast.AnnAssign) and line.value is not None:
            name = ast.unparse(line.targets[0] if isinstance(line, ast.Assign) else line.target)
            try:
                found[name] = ast.literal_eval(line.value)
            except ValueError:
                raise InputError(
                    f"Parameter {name} must be a plain number, text or list, "
                    f"not {ast.unparse(line.value)}."
                ) from None
    return found


def model_of(path: Path) -> type[Parameters]:
    """Return the model that checks a notebook's parameters."""
    return OF_NOTEBOOK.get(path.stem) or declared_by(defaults(read(path)))


def has_directive(cell: NotebookNode, name: str) -> bool:
    """Tell whether a Markdown cell opens a MyST directive whose name matches the pattern."""
    pattern = rf"^(```+|:::+)\{{(?:{name})\}}"
    return cell.cell_type == "markdown" and bool(re.search(pattern, cell.source, re.MULTILINE))


def in_solution(notebook: NotebookNode) -> list[bool]:
    """Tell, for each cell, whether it lies between a solution's opening and closing cells."""
    inside, flags = False, []
    for cell in notebook.cells:
        opens, closes = has_directive(cell, "solution-start"), has_directive(cell, "solution-end")
        flags.append(inside and not opens and not closes)
        if opens or closes:
            inside = cell.source.rfind("{solution-start}") > cell.source.rfind("{solution-end}")
    return flags


def outside_solutions(markdown: str) -> str:
    """Return a cell's text without what follows a solution's opening or precedes its closing."""
    fence = r"^(?:```+|:::+)\{solution-%s\}"
    opening, closing = fence % "start", fence % "end"
    whole = rf"{opening}.*?(?={closing}|\Z)|\A(?:(?!{opening}).)*?(?={closing})"
    return re.sub(whole, "", markdown, flags=re.MULTILINE | re.DOTALL)


def only_calls(cell: NotebookNode, *methods: str) -> bool:
    """Tell whether a code cell does nothing but call those methods of ``chapter``."""
    try:
        lines = ast.parse(cell.source).body
    except SyntaxError:  # IPython's own syntax
        return False
    calls = tuple(f"chapter.{method}(" for method in methods)
    return bool(lines) and all(ast.unparse(line).startswith(calls) for line in lines)


def _with_streams_joined(outputs: list[NotebookNode]) -> list[NotebookNode]:
    joined: list[NotebookNode] = []
    for output in outputs:
        if joined and output.output_type == "stream" and joined[-1].get("name") == output.name:
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined
