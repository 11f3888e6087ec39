"""Bytes to text: finds the encoding, and refuses what is not text."""

import codecs
import re

from core.data.vocabulary import CLOSE, DATE, PRICE, fold
from core.errors import InputError

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NON_LATIN_PAGES = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5", "cp1255", "cp1256", "cp866"]
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_PROBE = 1 << 16


def decode(data: bytes, name: str) -> tuple[str, tuple[str, ...]]:
    """The text of a file, and a note if its encoding had to be guessed."""
    notes: tuple[str, ...] = ()
    if encoding := _wide_encoding(data):
        text = data.decode(encoding, errors="replace")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            encoding = "utf-8-sig" if data.startswith(codecs.BOM_UTF8) else _code_page(data[:_PROBE])
            text = data.decode(encoding, errors="replace")
            notes = (f"The file is not valid UTF-8, so its letters were read as {encoding}.",)
    text = text.rstrip("\x00\x1a")
    probe = text[:_PROBE]
    if probe.startswith("%PDF") or len(_CONTROL.findall(probe)) + probe.count("\ufffd") > len(probe) / 50:
        raise InputError(f"{name} is not a text table or a workbook; save the data as CSV or Excel.")
    return text, notes


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, from a byte-order mark or from the zero bytes beside digits."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    probe = data[:_PROBE]
    even, odd = probe[::2].count(0), probe[1::2].count(0)
    if max(even, odd) > len(probe) / 4 and min(even, odd) < len(probe) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes) -> str:
    """Lone accented letters among digits are too little for a detector, and are nearly always Western."""
    words = re.findall(rb"[^\r\n]*[\x80-\xff]{4}[^\r\n]*", b"\n".join(x[:500] for x in data.splitlines()))
    if not words:
        return "cp1252"
    # A heading is short for a detector too, but a familiar word in it settles the matter.
    sample = b"\n".join(words)
    for page in _NON_LATIN_PAGES:
        text = fold(sample.decode(page, errors="replace"))
        if any(word in text for word in CLOSE | DATE | PRICE if not word.isascii()):
            return page
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_NON_LATIN_PAGES).best()
    return best.encoding if best else "cp1252"
