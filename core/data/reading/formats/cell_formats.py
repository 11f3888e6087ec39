"""What a workbook says about its cells and calamine does not pass on: percent formats, merging and the date system.

This runs in the parser's process. Cells are only gone through if the workbook uses a percent format at all.
"""

import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeAlias
from xml.parsers import expat

Span: TypeAlias = tuple[int, int, int, int]
"""Top, left, bottom and right, counted from 0 and inclusive."""
_Visit: TypeAlias = Callable[[str, dict[str, str]], None]

_BUILT_IN = {9: "0%", 10: "0.00%"}
_LITERAL = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]')
_PLACE = re.compile(r"\$?([A-Z]{1,3})\$?(\d+)")


@dataclass
class CellFormats:
    percent: list[tuple[int, int, int]] = field(default_factory=list)
    """Row, column, and the power of ten by which the shown number exceeds the stored one."""
    merged: list[Span] = field(default_factory=list)
    counts_from_1904: bool = False


def cell_formats(data: bytes, sheet: str, most_cells: int) -> CellFormats:
    if not data.startswith(b"PK"):
        return _of_xls(data, sheet)
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def read(part: str) -> bytes:
        return archive.read(parts[part.lower()]) if part.lower() in parts else b""

    if "content.xml" in parts:
        return _of_ods(read("content.xml"), sheet, most_cells)
    return _of_xlsb(read, sheet) if "xl/workbook.bin" in parts else _of_xlsx(read, sheet)


def open_xls(data: bytes) -> Any:
    import xlrd

    options = {"on_demand": True, "formatting_info": True, "ragged_rows": True}
    return xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), **options)


def _powers(codes: dict[int, str], styles: list[int]) -> dict[int, int]:
    """For each style that shows a percent sign. In quotes the sign is only a label, and scales nothing."""
    powers = {}
    for style, number in enumerate(styles):
        code = codes.get(number, _BUILT_IN.get(number, ""))
        if "%" in _LITERAL.sub("", code):
            powers[style] = 2
        elif re.search(r'" ?% ?"|\\%', code):
            powers[style] = 0
    return powers


def _walk(xml: bytes, visit: _Visit) -> None:
    parser = expat.ParserCreate()
    parser.StartElementHandler = visit
    parser.Parse(xml or b"<none/>", True)


def _elements(xml: bytes) -> list[tuple[str, dict[str, str]]]:
    """Of a small part, without the prefixes of name spaces."""
    found: list[tuple[str, dict[str, str]]] = []
    _walk(xml, lambda tag, given: found.append((_local(tag), {_local(key): text for key, text in given.items()})))
    return found


@cache
def _local(name: str) -> str:
    return name.rpartition(":")[2]


@cache
def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.strip("$").upper()))) - 1


