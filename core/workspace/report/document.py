"""What a report says, apart from how it is laid out. Every string is plain text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

Tone = Literal["text", "muted", "good", "warning", "error"]
Level = Literal["info", "warning", "error"]

_MOST_ROWS, _SHORTENED_ROWS = 60, 25
_MOST_SERIES = 1000
_MOST_COLUMNS = 12
_MOST_PARTS = 3
INKS = {
    "text": "#1b1f27",
    "muted": "#5a6270",
    "good": "#00704f",
    "warning": "#855500",
    "error": "#b3261e",
    "info": "#0067a3",
    "rule": "#d3d7de",
    "stripe": "#f5f6f8",
}
FILLS: dict[Level, str] = {"info": "#e6f1f9", "warning": "#fdf3dc", "error": "#fce9e7"}
LABELS: dict[Level, str] = {"info": "Note", "warning": "Warning", "error": "Problem"}


@dataclass(frozen=True)
class Text:
    text: str
    tone: Tone = "text"
    strong: bool = False


@dataclass(frozen=True)
class Notice:
    level: Level
    text: str


@dataclass(frozen=True)
class Table:
    title: str
    headers: tuple[str, ...]
    """Empty for a list of names and values."""
    rows: tuple[tuple[Text, ...], ...]
    numeric: frozenset[int] = frozenset()
    """The columns that are aligned to the right."""
    remark: str = ""


@dataclass(frozen=True, eq=False)
class Picture:
    title: str
    svg: bytes
    width: int
    height: int


@dataclass(frozen=True)
class Pictures:
    """One picture across the page, or two side by side."""

    pictures: tuple[Picture, ...]


Block = Text | Notice | Table | Pictures


@dataclass(frozen=True)
class Section:
    title: str
    blocks: tuple[Block, ...]


@dataclass(frozen=True)
class Report:
    title: str
    subject: str
    date: str
    program: str
    opening: tuple[Block, ...]
    """The summary, the warnings and the main chart."""
    sections: tuple[Section, ...]


def facts(title: str, pairs: Sequence[tuple[str, str]]) -> Table:
    return Table(title, (), tuple((Text(name, "muted"), Text(value)) for name, value in pairs if value))


def rows_shown(count: int, every_series: bool) -> int:
    """A table with a row for each series is the result itself, so it may run to many pages."""
    if every_series:
        return min(count, _MOST_SERIES)
    return count if count <= _MOST_ROWS else _SHORTENED_ROWS


def fitted_to_page(table: Table, count: int) -> Iterator[Table]:
    """`table` holds the first of `count` rows.

    A wide table comes in parts. Each later one repeats the first column, for the rows that have more to say.
    """
    rows, step = table.rows, _MOST_COLUMNS - 1
    width = min(len(table.headers), 1 + _MOST_PARTS * step)
    remarks = [
        f"The first {shown:,} of {whole:,} {noun} are shown."
        for shown, whole, noun in ((len(rows), count, "rows"), (width, len(table.headers), "columns"))
        if shown < whole
    ]
    for start in range(1, max(width, 2), step):
        columns = [0, *range(start, min(start + step, width))]
        filled = [row for row in rows if start == 1 or any(row[column].text for column in columns[1:])]
        yield replace(
            table,
            title=table.title if start == 1 else f"{table.title or 'Table'}, continued",
            headers=tuple(table.headers[column] for column in columns),
            rows=tuple(tuple(row[column] for column in columns) for row in filled),
            numeric=frozenset(place for place, column in enumerate(columns) if column in table.numeric),
            remark=" ".join(remarks) if start + step >= width else "",
        )
