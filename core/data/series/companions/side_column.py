"""What the readers of a series' further columns share: its rows before any edit, and sentences that name a row."""

from dataclasses import dataclass, field

import numpy as np

from core.arrays import Indices, Mask, Times, Vector
from core.data.reading.quoting import quoted
from core.data.reading.table import Table
from core.data.series.calendar import TimeLabels, period_numbers
from core.data.series.edits import Edits, named
from core.data.series.panel import Transform
from core.data.series.selection import Observations, Origin, column_values, observe
from core.data.series.series import Series
from core.errors import InputError
from core.messages import Message
from core.wording import counted


@dataclass
class Remarks:
    """What was assumed, and what the analyst should check, about the column with this `role`."""

    role: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    def warn(self, code: str, text: str) -> None:
        self.warnings.append(Message(code, text, [self.role]))


def origin_of(series: Series, wanted: str) -> Origin:
    if series.origin is None:
        raise InputError(f"{series.name} holds only returns, and the model also needs {wanted}.")
    return series.origin


def at_times(wanted: Times, times: Times, values: Vector) -> Vector:
    """NaN where `times` lacks one."""
    if wanted.dtype.kind != times.dtype.kind or not len(times):
        return np.full(len(wanted), np.nan)
    places = np.minimum(np.searchsorted(times, wanted), len(times) - 1)
    return np.where(times[places] == wanted, values[places], np.nan)


def logged(column: str, times: Times, values: Vector, transform: Transform) -> Vector:
    """The logarithms, if the transform begins with them."""
    if transform not in ("log", "log-difference"):
        return values
    if len(bad := np.flatnonzero(values <= 0)):
        raise InputError(
            f"Column {quoted(column)} is {values[bad[0]]:g} at {TimeLabels(times)[int(bad[0])]}, which has no "
            "logarithm. Model it as levels or differences."
        )
    return np.log(values)


def changes(values: Vector) -> Vector:
    """Between consecutive valid values, at the later one."""
    valid, found = np.flatnonzero(~np.isnan(values)), np.full(len(values), np.nan)
    found[valid[1:]] = np.diff(values[valid])
    return found


@dataclass(frozen=True, eq=False)
class SeriesRows:
    """The rows that a series' returns are made of. After resampling or an exclusion, a return spans several."""

    origin: Origin
    table: Table
    """The rows that pass the selection's filters."""
    times: Times
    rows: Indices
    values: Vector
    moves: Vector
    """Each row's own return, and 0 where that is excluded or unknown."""
    excluded: Mask
    """Rows whose values the analyst has ruled out."""
    starts: Indices
    stops: Indices
    """The rows of return i are starts[i] to stops[i], without the last."""

    @classmethod
    def of(cls, series: Series, origin: Origin) -> "SeriesRows":
        edits, priced = origin.selection.edits, series.meaning == "prices"
        seen = observe(origin.with_edits(Edits(edits.start, edits.end)))
        assert seen.unedited is not None
        rows = seen.unedited.rows[np.searchsorted(seen.unedited.times, seen.times)]
        times, cut = seen.times, named(seen.times, edits.excluded_returns)
        moves = np.append(0.0, np.diff(np.log(seen.values))) if priced else seen.values
        stops = np.searchsorted(times, series.times) + 1
        starts = stops - 1
        if edits.period or edits.excluded_values:
            starts = _first_rows(seen, observe(origin), stops, cut, edits)
        excluded = named(times, edits.excluded_values) | cut
        return cls(origin, origin.rows, times, rows, seen.values, np.where(cut, 0, moves), excluded, starts, stops)

    @property
    def used(self) -> Mask:
        """The rows that belong to a return, and are not excluded."""
        opened, closed = (np.bincount(edges, minlength=len(self.rows) + 1) for edges in (self.starts, self.stops))
        return (np.cumsum(opened - closed)[:-1] > 0) & ~self.excluded

    def numbers(self, column: str) -> Vector:
        """As they stand in the file, with NaN for an empty cell."""
        own, other = self.origin.selection, self.origin.sibling(column, "levels")
        if other.selection.time_column == own.time_column:
            return column_values(self.table, column, "levels", own.decimal, [])[self.rows]
        seen = observe(other.with_edits(Edits()))
        return at_times(self.times, seen.times, seen.values)

    def gathered(self, how: np.ufunc, values: Vector) -> Vector:
        """One value a return."""
        if (self.stops - self.starts == 1).all():
            return values[self.starts]
        edges = np.column_stack([self.starts, self.stops]).ravel()
        return how.reduceat(np.append(values, np.nan), edges)[::2]

    def named(self, faulty: Mask) -> str:
        """As in "row 7 (2024-01-05)", or "3 rows, starting with row 7 (2024-01-05)"."""
        count, first = int(np.count_nonzero(faulty)), int(faulty.argmax())
        row = f"row {self.table.line(int(self.rows[first]))}"
        row += f" ({TimeLabels(self.times)[first]})" if self.times.dtype.kind == "M" else ""
        return row if count == 1 else f"{counted(count, 'row')}, starting with {row}"


def _first_rows(rows: Observations, edited: Observations, stops: Indices, cut: Mask, edits: Edits) -> Indices:
    """A return begins after the edited row before it."""
    closes = np.searchsorted(rows.times, edited.times) + 1
    if not edits.period:
        closes = np.union1d(closes, np.flatnonzero(cut) + 1)
    before = np.searchsorted(closes, stops) - 1
    first = 0
    if edits.period:
        periods = period_numbers(rows.times, edits.period)
        first = int(np.searchsorted(periods, periods[stops[0] - 1]))
    return np.where(before < 0, first, closes[before])
