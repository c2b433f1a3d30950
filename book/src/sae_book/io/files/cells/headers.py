"""Find the header and the data among a file's titles, notes and empty columns."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from sae_book.io.files.cells.grid import Grid, Layout, Place, filled, holds_figures
from sae_book.io.files.cells.numbers import Cell, is_missing, is_number
from sae_book.io.files.table_file import Declared
from sae_book.io.names import ID_HEADERS, slug
from sae_lib.errors import InputError
from sae_lib.labels import as_text
from sae_lib.periods import period_in

_NOTE = re.compile(
    r"[#*¹²³©]|:$|special value|"
    r"\(?\w\)\s|[^\W\d][\w ]*:(\s|$)|(source|notes?|[źz]r[óo]d[łl]o|uwag[ai])\b",
    re.IGNORECASE,
)
_TOTALS = ("total", "grand total", "sum", "razem", "suma", "ogółem")


def find_layout(grid: Grid) -> Layout:
    """Divide the rows into headers, data and notes."""
    rows = grid.rows
    if not rows:
        raise InputError("It is empty. Give a table with a header row and data.")
    lines = list(rows)
    main = _header_position([rows[line] for line in lines[:1000]], lines)
    header = rows[lines[main]]
    numeric = _numeric_columns([rows[line] for line in lines[main + 1 : main + 61]])
    top, first = _header_extent(grid, lines, main, numeric)
    heading = lines[top:first]
    labels = {}
    if first + 1 < len(lines) and _describes_columns(rows[lines[first]], numeric):
        labels = dict(zip(as_text(header), as_text(rows[lines[first]]), strict=False))
        first += 1
    if first + 1 < len(lines) and _numbers_columns(rows[lines[first]], rows[lines[first + 1]]):
        first += 1
    data = _data_lines(rows, lines, first, header)
    if not data:
        raise InputError(f"There are no data below the header on line {lines[top]}.")
    width = _check_lengths(rows, data, header)
    body = np.array([(rows[line] + [""] * width)[:width] for line in data], dtype=object)
    headers = [as_text((rows[line] + [""] * width)[:width]) for line in heading]
    spread = _spread(headers, heading, grid.spans)
    used = [k for k in range(width) if any(row[k] for row in headers) or (body[:, k] != "").any()]
    kept = set(data)
    aside = sorted(set(lines) - kept - set(heading))
    return Layout(
        [[row[k] for k in used] for row in headers],
        pd.DataFrame(body[:, used], index=data, dtype=object),
        grid.how,
        Declared(labels=labels),
        spread=[[row[k] for k in used] for row in spread],
        positions=used,
        notes={line: " ".join(as_text(filled(rows[line]))) for line in aside},
        faults={used.index(k): why for (line, k), why in grid.faults.items() if line in kept},
    )


def is_unit(cell: Cell) -> bool:
    """Tell whether a header cell is a unit, such as ``[zł]``."""
    return re.fullmatch(r"\[.*\]|\(.*\)|%|zł|PLN", str(cell)) is not None


def _header_position(rows: list[list[Cell]], lines: list[int]) -> int:
    counts = [len(filled(row)) for row in rows]
    tally = Counter(count for count in counts if count > 1)
    width = max(tally, key=lambda count: (tally[count], count), default=1)
    wordy = []
    for position, row in enumerate(rows):
        cells = filled(row)
        if len(cells) < min(width, 2) or re.fullmatch(r"# .*|.*:", str(cells[0])):
            continue
        if not holds_figures(row):
            if any(map(_names_areas, cells)):
                return position
            wordy.append(position)
        elif len(cells) >= width:
            break
    if not wordy:
        raise InputError(
            f"No header comes before the data on line {lines[position]}. Add a row that names "
            "the columns."
        )
    # A header may have an empty cell, as it has over row numbers.
    full = (k for k in wordy if counts[k] + (rows[k][0] == "") >= width)
    return next(full, wordy[-1])


def _header_extent(grid: Grid, lines: list[int], main: int, numeric: set[int]) -> tuple[int, int]:
    """Grow a header from its main row. Return its first position, and the one after its last."""
    header, below = [grid.rows[lines[main]]], main + 1
    for line in lines[below:]:
        row = grid.rows[line]
        if not (_continues(header[0], row) or _subdivides(header, row, numeric)):
            break
        header.append(row)
        below += 1
    top = main
    while top and _heads(grid, lines[top - 1], lines[top:below], numeric):
        top -= 1
    return top, below


def _data_lines(
    rows: dict[int, list[Cell]], lines: list[int], first: int, header: list[Cell]
) -> list[int]:
    end = _end_of_data(rows, lines, first, header)
    data = [line for line in lines[first:end] if not _interrupts(header, rows[line])]
    totals = [line for line in data if str(rows[line][0]).casefold().rstrip(":") in _TOTALS]
    # Several such rows are a category of the first column, not a sum.
    if len(totals) == 1 and (totals == data[-1:] or _names_areas(header[0])):
        data.remove(totals[0])
    return data


def _names_areas(cell: Cell) -> bool:
    return slug(str(cell)) in ID_HEADERS


def _is_note(row: list[Cell]) -> bool:
    first, *rest = filled(row)
    return _NOTE.match(str(first)) is not None and not (len(rest) > 1 and holds_figures(rest))


def _continues(header: list[Cell], row: list[Cell]) -> bool:
    """Tell a further header row: under the heading of the ids it has nothing of its own."""
    lead = next(k for k, cell in enumerate(header) if cell != "")
    own = filled([cell for k, cell in enumerate(row) if header[k : k + 1] != [cell]])
    if own and any(map(is_unit, own)) and all(is_unit(cell) or is_missing(cell) for cell in own):
        return True
    if not own or row[lead : lead + 1] not in ([""], [header[lead]]):
        return False
    if all(map(period_in, own)):
        return True
    return _names_areas(header[lead]) and not any(map(is_number, own))


def _numeric_columns(rows: list[list[Cell]]) -> set[int]:
    numbers = Counter(k for row in rows for k, cell in enumerate(row) if is_number(cell))
    given = Counter(k for row in rows for k, cell in enumerate(row) if not is_missing(cell))
    return {k for k in numbers if 2 * numbers[k] >= given[k] or numbers[k] > 2}


def _subdivides(above: list[list[Cell]], row: list[Cell], numeric: set[int]) -> bool:
    """Tell a header row under merged headings: it has words where the data have numbers."""
    if holds_figures(row) or not numeric:
        return False
    last = dict(enumerate(above[-1]))
    if row == above[-1]:
        return True
    words = [k for k in numeric if k < len(row) and not (is_missing(row[k]) or is_number(row[k]))]
    merged_down = any(cell != "" and cell == last.get(k) for k, cell in enumerate(row))
    unheaded = any(not any(filled(upper[k : k + 1]) for upper in above) for k in words if k)
    return bool(words) and (merged_down or unheaded or row[0] == "" != above[0][0])


def _heads(grid: Grid, line: int, heading: list[int], numeric: set[int]) -> bool:
    """Tell the upper row of a header from a title."""
    row, below = grid.rows[line], grid.rows[heading[0]]
    if holds_figures(row) or _is_note(row) or heading[0] - line > 2:
        return False
    cells = {k: cell for k, cell in enumerate(row) if cell != ""}
    if len(cells) > 1 and any([cell] == below[k : k + 1] for k, cell in cells.items()):
        return True
    headed = {k for lower in heading for k, cell in enumerate(grid.rows[lower]) if cell != ""}
    if (cells.keys() & numeric) - headed - {0}:
        return True
    # Groups' headings are needed where they alone tell the columns below apart.
    repeats = len(heading) == 1 and len(set(filled(below))) < len(filled(below))
    return repeats and len(cells) > 1 and heading[0] == line + 1


def _describes_columns(row: list[Cell], numeric: set[int]) -> bool:
    """Tell the headings said again, at length or in another language."""
    cells = {cell for k, cell in enumerate(row) if k in numeric}
    wordy = [cell for cell in cells if not is_missing(cell) and re.search(r"[^\W\d]{3}", str(cell))]
    is_census = any("!!" in str(cell) or cell == "Geography" for cell in row)
    return (is_census or len(wordy) == len(numeric) > 1) and not holds_figures(row)


def _numbers_columns(row: list[Cell], following: list[Cell]) -> bool:
    """Tell the row 1, 2, 3... that official tables have below their headings."""
    cells = as_text(filled(row))
    counts = any(cells == [str(k + start) for k in range(len(cells))] for start in (0, 1))
    words = (
        is_number(number) and not (is_number(cell) or is_missing(cell))
        for number, cell in zip(row, following, strict=False)
    )
    return counts and len(cells) > 2 and any(words)


def _spread(headers: list[list[str]], lines: list[int], spans: dict[Place, int]) -> list[list[str]]:
    """Repeat a merged heading. In a text file it reaches over the empty cells to its right."""
    spread = [list(row) for row in headers]
    for depth, (line, row) in enumerate(zip(lines[:-1], spread, strict=False)):
        reach = -1
        for k in range(len(row)):
            divided = any(lower[k] and not is_unit(lower[k]) for lower in headers[depth + 1 :])
            if row[k]:
                reach = spans.get((line, k), k) if spans else len(row) if divided else k
            elif k <= reach and divided and not any(upper[k] for upper in headers[:depth]):
                row[k] = row[k - 1]
    return spread


def _interrupts(header: list[Cell], row: list[Cell]) -> bool:
    """Tell a comment, or the header repeated where two files were pasted together."""
    return row == header or (str(row[0]).startswith("# ") and not holds_figures(row))


def _end_of_data(
    rows: dict[int, list[Cell]], lines: list[int], first: int, header: list[Cell]
) -> int:
    end = len(lines)
    for position in range(len(lines) - 1, first, -1):
        row = rows[lines[position]]
        cells = filled(row)
        alone = len(cells) == 1 < len(filled(header))
        sentence = len(str(cells[0]).split()) > 3 and not holds_figures(row)
        if _names_areas(str(cells[0]).split()[0]) and not _is_note(row):
            break
        apart = lines[position] - lines[position - 1] > 1
        # A lone id with empty cells is an area without data, not a footnote.
        if _is_note(row) or (
            (alone or len(row) < len(header))
            and (sentence or (apart and " " in str(cells[0]) and not holds_figures(row)))
        ):
            end = position
        elif not alone:
            break
    return end


def _check_lengths(rows: dict[int, list[Cell]], data: list[int], header: list[Cell]) -> int:
    """Return the table's width. A longer or shorter row would put values in the wrong column."""
    named = max(k for k, cell in enumerate(header) if cell != "") + 1
    for line in data:
        row = rows[line]
        if len(row) < named or filled(row[len(header) :]):
            raise InputError(
                f"Line {line} has {len(row)} cells, but the header has {named}. Give every row "
                "all its separators, and put quotes round a value that contains one."
            )
    return len(header)