def _part(relations: bytes, key: str) -> str:
    target = next(given["Target"] for _, given in _elements(relations) if given.get("Id") == key)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _of_xlsx(read: Callable[[str], bytes], sheet: str) -> CellFormats:
    book, formats = _elements(read("xl/workbook.xml")), CellFormats()
    formats.counts_from_1904 = any(given.get("date1904") in ("1", "true") for _, given in book)
    codes, styles, section = {}, [], ""
    for tag, given in _elements(read("xl/styles.xml")):
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[int(given["numFmtId"])] = given.get("formatCode", "")
        elif (section, tag) == ("cellXfs", "xf"):
            styles.append(int(given.get("numFmtId", 0)))
    powers = {str(style): power for style, power in _powers(codes, styles).items()}
    key = next(given["id"] for tag, given in book if tag == "sheet" and given["name"] == sheet)
    xml = read(_part(read("xl/_rels/workbook.xml.rels"), key))
    if (start := xml.find(b"mergeCell ")) >= 0:
        for area in re.findall(rb"mergeCell ref=.([$\w]+:[$\w]+)", xml[start:]):
            (left, top), (right, bottom) = _PLACE.findall(area.decode())
            formats.merged.append((int(top) - 1, _column(left), int(bottom) - 1, _column(right)))
    row = column = -1

    def visit(tag: str, given: dict[str, str]) -> None:
        nonlocal row, column
        tag = _local(tag)
        if tag == "c":
            column = _column(given["r"].rstrip("0123456789")) if "r" in given else column + 1
            if (style := given.get("s", "0")) in powers:
                formats.percent.append((row, column, powers[style]))
        elif tag == "row":
            row, column = int(given["r"]) - 1 if "r" in given else row + 1, -1

    if powers:
        _walk(xml, visit)
    return formats


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The type and content of each record of a binary part. Type and length have seven bits to a byte."""
    at = 0
    while at < len(data):
        head = [0, 0]
        for index in (0, 1):
            for shift in (0, 7, 14, 21):
                head[index] |= (data[at] & 127) << shift
                at += 1
                if data[at - 1] < 128:
                    break
        yield head[0], data[at : at + head[1]]
        at += head[1]


def _wide(body: bytes, at: int) -> str:
    return body[at + 4 : at + 4 + 2 * int.from_bytes(body[at : at + 4], "little")].decode("utf-16-le")


def _of_xlsb(read: Callable[[str], bytes], sheet: str) -> CellFormats:
    """The numbers and names of the records are those of Microsoft's [MS-XLSB]."""
    formats, keys = CellFormats(), {}
    for kind, body in _records(read("xl/workbook.bin")):
        if kind == 153:  # BrtWbProp
            formats.counts_from_1904 = bool(body[0] & 1)
        elif kind == 156:  # BrtBundleSh
            key = _wide(body, 8)
            keys[_wide(body, 12 + 2 * len(key))] = key
    codes, styles = {}, list[int]()
    for kind, body in _records(read("xl/styles.bin")):
        if kind == 44:  # BrtFmt
            codes[int.from_bytes(body[:2], "little")] = _wide(body, 2)
        elif kind == 617:  # BrtBeginCellXFs, which follows the named styles
            styles.clear()
        elif kind == 47:  # BrtXF
            styles.append(int.from_bytes(body[2:4], "little"))
    powers, row = _powers(codes, styles), 0
    cells = read(_part(read("xl/_rels/workbook.bin.rels"), keys[sheet]))
    for kind, body in _records(cells if powers or b"\xb0\x01\x10" in cells else b""):
        if kind == 0:  # BrtRowHdr
            row = int.from_bytes(body[:4], "little")
        elif kind in (2, 5, 9) and (style := int.from_bytes(body[4:7], "little")) in powers:  # The cells of numbers
            formats.percent.append((row, int.from_bytes(body[:4], "little"), powers[style]))
        elif kind == 176:  # BrtMergeCell, which starts with the three bytes sought above
            top, bottom, left, right = struct.unpack("<4I", body)
            formats.merged.append((top, left, bottom, right))
    return formats


def _of_xls(data: bytes, sheet: str) -> CellFormats:
    """Without the merged cells, which both of its parsers give."""
    book = open_xls(data)
    formats = CellFormats(counts_from_1904=book.datemode == 1)
    codes = {number: entry.format_str or "" for number, entry in book.format_map.items()}
    powers = _powers(codes, [0 if style.is_style else style.format_key for style in book.xf_list])
    if powers:
        cells = book.sheet_by_name(sheet)
        for row in range(cells.nrows):
            for column in range(cells.row_len(row)):
                if (style := cells.cell_xf_index(row, column)) in powers:
                    formats.percent.append((row, column, powers[style]))
    return formats


def _of_ods(xml: bytes, sheet: str, most_cells: int) -> CellFormats:
    formats = CellFormats(counts_from_1904=re.search(rb"null-date [^<>]{0,99}1904-01-01", xml) is not None)
    is_inside, row, height, column = False, 0, 0, 0

    def visit(tag: str, given: dict[str, str]) -> None:
        nonlocal is_inside, row, height, column
        if tag == "table:table":
            is_inside = given.get("table:name") == sheet
        elif is_inside and tag == "table:table-row":
            row, height, column = row + height, int(given.get("table:number-rows-repeated", 1)), 0
        elif is_inside and tag in ("table:table-cell", "table:covered-table-cell"):
            width = int(given.get("table:number-columns-repeated", 1))
            if given.get("office:value-type") == "percentage":
                if len(formats.percent) + height * width > most_cells:
                    raise MemoryError
                formats.percent += [(row + down, column + over, 2) for down in range(height) for over in range(width)]
            down, over = (int(given.get(f"table:number-{each}-spanned", 1)) - 1 for each in ("rows", "columns"))
            if down or over:
                formats.merged.append((row, column, row + down, column + over))
            column += width

    if b"percentage" in xml or b"-spanned" in xml:
        _walk(xml, visit)
    return formats
