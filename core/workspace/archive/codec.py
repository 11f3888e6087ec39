"""Dataclasses to JSON values and back. Their annotations say what may stand where, and every value is checked."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import MISSING, dataclass, fields, is_dataclass
from functools import cache
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from core.data.options.book import OptionBook
from core.data.reading.table import Table
from core.data.series.selection import Origin, Selection
from core.messages import Message
from core.workspace.project.source import Source

_DEFERRED = {kind.__name__: kind for kind in (OptionBook, Origin, Selection, Source, Table)}
"""The names that annotations use without importing them, to keep the window's start quick."""
_NOT_FINITE = ("nan", "inf", "-inf")


class Mismatch(ValueError):
    """A value is not what its place calls for. The text names the place."""


def require(condition: object, problem: str) -> None:
    if not condition:
        raise Mismatch(problem)


@cache
def annotations(kind: Any) -> dict[str, Any]:
    """The saved fields of a dataclass or a named tuple. One that may hold a function is not saved."""
    hints = get_type_hints(kind, localns=_DEFERRED)
    names = [each.name for each in fields(kind) if each.init] if is_dataclass(kind) else kind._fields
    return {name: hints[name] for name in names if not any(map(_is_function, get_args(hints[name])))}


def _is_function(kind: Any) -> bool:
    origin: Any = get_origin(kind)
    return origin is Callable


def is_record(kind: Any) -> bool:
    return isinstance(kind, type) and (is_dataclass(kind) or hasattr(kind, "_fields"))


@dataclass(frozen=True)
class Codec:
    """One direction of the conversion. `special` converts the kinds that are not spelled out where they occur."""

    writing: bool
    special: Mapping[Any, Callable[[Any, str], Any]]

    def convert(self, kind: Any, value: Any, place: str) -> Any:
        if kind in self.special:
            return self.special[kind](value, place)
        if kind is Message:
            return self._message(value, place)
        if is_record(kind):
            return self.record(kind, value, place)
        origin, parts = get_origin(kind), get_args(kind)
        if origin in (Union, UnionType):
            return self._either(parts, value, place)
        if origin is Literal:
            require(any(type(value) is type(part) and value == part for part in parts), f"{place} is not a choice")
            return value
        if origin is Mapping:
            return self._mapping(parts[0], parts[1], value, place)
        if origin in (tuple, frozenset):
            return self._collection(origin, parts, value, place)
        return self._plain(kind, value, place)

    def record(self, kind: Any, value: Any, place: str) -> Any:
        """A field that the file lacks takes its default."""
        hints = annotations(kind)
        require(isinstance(value, kind if self.writing else dict), f"{place} is of the wrong kind")
        if self.writing:
            return {name: self.convert(hint, getattr(value, name), f"{place}.{name}") for name, hint in hints.items()}
        for name in value:
            require(name in hints, f"{place} has the unknown entry {name[:40]!r}")
        for name in _required(kind):
            require(name in value, f"{place}.{name} is missing")
        return kind(**{name: self.convert(hints[name], each, f"{place}.{name}") for name, each in value.items()})

    def _message(self, value: Any, place: str) -> Any:
        """Format 1 has the bare sentences, which have no code."""
        kinds = tuple[str, str, tuple[str, ...], str]
        if self.writing:
            return self.convert(kinds, (value.code, value, value.subjects, value.finding), place)
        return Message("", value) if isinstance(value, str) else Message(*self.convert(kinds, value, place))

    def _either(self, kinds: tuple[Any, ...], value: Any, place: str) -> Any:
        if value is None and NoneType in kinds:
            return None
        first, *others = (kind for kind in kinds if kind is not NoneType)
        try:
            return self.convert(first, value, place)
        except Mismatch:
            for kind in others:
                with suppress(Mismatch):
                    return self.convert(kind, value, place)
            raise

    def _mapping(self, keys: Any, kind: Any, value: Any, place: str) -> dict[Any, Any]:
        require(isinstance(value, Mapping), f"{place} is not a set of named values")
        return {
            self.convert(keys, key, place): self.convert(kind, each, f"{place}.{key[:40]}")
            for key, each in value.items()
        }

    def _collection(self, origin: Any, kinds: tuple[Any, ...], value: Any, place: str) -> Any:
        require(isinstance(value, list | tuple | frozenset | set), f"{place} is not a list")
        if origin is frozenset or kinds[-1] is ...:
            kinds = kinds[:1] * len(value)
        require(len(kinds) == len(value), f"{place} does not have {len(kinds)} entries")
        items = [self.convert(kind, each, place) for kind, each in zip(kinds, value, strict=True)]
        if not self.writing:
            return origin(items)
        return sorted(items) if origin is frozenset else items

    def _plain(self, kind: Any, value: Any, place: str) -> Any:
        is_truth = isinstance(value, bool | np.bool_)
        if kind is bool:
            require(is_truth, f"{place} is not true or false")
        elif kind is str:
            require(isinstance(value, str), f"{place} is not text")
        elif kind is int:
            require(isinstance(value, Integral) and not is_truth, f"{place} is not a whole number")
            require(abs(value) < 2**63, f"{place} is too large")
        elif kind is float:
            require((isinstance(value, Real) and not is_truth) or value in _NOT_FINITE, f"{place} is not a number")
            if self.writing and not math.isfinite(value):
                return str(float(value))
        else:
            raise TypeError(f"A project file cannot hold {place}, which is a {kind}.")
        return kind(value)


@cache
def _required(kind: Any) -> tuple[str, ...]:
    if not is_dataclass(kind):
        return tuple(name for name in kind._fields if name not in kind._field_defaults)
    return tuple(f.name for f in fields(kind) if f.init and f.default is MISSING and f.default_factory is MISSING)
