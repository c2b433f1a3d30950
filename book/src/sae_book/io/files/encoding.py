"""Turn bytes into text."""

from sae_lib.errors import InputError

_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# Central European twice, then Western, Turkish, Baltic, Cyrillic and Greek.
_CODE_PAGES = ("cp1250", "iso-8859-2", "cp1252", "cp1254", "cp1257", "cp1251", "cp1253")


def find_encoding(content: bytes, stated: str | None = None) -> str:
    """Return the encoding of some text. Unless it is Unicode, a ``stated`` one is taken.

    Examples
    --------
    >>> find_encoding("Peña".encode("cp1252")), find_encoding("Poznań".encode("cp1250"))
    ('windows-1252', 'windows-1250')
    """
    import chardet

    encodings = ("ascii", *_UNICODE, *_CODE_PAGES)
    found = chardet.detect(content, include_encodings=encodings, max_bytes=len(content) + 1)
    encoding = (found["encoding"] or "").lower()
    # One run has one parameter for all its files, of which only some may need it.
    if encoding in ("ascii", *_UNICODE):
        return "utf-8" if encoding in ("ascii", "utf-8-sig") else encoding
    if not (stated or encoding):
        raise InputError(
            "It holds binary data in no format that is read.",
            remedy="Give a CSV file, a workbook, or a table saved by R, Stata, SPSS or SAS.",
        )
    return stated or encoding


def decode(content: bytes, encoding: str | None) -> str:
    """Return the text in these bytes, whose encoding is found unless it is given."""
    encoding = encoding or find_encoding(content)
    try:
        return content.decode(encoding)
    except LookupError:
        fault = f"There is no encoding {encoding!r}."
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        fault = f"Line {line} is not valid {encoding}."
    remedy = "Save the file as UTF-8, or name its encoding, such as windows-1250."
    raise InputError(fault, parameter="encoding", remedy=remedy)
