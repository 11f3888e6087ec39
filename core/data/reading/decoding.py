"""Bytes to text: finds the encoding, and refuses what is not text."""

import codecs
import re
from contextlib import suppress

from core.data.reading.code_pages import guess_code_page
from core.data.reading.quoting import quoted
from core.errors import InputError

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_PROBE = 1 << 16


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """The text of a file, and a note if its encoding had to be guessed."""
    notes: tuple[str, ...] = ()
    if encoding is not None:
        text = _decode_as(data, name, encoding)
    elif encoding := _wide_encoding(data):
        text = data.decode(encoding, errors="replace")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            encoding = "utf-8-sig" if _is_damaged_utf8(data) else _code_page(data[:_PROBE])
            text = data.decode(encoding, errors="replace")
            notes = (f"The file is not valid UTF-8, so its letters were read as {encoding}.",)
    text = text.rstrip("\x00\x1a")
    probe = text[:_PROBE]
    if probe.startswith("%PDF") or len(_CONTROL.findall(probe)) + probe.count("\ufffd") > len(probe) / 50:
        raise InputError(f"{name} is not a text table or a workbook; save the data as CSV or Excel.")
    return text, notes


def _code_page(start: bytes) -> str:
    """A web page may name its own."""
    if named := re.search(rb"<meta [^<>]{0,200}charset=[\"']?([\w-]+)", start, re.IGNORECASE):
        with suppress(LookupError, ValueError):
            name = codecs.lookup(named[1].decode()).name
            if named[0].decode(name) == named[0].decode("ascii") and re.match("cp|iso8|koi|gb|big|euc|shift", name):
                # Browsers do the same, since pages that say Latin-1 use the euro sign of Windows.
                return "cp1252" if name == "iso8859-1" else name
    return guess_code_page(start)


def _is_damaged_utf8(data: bytes) -> bool:
    """Text in a code page seldom forms valid UTF-8 letters, so a few stray bytes among many of those are damage."""
    text = data[:_PROBE].decode(errors="replace")
    stray = text.count("\ufffd")
    return data.startswith(codecs.BOM_UTF8) or len(re.findall(r"[^\x00-\x7f]", text)) - stray > 4 * stray


def _decode_as(data: bytes, name: str, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"Row {row} of {name} is not written in {encoding}; choose another encoding.") from None
    except (LookupError, ValueError):
        raise InputError(f"There is no encoding {quoted(encoding)}; usual ones are utf-8, utf-16 and cp1252.") from None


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
