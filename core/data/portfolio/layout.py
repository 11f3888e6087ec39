"""Which rows and columns of a holdings table hold the names, the numbers and the sides."""

import re
from dataclasses import dataclass, replace

from core.data.portfolio import headings
from core.data.portfolio.holdings import Measure
from core.data.portfolio.lines import WrittenRows
from core.data.reading.parsing.kinds import cell_kind
from core.data.reading.quoting import listed, quoted
from core.errors import InputError

_WANTED: tuple[Measure, ...] = ("values", "quantities", "weights")
_HOW = 'Head one column "Name", and another "Value", "Quantity" or "Weight".'


@dataclass(frozen=True)
class HoldingsLayout:
    lines: WrittenRows
    """The rows below the headings."""
    above: tuple[int, ...]
    """The numbers of the rows that were passed over before the headings."""
    header: list[str]
    """Empty texts if there are no headings."""
    name: int
    number: int | None
    """None for a bare list of names."""
    measure: Measure | None
    """None if no heading says it."""
    side: int | None

    def column(self, place: int) -> list[str]:
        return [row[place] for row in self.lines.rows.values()]

    def label(self, place: int) -> str:
        return f"column {quoted(self.header[place]) if self.header[place] else place + 1}"


def holdings_layout(lines: WrittenRows) -> HoldingsLayout:
    lines = _upright(lines)
    top = _header_line(lines)
    body = {line: row for line, row in lines.rows.items() if line > top and row != lines.rows.get(top)}
    if not body:
        raise InputError(f"{lines.name} has no holdings below its headings.")
    columns = [list(cells) for cells in zip(*body.values(), strict=True)]
    header = lines.rows.get(top, [""] * len(columns))
    kinds = [_kind(cells) for cells in columns]
    side = next((at for at, cells in enumerate(columns) if _is_side(header[at], cells, kinds.count("text"))), None)
    filled = [at for at, kind in enumerate(kinds) if kind in ("text", "number") and at != side]
    name = _name_column(lines, header, columns, filled)
    others = [at for at in range(len(header)) if at not in (name, side)]
    # Under its heading, a column full of text is a fault to report.
    numeric = [at for at in others if kinds[at] == "number"] or [at for at in others if headings.measure_of(header[at])]
    number, measure = _number_column(lines, header, numeric)
    _refuse_slipped(body, header, number)
    above = tuple(line for line in lines.rows if line < top)
    return HoldingsLayout(replace(lines, rows=body), above, header, name, number, measure, side)


def _upright(lines: WrittenRows) -> WrittenRows:
    """Names along one row, with their numbers in the next, become two columns."""
    if len(lines.rows) != 2:
        return lines
    names, numbers = lines.rows.values()
    is_across = all(cell_kind(cell) == "number" for cell in numbers[1:]) and all(map(_is_word, names[1:]))
    if not is_across or not names[1:] or any(map(headings.measure_of, names[1:])):
        return lines
    if cell_kind(numbers[0]) == "text" and (len(names) == 2 or not headings.measure_of(numbers[0])):
        return lines
    pairs = [pair for pair in zip(names, numbers, strict=True) if cell_kind(pair[1]) != "date"]
    return replace(lines, rows={line: list(pair) for line, pair in enumerate(pairs, 1)})


def _is_word(cell: str) -> bool:
    """A mistyped number is no heading."""
    return cell_kind(cell) == "text" and not re.match(r"[-+−(.,]*\d", cell)


def _header_line(lines: WrittenRows) -> int:
    """The row that names most columns, else one of words right above the first number, else 0."""

    def merit(row: list[str]) -> int:
        if sum(map(bool, row)) < min(2, len(row)) or any(cell_kind(cell) == "number" for cell in row):
            return 0
        named = any(headings.name_rank(cell) is not None for cell in row)
        return named + any(headings.measure_of(cell) or headings.names_position(cell) for cell in row)

    first = list(lines.rows.items())[:40]
    numbered = next((at for at, (_, row) in enumerate(first) if "number" in map(cell_kind, row)), 1)
    whole = next((line for line, row in first if merit(row) == 2), None)
    if line := whole or next((line for line, row in reversed(first[:numbered]) if merit(row)), None):
        return line
    if 0 < numbered < len(first):
        (line, above), (_, row) = first[numbered - 1 : numbered + 1]
        over = [word for word, cell in zip(above, row, strict=True) if cell_kind(cell) == "number"]
        if over and all(_is_word(word) or cell_kind(word) == "date" for word in over):
            return line
    return 0


def _kind(cells: list[str]) -> str:
    kinds: list[str] = [kind for kind in map(cell_kind, cells) if kind != "missing"]
    return max(("number", "text", "date", "clock"), key=kinds.count) if kinds else "missing"


def _is_side(heading: str, cells: list[str], text_columns: int) -> bool:
    if headings.names_side(heading):
        return any(cells)
    said = [cell.casefold() for cell in cells if cell]
    sides = [cell for cell in said if cell in headings.LONG | headings.SHORT]
    # B, L and S are tickers too, and a dash is an empty cell.
    is_spelled = any(len(cell) > 1 for cell in sides) or (not heading and bool({"l", "s"} & set(sides)))
    return text_columns > 1 and is_spelled and len(sides) > len(said) / 2


def _name_column(lines: WrittenRows, header: list[str], columns: list[list[str]], filled: list[int]) -> int:
    texts = [at for at in filled if _kind(columns[at]) == "text"]
    ranks = {
        at: rank
        for at in filled
        if (rank := headings.name_rank(header[at])) is not None
        and (at in texts or not (headings.measure_of(header[at]) or headings.names_position(header[at])))
    }
    if ranks:
        return min(ranks, key=lambda at: (ranks[at], at not in texts))
    if texts := [at for at in texts if not headings.measure_of(header[at])]:
        return max(texts, key=lambda at: len(set(columns[at])))
    if len(filled) == 2 and all(cell.isdecimal() for cell in columns[filled[0]]):
        return filled[0]
    raise InputError(f"{lines.name} has no column of names, so it holds no holdings. {_HOW}")


def _number_column(lines: WrittenRows, header: list[str], numeric: list[int]) -> tuple[int | None, Measure | None]:
    def only(places: list[int]) -> int:
        best = min(headings.preference(header[at]) for at in places)
        if len(places := [at for at in places if headings.preference(header[at]) == best]) > 1:
            names = listed([header[at] or f"column {at + 1}" for at in places])
            raise InputError(f"In {lines.name}, any of {names} could be what is held. {_HOW} Rename the others.")
        return places[0]

    for measure in _WANTED:
        if places := [at for at in numeric if headings.measure_of(header[at]) == measure]:
            return only(places), measure
    if places := [at for at in numeric if headings.names_position(header[at])]:
        return only(places), "quantities" if any(map(headings.names_price, header)) else None
    if places := [at for at in numeric if headings.may_be_held(header[at])]:
        return only(places), None
    if numeric:
        raise InputError(f"{lines.name} has no column of values, quantities or weights. {_HOW}")
    return None, None


def _refuse_slipped(body: dict[int, list[str]], header: list[str], number: int | None) -> None:
    """Unquoted, 1,500 falls into two cells, and the row outgrows the headings."""
    if number is None or not any(header):
        return
    width = 1 + max(number, *(at for at, heading in enumerate(header) if heading))
    for line, row in body.items():
        if any(row[width:]) and re.fullmatch(r"\d+(\.\d+)?\)?%?", row[number + 1]):
            raise InputError(
                f"Row {line} has more cells than there are headings, so {quoted(','.join(row[number : number + 2]))} "
                "may be one number; put quotes around it."
            )
