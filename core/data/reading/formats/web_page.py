"""The tables of a web page, which many sites hand out under the name of an Excel file. Nothing is fetched or run."""

import re
from dataclasses import dataclass, field
from functools import partial
from html.parser import HTMLParser

from core.data.reading import limits
from core.data.reading.formats.cell_formats import Span
from core.data.reading.formats.merged import spread_merged
from core.data.reading.formats.sheet import Book, Sheet, unused
from core.data.reading.parsing.cells import Grid
from core.errors import InputError

_OPENING = re.compile(r"\s*<(?:[?!]|(?:html|head|body|meta|style|table|div|h\d|p|br)[\s/>])", re.IGNORECASE)
_TABLE = re.compile(r"<table[\s>]", re.IGNORECASE)
_HIDDEN = re.compile(r"display\s*:\s*none", re.IGNORECASE)
_PIECE = 600_000
_BREAKS = {"br", "p", "div", "li"}
_INLINE = {"span", "div", "a", "font"}
_UNSEEN = {"script", "style", "sup"}
"""A raised footnote mark would pass for one more digit."""


def is_markup(text: str) -> bool:
    """Not so a table headed <TICKER>,<DATE>."""
    return bool(_OPENING.match(text) or (re.match(r"\s*<", text) and _TABLE.search(text)))


def page_book(text: str, name: str) -> Book:
    limits.check_bytes(len(text), name, limits.MAX_MARKUP_BYTES)
    limits.check_values(name, text.count("<") + text.count("&"), limits.MAX_TAGS, "tags")
    if "urn:schemas-microsoft-com:office:spreadsheet" in text[:2000] and "<Worksheet" in text.replace("<ss:", "<"):
        raise InputError(f"{name} is an XML spreadsheet of Excel 2003; open it in Excel and save it as xlsx.")
    page = _Page(name)
    try:
        # In pieces, to stop at a tag without end. The page is never closed, which would search the rest at each "<".
        for start in range(0, len(text), _PIECE):
            page.feed(text[start : start + _PIECE])
            if len(page.rawdata) > limits.MAX_TAG_LENGTH and page.cdata_elem is None:
                raise limits.TooLarge(f"{name} has a tag that does not end; save the table as CSV.")
    except (AssertionError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{name} is a damaged web page; save or download it again.") from None
    if page.open and (page.open[-1].cell is not None or page.open[-1].is_in_row or page.rawdata.strip()):
        raise InputError(f"{name} ends in the middle of a table; save or download it again.")
    book: dict[str, partial[Sheet]] = {}
    for table in page.tables:
        if any(map(any, table.rows)):
            title = " ".join("".join(table.caption).split())[:60] or f"Table {len(book) + 1}"
            book[unused(title, book)] = partial(_sheet, table, name)
    if not book:
        raise InputError(f"{name} is a web page or XML without a table in it; save the data as CSV or Excel.")
    return book


@dataclass
class _HtmlTable:
    rows: list[list[str]] = field(default_factory=list)
    merged: list[Span] = field(default_factory=list)
    covered: dict[int, int] = field(default_factory=dict)
    """For a column, the last row that a cell from above reaches."""
    caption: list[str] = field(default_factory=list)
    cell: list[str] | None = None
    """The pieces of text of the open cell or caption."""
    place: int = 0
    is_in_row: bool = False

    def end_cell(self) -> None:
        if self.cell is not None and self.cell is not self.caption:
            self.rows[-1][self.place] = " ".join("".join(self.cell).split())
        self.cell = None

    def start_row(self) -> None:
        self.rows.append([])
        self.is_in_row = True

    def start_cell(self, down: int, over: int) -> int:
        """Returns how many places it took."""
        if not self.is_in_row:
            self.start_row()
        index, row = len(self.rows) - 1, self.rows[-1]
        before = len(row)
        while self.covered.get(len(row), -1) >= index:
            row.append("")
        self.place, self.cell = len(row), []
        row += [""] * over
        if down > 1 or over > 1:
            self.merged.append((index, self.place, index + down - 1, self.place + over - 1))
        if down > 1:
            self.covered |= dict.fromkeys(range(self.place, len(row)), index + down - 1)
        return len(row) - before


class _Page(HTMLParser):
    """End tags of cells and rows may be left out, as HTML allows."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.tables: list[_HtmlTable] = []
        self.open: list[_HtmlTable] = []
        self._name, self._cells = name, 0
        self._unseen, self._unseen_depth = "", 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append(_HtmlTable())
            self.open.append(self.tables[-1])
            limits.check_depth(self._name, len(self.open))
            limits.check_values(self._name, len(self.tables), limits.MAX_TABLES, "tables")
        if not self.open:
            return
        table, given = self.open[-1], dict(attrs)
        if tag in ("td", "th", "tr", "caption"):
            table.end_cell()
            self._unseen = ""
            if tag == "tr":
                table.start_row()
            elif tag == "caption":
                table.cell = table.caption
            else:
                self._cells += table.start_cell(_span(given, "rowspan", 65_534), _span(given, "colspan", 1000))
                limits.check_values(self._name, self._cells)
        elif self._unseen:
            self._unseen_depth += tag == self._unseen
        elif tag in _UNSEEN or (tag in _INLINE and ("hidden" in given or _HIDDEN.search(given.get("style") or ""))):
            self._unseen, self._unseen_depth = tag, 1
        elif tag in _BREAKS:
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag == self._unseen:
            self._unseen_depth -= 1
            self._unseen = tag if self._unseen_depth else ""
        elif self.open and tag in ("td", "th", "tr", "caption", "thead", "tbody", "table", "body", "html"):
            table = self.open[-1]
            table.end_cell()
            table.is_in_row &= tag in ("td", "th")
            if tag == "table":
                self.open.pop()
        elif tag in _BREAKS:
            self.handle_data(" ")

    def handle_data(self, data: str) -> None:
        if self.open and (cell := self.open[-1].cell) is not None and not self._unseen:
            cell.append(data)


def _span(given: dict[str, str | None], key: str, most: int) -> int:
    """`most` is the HTML standard's."""
    digits = re.match(r"\s*0*([0-9]{1,9})", given.get(key) or "") if key in given else None
    return min(max(int(digits[1]), 1), most) if digits else 1


def _sheet(table: _HtmlTable, name: str) -> Sheet:
    rows, width = table.rows, max(map(len, table.rows))
    limits.check_shape(name, columns=width)
    limits.check_values(name, len(rows) * width)
    for row in rows:
        row += [""] * (width - len(row))
    spread_merged(rows, table.merged, name)
    return Sheet(Grid.from_rows(rows), point_is_decimal=False)
