"""Tell the encoding of bytes that do not state it, by which reading spells real words."""

import re

from sae_lib.errors import InputError

_VOWEL = "[aeiouyáéíóúýąęě]"
# The letters of a language beyond ASCII, and spellings that it does not have. Those are how another
# language's letters show in its code page: "Peña" reads "Peńa", but no vowel follows a Polish "ń".
_CENTRAL = {
    "Polish": ("ąćęłńóśźż", rf"[ćńśź]{_VOWEL}|^[ąęń]|[^aeiouyąęóśźrł]ć|[^aeiouyó]ń|^[łź]$"),
    "Czech and Slovak": (
        "áäčďéěíľňóôřšťúůýž",
        rf"(?<!{_VOWEL}|[rl])[čřň](?!{_VOWEL}|[lt][aeiouáéí])|(?<![bdfmnptv])ě",
    ),
    "Croatian and Slovene": ("čćđšž", rf"(?<!{_VOWEL}|r)[čćđ](?!{_VOWEL}|r[nt])"),
    "Hungarian": ("áéíóöőúüű", "őe"),
    "Romanian": ("ăâîşţ", "ă[oe]|^ş$"),
    "German": ("äöüß", "^ß"),
}
_WESTERN = {
    "French": (
        "àâçèéêëîïôùûüÿœ",
        "[aeo]è|ê(?![cfmnlpqrstv])|œ(?![uilbdn])|à.|ù.",
    ),
    "Spanish and Catalan": ("áéíóúüñàèòïç", "ñ(?![aeiouáéíóú])|[aeo][èò]|[èò][aeo]|(?<![aeiou])ï"),
    "Portuguese": ("áàâãçéêíóôõú", "ã(?![oes]|$)|õ(?!e)|ê(?![cmnrsvz]|$)"),
    "Italian": ("àèéìòù", "[àèìòù].|[aeo][ìò]"),
    "Nordic": ("åäöæøé", "[aeiou][æø]|[æø][aeiou]"),
    "Icelandic": ("áéíóúýþæöð", "^ð|[aeiouó]æ"),
    "Estonian": ("äöõüšž", "õ$"),
    "German": ("äöüß", "^ß"),
}
_LANGUAGES = {
    "windows-1250": _CENTRAL,
    "iso-8859-2": _CENTRAL,
    "windows-1252": _WESTERN,
    "windows-1254": {"Turkish": ("çğıöşüâî\u0307", "^ğ")},
}
# Signs that may stand beside a word. Those that a wrong code page puts inside one are not here.
_SIGNS = re.compile(
    r"[\xa0–—„”“‘’«»…°§€‰×·•©®´]|(?<=m)[²³](?!\w)|(?<![^\W\d])[±£µ](?![^\W\d])|\b[nN]º"
)
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_POLISH_HEADING = re.compile(rb"\b(powiat|gmina|kod|nazwa|rok|teryt|woj|podregion)\b", re.I)
_MOST_WORDS = 2000


def find_encoding(content: bytes, stated: str | None = None) -> str:
    """Return the encoding that is marked, stated or found."""
    marks = {
        b"\xff\xfe\0\0": "utf-32",
        b"\xff\xfe": "utf-16",
        b"\xfe\xff": "utf-16",
        b"\xef\xbb\xbf": "utf-8",
    }
    head = content[:400]
    for mark, encoding in marks.items():
        if content.startswith(mark):
            return encoding
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4 > 4 * head[1 - start :: 2].count(0):
            return encoding
    return stated or ("latin-1" if b"\0" in content else _code_page(content))


def _code_page(content: bytes) -> str:
    """Return UTF-8, or the one European code page in which the text spells words.

    Examples
    --------
    >>> find_encoding("Peña".encode("cp1252")), find_encoding("Poznań".encode("cp1250"))
    ('windows-1252', 'windows-1250')
    """
    lenient = content.decode("utf-8", errors="replace")
    # Several valid letters beside a few bad bytes are UTF-8 with damage, not a code page.
    damage = lenient.count("\ufffd") - content.count("\ufffd".encode())
    if not damage or len(re.findall("[\x80-\ufffc]", lenient)) > damage + 1:
        return "utf-8"
    words = dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]+", content))
    sample = b" ".join([word for word in words if not word.isascii()][:_MOST_WORDS])
    readings: dict[str, tuple[int, str]] = {}
    for page in _LANGUAGES:
        text = sample.decode(page, errors="replace")
        misfits = sum(not _is_word(word, page) for word in _WORD.findall(_SIGNS.sub(" ", text)))
        readings[text] = min(readings.get(text, (misfits, page)), (misfits, page), key=_count)
    ranked = sorted(readings.values(), key=_count)
    fewest = ranked[0][0]
    fitting = [page for misfits, page in ranked if misfits <= 3 * fewest]
    if _POLISH_HEADING.search(content):
        fitting = [page for page in fitting if _LANGUAGES[page] is _CENTRAL] or fitting
    if len(fitting) == 1 and 10 * fewest <= sample.count(b" ") + 1:
        return fitting[0]
    raise InputError(_unclear(content, sample.split(), [page for _, page in ranked]))


def decode(content: bytes, encoding: str | None) -> str:
    """Decode, and say where that fails."""
    encoding = encoding or find_encoding(content)
    try:
        return content.decode(encoding)
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}. Try windows-1250.") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"Line {line} is not valid {encoding}. Save the file as UTF-8, or set the parameter "
            "encoding to the right one."
        ) from None


def _count(reading: tuple[int, str]) -> int:
    return reading[0]


def _is_word(word: str, page: str) -> bool:
    lower = word.lower()
    beyond = {letter for letter in lower if not letter.isascii()}
    return not beyond or any(
        beyond <= set(letters) and not re.search(never, lower)
        for letters, never in _LANGUAGES[page].values()
    )


def _unclear(content: bytes, words: list[bytes], pages: list[str]) -> str:
    def readings(word: bytes, among: list[str]) -> dict[str, str]:
        return {word.decode(page, errors="replace"): page for page in reversed(among)}

    word = next((word for word in words if len(readings(word, pages[:2])) > 1), words[0])
    options = [f"{text!r} in {page}" for text, page in readings(word, pages[:3]).items()]
    line = len(content[: content.index(word) + 1].splitlines())
    return (
        f"The encoding is unclear: line {line} reads {', '.join(reversed(options))}. Save the "
        "file as UTF-8, or set the parameter encoding to the right one."
    )
