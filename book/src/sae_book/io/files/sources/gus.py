"""Make one TERYT code of those that Statistics Poland's tables space out or split."""

import re

import pandas as pd

from sae_book.io.names import CODE_HEADERS, NAME_HEADERS, slug, words
from sae_lib.labels import as_text

# Each part of a code, its digits, and its headings.
_PARTS = (
    ("woj", 2, ("woj", "wojewodztwo", "wojewodztwa", "wk")),
    ("pow", 2, ("pow", "powiat", "powiatu", "pk")),
    ("gmi", 2, ("gmi", "gm", "gmina", "gminy", "gk")),
    ("rodz", 1, ("rodz", "rodzaj", "gt")),
)
PART_HEADERS = [part for part, _, _ in _PARTS]
_TERYT = re.compile(r"([0-2][02468]|3[02])( ?\d\d( ?\d\d([ _-]?\d)?)?)?")
_NAME_WORDS = {"wyszczegolnienie", "specification", "jednostka"}


def with_whole_codes(body: pd.DataFrame) -> pd.DataFrame:
    """Return a table's cells with its codes made whole. Other tables pass unchanged."""
    for name in body:
        if slug(name) in CODE_HEADERS or {"teryt", "identyfikator", "symbol"} & set(words(name)):
            body = _unspaced(body, name)
    headings = {slug(name) for name in body}
    if headings.isdisjoint(CODE_HEADERS):
        body = _joined(body)
    named = [name for name in body if _NAME_WORDS & set(words(name)[:1])]
    is_nameless = not any(slug(name) in NAME_HEADERS for name in body)
    if named and is_nameless and 2 * body[named[0]].nunique() > len(body):
        # Dots lead the eye from a name to its figures.
        names = body[named[0]].replace(r"\s*[.…][.…\s]+$", "", regex=True)
        body = body.assign(**{named[0]: names}).rename(columns={named[0]: "name"})
    return body


def _unspaced(body: pd.DataFrame, name: str) -> pd.DataFrame:
    codes = [code for code in as_text(body[name].unique()) if code]
    if not any(" " in code for code in codes):
        return body
    # A spreadsheet makes the number 2 of the voivodship 02, and leaves "02 01" as it is.
    whole = {code: " ".join(code.split()).zfill(2) for code in codes}
    if not all(map(_TERYT.fullmatch, whole.values())):
        return body
    cells = [re.sub(r"\D", "", whole.get(code, "")) for code in as_text(body[name])]
    return body.assign(**{name: pd.Series(cells, body.index, object)})


def _joined(body: pd.DataFrame) -> pd.DataFrame:
    parts, names = {}, {}
    for part, digits, headings in _PARTS:
        for name in (name for name in body if set(words(name)[-2:]) & set(headings)):
            cells = pd.Series(as_text(body[name]), body.index, object).replace(["-", "nan"], "")
            if cells.str.fullmatch(rf"\d{{0,{digits}}}").all() and (cells != "").any():
                parts[part], names[name] = cells.str.zfill(digits), part
                break
        else:
            break
    if len(parts) < 2 or not all(map(_TERYT.fullmatch, parts["woj"].unique())):
        return body
    codes = (
        re.sub(r"^(\d\d)0+$|^(\d{4})0+$", r"\1\2", "".join(row))
        for row in zip(*parts.values(), strict=True)
    )
    body = body.rename(columns=names).assign(**parts)
    body.insert(0, "teryt", pd.Series(codes, body.index, object))
    return body
