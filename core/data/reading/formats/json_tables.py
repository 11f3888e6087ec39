"""The tables in a JSON document, found by their shape wherever they lie. Numbers stay as they were written."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice
from typing import Any, TypeAlias

from core.data.reading import limits
from core.data.reading.formats.sheet import Book, Sheet, unused
from core.data.reading.parsing import vocabulary
from core.data.reading.parsing.cells import Grid
from core.data.reading.parsing.kinds import cell_kind
from core.data.reading.quoting import quoted
from core.errors import InputError

_Path: TypeAlias = tuple[str, ...]
_Object: TypeAlias = dict[str, Any]

_OPENING = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:["\[\]{]|(?:null|NaN|-?\d[\d.eE+-]*+)\s*(?:,(?!\s*\])|\]\s*\Z)))')
_SPACE = re.compile(r"\s*")
_SIDES = {spelled: side for side in ("call", "put") for word in (side, side + "s") for spelled in (word, word.title())}
_BAR = {"o": "open", "h": "high", "l": "low", "c": "close", "v": "volume"}
_UNIX_TIME = re.compile(r"[0-9]{9,19}(?:\.[0-9]+)?")
_BLAND = ("data", "values", "rows")
_MANY = 10
"""A shorter list of plain values in a record is a detail of it, and no column."""


def is_json(text: str) -> bool:
    """Not so a table headed [Date],[Close], or R's [1] before a row."""
    return _OPENING.match(text) is not None


def json_book(text: str, name: str) -> Book:
    limits.check_bytes(len(text), name, limits.MAX_MARKUP_BYTES)
    limits.check_values(name, sum(map(text.count, ",[{")))
    search = _Search(name)
    search.visit(_parse(text, name), (), {}, 0)
    book: dict[str, partial[Sheet]] = {}
    for found in sorted(search.tables(), key=_rank):
        sample = islice(chain.from_iterable(chain(found.rows[:50], found.rows[-50:])), 20_000)
        if any(isinstance(cell, str) and cell_kind(cell) == "number" for cell in sample):
            book[unused(".".join(found.path)[-80:] or "Data", book)] = partial(_sheet, found, name)
    if not book:
        start = quoted(" ".join(text[:200].split()), 80)
        raise InputError(f"{name} is JSON without a table of numbers in it; it starts {start}.")
    return book


def _parse(text: str, name: str) -> Any:
    """One document, or a list of those that follow one another, as in JSON lines."""

    def as_object(pairs: list[tuple[str, Any]]) -> _Object:
        made = dict(pairs)
        if len(made) < len(pairs):
            seen: _Object = {}
            for key, value in pairs:
                if seen.setdefault(key, value) != value:
                    raise InputError(f"{name} gives {quoted(key)} twice, with different values; remove one.")
        return made

    decoder = json.JSONDecoder(
        parse_float=str, parse_int=str, parse_constant=str, strict=False, object_pairs_hook=as_object
    )
    documents, at = [], 0
    try:
        while (space := _SPACE.match(text, at)) and space.end() < len(text):
            document, at = decoder.raw_decode(text, space.end())
            if not isinstance(document, list | dict):
                raise json.JSONDecodeError("", text, space.end())
            documents.append(document)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{name} is damaged or incomplete JSON at {place}; save or download it again.") from None
    except RecursionError:
        limits.check_depth(name, limits.MAX_DEPTH + 1)
    return documents[0] if len(documents) == 1 else documents


@dataclass
class _Found:
    path: _Path
    names: list[str] | None
    rows: list[Any]
    facts: _Object = field(default_factory=dict)
    """The plain values around the table, such as a unit or a spot price. They become the lines above it."""


def _rank(found: _Found) -> tuple[bool, bool]:
    """Prices come first. A lone list, such as of the strikes on offer, is seldom what is wanted."""
    words = vocabulary.words("".join(found.path[-1:]))
    return len(found.rows[0]) == 1, not words & (vocabulary.CLOSE | vocabulary.PRICE | {"prices"})


@dataclass
class _Columns:
    """Lists of equal length, which make a table once those further in have joined them."""

    path: _Path
    lists: dict[str, list[Any]]
    facts: _Object


