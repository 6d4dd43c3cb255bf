"""Bytes to lines of text, however the file was saved."""

import codecs
import re
import unicodedata

from labsol_daq.errors import InputError
from labsol_daq.settings.files import utf8_or_western
from labsol_drivers.words import Words

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN_PAGES = ("cp1252", "cp850", "mac_roman")  # Windows, DOS and old Excel for the Mac
_LETTERS = "áàâãäçéêíñóôõöúü"
_EXPECTED = set(_LETTERS + _LETTERS.upper() + "ß°º²µ±–\xa0")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
# Marks of joined files, zero-width spaces, the DOS end of file, and the padding of a cut-off file.
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a\x00]")


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    """The text, with every line ending made a line feed."""
    codec = encoding_of(content, encoding)
    # Edited on two systems, UTF-8 may hold a few bytes of a code page.
    text = utf8_or_western(content) if codec == "utf-8" else content.decode(codec, "replace")
    start = text.rstrip("\0")[:4096]
    if len(_CONTROLS.findall(start)) > len(start) / 100:
        raise InputError(
            Words("{file}: is neither text nor a workbook. Export it as CSV or .xlsx.", file=name)
        )
    text = plain_letters(text)
    if text[:100].lstrip().lower().startswith(("<!doctype html", "<html")):
        raise InputError(
            Words("{file}: is a web page, not a table. Save its data as CSV or .xlsx.", file=name)
        )
    if text[:100].lstrip().startswith("<?xml"):
        raise InputError(
            Words("{file}: is XML, not a table. Export its data as CSV, JSON or .xlsx.", file=name)
        )
    for ending in ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\x0c"):
        text = text.replace(ending, "\n")
    return text


def encoding_of(content: bytes, given: str | None) -> str:
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    return marked or given or _guess(content)


def plain_letters(text: str) -> str:
    """One spelling for what looks the same, so that equal names are equal."""
    text = _INVISIBLE.sub("", text)
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_FULL_WIDTH)


def _guess(content: bytes) -> str:
    start = content[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    text = content.decode("utf-8", errors="replace")
    broken = text.count("\ufffd")
    if broken and broken > len(re.findall("[\xa0-\xff]", text)):
        return _code_page(content)
    return "utf-8"


def _code_page(content: bytes) -> str:
    # General detectors have too little to go on in a file of numbers with three accents.
    high = content.translate(None, bytes(range(128)))[:1000]

    def share(page: str) -> float:
        return sum(letter in _EXPECTED for letter in high.decode(page, "replace")) / len(high)

    best = max(_WESTERN_PAGES, key=share)
    if share(best) > 0.7:
        return best
    if not re.search(rb"[\x80-\xff]{4}", content):  # accents, not words of another script
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", content[:100_000]))
    match = from_bytes(words, cp_exclusion=["utf_16_le", "utf_16_be"]).best()
    return match.encoding if match else "cp1252"
