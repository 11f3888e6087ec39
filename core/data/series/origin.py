"""Which series to take from a table."""

from dataclasses import dataclass, field, replace

from core.data.reading.questions import Repeats
from core.data.reading.table import Table
from core.data.series import guessing
from core.data.series.edits import Edits
from core.data.series.meaning import Meaning

NO_TIME = "(row number)"
"""As `Selection.time_column`: number the rows from 1, in the file's order."""


@dataclass(frozen=True)
class Selection:
    """The user's choices. None leaves one to the importer."""

    column: str | None = None
    meaning: Meaning | None = None
    time_column: str | None = None
    where: tuple[tuple[str, str], ...] = ()
    """Pairs of column and text that a row must match."""
    day_first: bool | None = None
    decimal: str | None = None
    """The decimal mark: "." or ","."""
    repeats: Repeats | None = None
    """Which of the rows that share a time to keep, in the file's order. None refuses them."""
    edits: Edits = field(default_factory=Edits)


@dataclass(frozen=True)
class Origin:
    """A table and the choices that pick one series from it."""

    table: Table
    selection: Selection

    @property
    def rows(self) -> Table:
        """Those that pass the selection's filters."""
        return self.table.matching(self.selection.where)

    def with_edits(self, edits: Edits) -> "Origin":
        return Origin(self.table, replace(self.selection, edits=edits))

    def sibling(self, column: str, meaning: Meaning | None = None) -> "Origin":
        """Another column of the same rows. Series that stand side by side may each have their own dates."""
        table, chosen = self.table, complete(self.table, self.selection)
        own = guessing.guess_time_column(table, table.find(column))
        clock = chosen.time_column if own == guessing.guess_time_column(table, chosen.column) else own
        return Origin(table, replace(chosen, column=column, meaning=meaning, time_column=clock))


def complete(table: Table, selection: Selection) -> Selection:
    """Fill in the column, its meaning and the time column, and spell every name as the table does.

    `day_first` and `decimal` stay as given: `to_series` takes them from the data, or asks.
    """
    return complete_from(table, table.matching(selection.where), selection)


def complete_from(table: Table, rows: Table, selection: Selection) -> Selection:
    """As `complete`, given the `rows` that pass the selection's filters."""
    column = None if selection.column is None else table.find(selection.column)
    if selection.time_column is None:
        column = column or guessing.guess_value_column(rows, guessing.guess_time_column(rows))
        time_column = guessing.guess_time_column(rows, column) or NO_TIME
    else:
        time_column = NO_TIME if selection.time_column == NO_TIME else table.find(selection.time_column)
        column = column or guessing.guess_value_column(rows, time_column)
    return replace(
        selection,
        column=column,
        meaning=selection.meaning or guessing.guess_meaning(rows, column),
        time_column=time_column,
        where=tuple((table.find(name), value) for name, value in selection.where),
    )