class _Search:
    def __init__(self, name: str) -> None:
        self._name, self._cells = name, 0
        self._found: list[_Found | _Columns] = []
        self._columns: dict[tuple[_Path, int], _Columns] = {}

    def tables(self) -> Iterator[_Found]:
        for found in self._found:
            if isinstance(found, _Columns):
                found = _Found(found.path, [*found.lists], [*zip(*found.lists.values(), strict=True)], found.facts)
            yield found

    def visit(self, node: Any, path: _Path, facts: _Object, depth: int) -> None:
        limits.check_depth(self._name, depth)
        if isinstance(node, dict):
            self._visit_object(node, path, facts, depth + 1)
        elif not isinstance(node, list) or not node:
            return
        elif _is_flat(node):
            self._add_column(path[:-1], path[-1] if path else "", node, facts)
        elif len(node) == 1 and (isinstance(node[0], list) or any(map(_holds_table, node[0].values()))):
            self.visit(node[0], path, facts, depth + 1)
        elif all(isinstance(each, dict | None) for each in node):
            self._visit_records([each for each in node if each is not None], path, facts, depth + 1)
        elif _are_rows(node):
            self._add_rows(path, node, facts)
        else:
            for number, each in enumerate(node, 1):
                self.visit(each, (*path, str(number)), facts, depth + 1)

    def _visit_object(self, node: _Object, path: _Path, facts: _Object, depth: int) -> None:
        if (records := _keyed_records(node)) is not None:
            self.visit(records, path, facts, depth)
            return
        facts = dict(list((facts | _plain_values(node)).items())[-20:])
        rest: _Object = {key[: limits.MAX_LABEL]: each for key, each in node.items() if isinstance(each, list | dict)}
        if node.keys() == {"name", "index", "data"} and isinstance(node["name"], str) and "data" in rest:
            rest[node["name"]] = rest.pop("data")  # A pandas Series.
        if series := {key: each for key, each in rest.items() if _is_series(each)}:
            self._add_series(path, series, facts)
            rest = {key: value for key, value in rest.items() if key not in series}
        rest = _with_sides_joined(rest)
        named = {}
        for key in [key for key, value in rest.items() if key not in ("columns", "index") and _are_rows(value)]:
            self._count(len(rest))
            if key in rest and (found := _named_rows(rest[key], rest)):
                named[key] = _Found((*path, key), *found, facts)
        # Lists come first, so that those further in can join them.
        for key in sorted(rest, key=lambda key: not _is_flat(rest[key])):
            if key in named:
                self._add(named[key])
            else:
                self.visit(rest[key], (*path, key), facts, depth)

    def _visit_records(self, records: list[_Object], path: _Path, facts: _Object, depth: int) -> None:
        """Records inside records make one long table. Other tables inside them stay apart."""
        rows = [_with_sides_joined(self._flat(record, depth)) for record in records]
        for key in dict.fromkeys(key for row in rows for key, value in row.items() if _holds_table(value)):
            self._count(len(rows))
            holders = [row for row in rows if _holds_table(row.get(key))]
            if all(_are_records(row[key]) for row in holders):
                self.visit([each for row in holders for each in self._joined(row, key)], (*path, key), facts, depth)
                continue
            for number, row in enumerate(holders, 1):
                label = next((text for text in _plain_values(row).values() if isinstance(text, str)), str(number))
                self.visit(row[key], (*path, label[: limits.MAX_LABEL], key), facts, depth)
        names = list(dict.fromkeys(key for row in rows for key, value in row.items() if not isinstance(value, list)))
        limits.check_shape(self._name, columns=len(names))
        self._count(len(rows) * len(names))
        self._add(_Found(path, names, [[row.get(key) for key in names] for row in rows], facts))

    def _flat(self, record: _Object, depth: int) -> _Object:
        """{"close": {"bid": 1}} gives the column "close bid"."""
        if dict not in map(type, record.values()):
            return record
        limits.check_depth(self._name, depth)
        flat: _Object = {}
        for key, value in record.items():
            if not isinstance(value, dict):
                flat[unused(key, flat)] = value
            elif len(value) >= _MANY and (records := _keyed_records(value)):
                flat[unused(key, flat)] = records
            else:
                for inner, each in self._flat(value, depth + 1).items():
                    flat[unused(f"{key[: limits.MAX_LABEL]} {inner}"[-limits.MAX_LABEL :], flat)] = each
        return flat

    def _joined(self, outer: _Object, key: str) -> list[_Object]:
        """The records under a key, each followed by the plain values beside that key."""
        shared = _plain_values(outer)
        self._count(len(outer[key]) * len(shared))
        return [record | {name: text for name, text in shared.items() if name not in record} for record in outer[key]]

    def _add_series(self, path: _Path, series: dict[str, _Object], facts: _Object) -> None:
        keys = list(dict.fromkeys(chain.from_iterable(series.values())))
        self._count(len(keys) * len(series))
        rows = [[key, *(each.get(key) for each in series.values())] for key in keys]
        self._add(_Found(path, [_key_name(keys[0]), *series], rows, facts))

    def _add_rows(self, path: _Path, rows: list[list[Any]], facts: _Object) -> None:
        widths, names = set(map(len, rows)), None
        if len(widths) == 1 and len(rows[0]) > max(2 * _MANY, len(rows)):
            rows = [list(row) for row in zip(*rows, strict=True)]  # Each list is a column.
        elif widths == {2} and path and cell_kind(_texts(rows[0])[0]) in ("date", "number"):
            # The key of pairs says what they hold.
            names = ["", path[-1]] if cell_kind(path[-1]) == "text" and path[-1].lower() not in _BLAND else None
        self._add(_Found(path, names, rows, facts))

    def _add_column(self, path: _Path, key: str, values: list[Any], facts: _Object) -> None:
        """It joins lists of its length in the same object, or in one around it."""
        around = (self._columns.get((path[:end], len(values))) for end in range(len(path), -1, -1))
        if (columns := next(filter(None, around), None)) is None:
            columns = self._columns[path, len(values)] = _Columns(path, {}, facts)
            self._add(columns)
        inner = [step for step in path[len(columns.path) :] if step != key]
        if inner and (key in columns.lists or key.lower() in _BLAND):
            key = f"{inner[-1]} {key}"
        columns.lists[unused(key, columns.lists)] = values
        limits.check_shape(self._name, columns=len(columns.lists))

    def _add(self, found: _Found | _Columns) -> None:
        self._found.append(found)
        limits.check_values(self._name, len(self._found), limits.MAX_TABLES, "tables")

    def _count(self, cells: int) -> None:
        """Before cells are made that the file does not hold, since it gives a value once or leaves it out."""
        self._cells += cells
        limits.check_values(self._name, self._cells // 2)


def _with_sides_joined(node: _Object) -> _Object:
    """A list of calls and a list of puts are one chain."""
    if not (sides := [key for key in _SIDES if key in node and _are_records(node[key])]):
        return node
    options = [{"type": _SIDES[key]} | record for key in sides for record in node[key]]
    return {unused("options", node): options} | {key: value for key, value in node.items() if key not in sides}


def _is_flat(node: Any) -> bool:
    return isinstance(node, list) and {list, dict}.isdisjoint(map(type, node))


def _are_rows(node: Any) -> bool:
    """A cell may be a short list, as of a trade's conditions, but no row consists of lists alone."""
    if not isinstance(node, list) or set(map(type, node)) != {list}:
        return False
    return all(not row or not {list, dict}.issuperset(map(type, row)) for row in node)


def _are_records(node: Any) -> bool:
    return isinstance(node, list) and set(map(type, node)) == {dict}


def _holds_table(node: Any) -> bool:
    if isinstance(node, dict):
        return len(node) >= _MANY or any(isinstance(value, list | dict) for value in node.values())
    return isinstance(node, list) and (len(node) >= _MANY or not _is_flat(node))


def _plain_values(node: _Object) -> _Object:
    return {
        key[: limits.MAX_LABEL]: value[: limits.MAX_LABEL] if isinstance(value, str) else value
        for key, value in node.items()
        if not isinstance(value, list | dict)
    }


def _is_keyed(node: Any) -> bool:
    """Whether an object's keys are times or row numbers. One mistyped key is left for the table to report."""
    if not isinstance(node, dict) or not node:
        return False
    kinds = [cell_kind(key) in ("date", "number") for key in islice(node, 50)]
    return sum(kinds) > 0.75 * len(kinds)


def _is_series(node: Any) -> bool:
    return _is_keyed(node) and _is_flat(list(node.values()))


def _key_name(key: str) -> str:
    return "Date" if cell_kind(key) == "date" else ""


def _keyed_records(node: _Object) -> list[Any] | None:
    """An object as a list, if it has an entry for each time, or a record for each of many names."""
    first = next(iter(node), "")
    name, kinds = _key_name(first), set(map(type, node.values())) - {type(None)}
    if _is_keyed(node):
        if not name and (_is_keyed(node[first]) or (_is_flat(node[first]) and len(node[first]) > 2 * _MANY)):
            return None  # The keys are tickers or columns that are numbers.
    elif len(node) < _MANY or kinds != {dict} or any(map(_is_keyed, node.values())):
        return None
    if kinds == {dict}:
        return [{unused(name, value or {}): key} | (value or {}) for key, value in node.items()]
    if all(map(_is_flat, node.values())):
        return [[key, *value] for key, value in node.items()]
    if list in kinds:
        # Whether such a key is the day of the quotes or of their expiry, the records have to say.
        return [{"key": key, "rows": value} for key, value in node.items()]
    return [[key, value] for key, value in node.items()]


def _named_rows(rows: list[list[Any]], beside: _Object) -> tuple[list[str], list[list[Any]]] | None:
    """Takes the names of the columns, and pandas' index, out of what lies beside the rows."""
    for key in sorted(beside, key=lambda key: key != "columns"):
        if key != "index" and (names := _names(beside[key], len(rows[0]), is_sure=key == "columns")):
            del beside[key]
            if not isinstance(index := beside.get("index"), list) or len(index) != len(rows):
                return names, rows
            labels = [each if isinstance(each, list) else [each] for each in beside.pop("index")]
            return [""] * len(labels[0]) + names, [label + row for label, row in zip(labels, rows, strict=True)]
    return None


def _names(node: Any, width: int, *, is_sure: bool) -> list[str] | None:
    """A list of headings, of their levels, or of objects that each have a name."""
    if not isinstance(node, list) or len(node) != width:
        return None
    names = [each.get("name", each.get("label", each.get("id"))) if isinstance(each, dict) else each for each in node]
    if is_sure:
        return [" ".join(_texts(name if isinstance(name, list) else [name])) for name in names]
    return _texts(names) if all(isinstance(name, str) and cell_kind(name) == "text" for name in names) else None


def _texts(row: Iterable[Any]) -> list[str]:
    return [cell if type(cell) is str else str(cell) if type(cell) is bool else "" for cell in row]


def _spelled_out(names: list[str]) -> list[str]:
    """Web services cut the names of a bar's prices to one letter."""
    letters = [name.rpartition(" ")[2].lower() for name in names]
    if not set("ohlc") <= set(letters):
        return names
    return [f"{name} ({_BAR[each]})" if each in _BAR else name for name, each in zip(names, letters, strict=True)]


def _clock(rows: list[Any]) -> int:
    """The first column of Unix times in order, or 0. An object's keys have no order, so it may stand anywhere."""
    for place, cells in enumerate(zip(*map(_texts, rows[:30]), strict=False)):
        if len(set(cells)) > 2 and all(map(_UNIX_TIME.fullmatch, cells)):
            times = list(map(float, cells))
            if sorted(times) in (times, times[::-1]):
                return place
    return 0


def _sheet(found: _Found, name: str) -> Sheet:
    limits.check_shape(name, columns=max(map(len, found.rows)))
    rows = map(_texts, found.rows)
    if not found.names or not any(found.names):
        return Sheet(Grid.from_rows(rows))
    table: Iterable[list[str]] = chain([_spelled_out(found.names)], rows)
    if at := _clock(found.rows):
        table = (row[at : at + 1] + row[:at] + row[at + 1 :] for row in table)
    return Sheet(Grid.from_rows(chain(map(_texts, found.facts.items()), table)), header_row=len(found.facts) + 1)
