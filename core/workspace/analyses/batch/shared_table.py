"""A table from which many series are taken, so that the work they have in common is done once."""

from collections.abc import Callable, Hashable
from dataclasses import fields
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from core.arrays import Indices
from core.data.reading.parsing.dates import Dates
from core.data.reading.table import Table

Answer = TypeVar("Answer")


class SharedTable(Table):
    """Gives the answers of a `Table`, and remembers them. Threads that ask at once at worst both do the work."""

    @classmethod
    def of(cls, table: Table) -> Self:
        return cls(**{field.name: getattr(table, field.name) for field in fields(table) if field.init})

    @cached_property
    def _answers(self) -> dict[Hashable, Any]:
        return {}

    def _once(self, question: Hashable, work: Callable[[], Answer]) -> Answer:
        if question not in self._answers:
            self._answers[question] = work()
        answer: Answer = self._answers[question]
        return answer

    def times(self, column: str, day_first: bool | None = None) -> Dates:
        return self._once(("times", column, day_first), lambda: Table.times(self, column, day_first))

    def sample(self, size: int = 1000) -> Table:
        return self._once(("sample", size), lambda: Table.sample(self, size))

    def choices(self, column: str) -> tuple[str, ...]:
        return tuple(self._groups(column))

    def where(self, column: str, value: str) -> Table:
        rows = self._groups(column).get(value)
        return self._once(
            ("where", column, value), lambda: Table.where(self, column, value) if rows is None else self.take(rows)
        )

    def _groups(self, column: str) -> dict[str, Indices]:
        """The rows of each distinct text, in order of appearance."""

        def split() -> dict[str, Indices]:
            codes, texts = pd.factorize(self.texts(column))
            parts = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
            return dict(zip(texts, parts, strict=False))

        return self._once(("groups", column), split)
