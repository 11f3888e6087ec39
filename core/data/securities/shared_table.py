"""A table from which many series are taken, so that the work they have in common is done once."""

from dataclasses import fields
from typing import Self

import numpy as np
import pandas as pd

from core.arrays import Indices
from core.data.reading.parsing.dates import Dates
from core.data.reading.table import Table


class SharedTable(Table):
    """Gives the answers of a `Table`, and remembers them."""

    @classmethod
    def of(cls, table: Table) -> Self:
        return cls(**{field.name: getattr(table, field.name) for field in fields(table) if field.init})

    def times(self, column: str, day_first: bool | None = None) -> Dates:
        return self.once(("times", column, day_first), lambda: Table.times(self, column, day_first))

    def choices(self, column: str) -> tuple[str, ...]:
        return tuple(self._groups(column))

    def where(self, column: str, value: str) -> Table:
        rows = self._groups(column).get(value)
        return self.once(
            ("where", column, value), lambda: Table.where(self, column, value) if rows is None else self.take(rows)
        )

    def _groups(self, column: str) -> dict[str, Indices]:
        """The rows of each distinct text, in order of appearance."""

        def split() -> dict[str, Indices]:
            codes, texts = pd.factorize(self.texts(column))
            parts = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
            return dict(zip(texts, parts, strict=False))

        return self.once(("groups", column), split)
