"""The columns that a model's equations name, on one time axis with their gaps kept."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Matrix, Times, Vector
from core.data.reading.quoting import quoted
from core.data.series import guessing
from core.data.series.calendar import TimeLabels
from core.data.series.edits import Edits, named
from core.data.series.roles import other_columns
from core.data.series.selection import NO_TIME, Origin, observe, series_at
from core.data.series.series import Series
from core.data.series.timeline import timeline
from core.errors import InputError
from core.messages import Message
from core.models.settings import Setting
from core.models.state_space.advice import set_to
from core.wording import counted

OPEN_SERIES = "y"
VALUES = Setting(
    "values",
    "Model prices as",
    "What a column read as prices becomes: log returns (as-read), the prices themselves, or their logarithms.",
    "as-read",
    choices=("as-read", "levels", "log-levels"),
    labels=("Log returns", "Levels", "Log levels"),
)


@dataclass(frozen=True, eq=False)
class Observed:
    series: Series
    """The first observed series on the whole time axis. Unlike a series from a file, it has NaN for a gap."""
    y: Matrix
    """(n, p), with NaN for a missing cell."""
    inputs: Matrix
    """(n, k), likewise."""
    labels: tuple[str, ...]
    """Of the observed series: their names in the file, and what was done to prices."""
    input_is_return: tuple[bool, ...]
    warnings: tuple[Message, ...]

    def steps_holding(self, observations: int | None) -> int:
        """How many leading steps hold this many observations, or all of them for None. A gap is no observation."""
        steps, seen = len(self.y), np.flatnonzero(~np.isnan(self.y).all(axis=1))
        if observations is None:
            return steps
        if not 0 < observations <= steps:
            raise InputError(f"The training sample must have 1 to {len(seen):,} observations, not {observations:,}.")
        return int(seen[observations - 1]) + 1 if observations < len(seen) else steps


def data_columns(series: Series) -> tuple[str, ...]:
    """The columns of numbers beside the series in its table, without its own and without the times."""
    return tuple(other_columns(series.origin)) if series.origin else ()


def own_column(series: Series) -> str | None:
    return series.origin.selection.column if series.origin else None


def gather(series: Series, observed: Sequence[str], inputs: Sequence[str], values: str) -> Observed:
    """Read the named columns. Every row from the first observed value to the last is a step."""
    columns = {
        name: _read(series, name, values, alone=len({*observed, *inputs}) == 1)
        for name in dict.fromkeys([*observed, *inputs])
    }
    times = _axis(series, [columns[name] for name in observed])
    cells = {name: _aligned(column, times) for name, column in columns.items()}
    priced = [name for name, column in columns.items() if column.is_price]
    if priced and values == "as-read":
        # A return and the returns that explain it must span the same days.
        shared = [name for name in priced if name in inputs or len(observed) == 1]
        unmatched = np.any([np.isnan(cells[name]) for name in shared], axis=0) if shared else False
        edits = series.origin.selection.edits if series.origin else Edits()
        cut = named(times, () if edits.period else edits.excluded_returns)
        for name in priced:
            cells[name] = np.where(cut, np.nan, _returns(np.where(unmatched, np.nan, cells[name])))
        times, cells = times[1:], {name: column[1:] for name, column in cells.items()}
    elif values == "log-levels":
        cells |= {name: np.log(cells[name]) for name in priced}

    y, read, warnings = np.column_stack([cells[name] for name in observed]), np.empty((len(times), len(inputs))), []
    for k, name in enumerate(inputs):
        read[:, k], label = cells[name], quoted(columns[name].name)
        if np.isnan(cells[name]).all():
            raise InputError(f"Column {label} has no value at any time at which {series.name} has one.")
        if name not in observed and len(lost := np.flatnonzero(np.isnan(cells[name]) & ~np.isnan(y).all(axis=1))):
            warnings.append(
                Message(
                    "missing-regressor",
                    f"Column {label} has no value at {counted(len(lost), 'step')}, starting with "
                    f"{TimeLabels(times)[int(lost[0])]}. The observations that need it there count as missing.",
                )
            )
    if values == "log-levels" and not priced:
        warnings.append(
            Message("no-logarithms", f"No logarithms were taken, because {series.name} was not read as prices.")
        )

    labels = tuple(columns[name].label(values) for name in observed)
    is_return = {
        name: column.is_return or (column.is_price and values == "as-read") for name, column in columns.items()
    }
    meaning = "levels" if not is_return[observed[0]] else "returns" if series.meaning == "levels" else series.meaning
    notes = [
        f"Took {quoted(columns[name].name)} to hold prices, like {quoted(series.name)}."
        for name in priced
        if columns[name].name != series.name
    ]
    if priced and values != "as-read":
        notes.append(f"No returns were taken. To model them, set {set_to(VALUES, 'as-read')}.")
    main = replace(
        series,
        name=labels[0],
        times=times,
        values=y[:, 0].copy(),
        meaning=meaning,
        notes=(*series.notes, *notes),
        warnings=series.warnings if meaning != "levels" or series.meaning == "levels" else _of_table(series),
    )
    return Observed(main, y, read, labels, tuple(is_return[name] for name in inputs), tuple(warnings))


@dataclass(frozen=True, eq=False)
class _Column:
    name: str
    times: Times
    values: Vector
    is_price: bool = False
    """Prices are still as they stand in the file."""
    is_return: bool = False

    def label(self, values: str) -> str:
        return f"log {self.name}" if self.is_price and values == "log-levels" else self.name


def _read(series: Series, name: str, values: str, alone: bool) -> _Column:
    """Other columns are read the way the series is, except that beside prices each is judged on its own."""
    origin, is_own = series.origin, name in (OPEN_SERIES, own_column(series))
    if is_own and (series.meaning != "prices" or (values == "as-read" and (alone or origin is None))):
        return _Column(series.name, series.times, series.values, is_return=series.meaning != "levels")
    if origin is None:
        raise InputError(
            f"{series.name} holds only returns, so its prices cannot be modelled. Set {set_to(VALUES, 'as-read')}."
        )
    if is_own:
        prices = observe(origin)
        return _Column(series.name, prices.times, prices.values, is_price=True)
    meaning = guessing.guess_meaning(origin.rows, name) if series.meaning == "prices" else series.meaning
    read = series_at(origin.sibling(name, "levels" if meaning == "prices" else meaning))
    if read.times.dtype.kind != series.times.dtype.kind:
        raise InputError(f"Column {quoted(name)} cannot be matched with {series.name}: only one of them has dates.")
    is_price = meaning == "prices" and bool((read.values > 0).all())
    if is_price and origin.selection.edits.excluded_returns:
        prices = observe(origin.sibling(name, "prices"))
        return _Column(name, prices.times, prices.values, is_price=True)
    return _Column(name, read.times, read.values, is_price, meaning in ("returns", "percent"))


def _of_table(series: Series) -> tuple[Message, ...]:
    """The importer's warnings, without those about the size of returns that are not being used."""
    origin = series.origin
    return series_at(Origin(origin.table, replace(origin.selection, meaning="levels"))).warnings if origin else ()


def _axis(series: Series, observed: list[_Column]) -> Times:
    times = observed[0].times
    for column in observed[1:]:
        times = np.union1d(times, column.times)
    if series.origin is None or series.origin.selection.edits.period or len(times) == len(series.origin.table):
        return times
    rows = _row_times(series.origin)
    return times if rows is None else np.union1d(times, rows[(rows > times[0]) & (rows < times[-1])])


def _row_times(origin: Origin) -> Times | None:
    """The time of every row that has one. None if the rows without a value have faulty times."""
    table, clock = origin.rows, origin.selection.time_column
    if clock is None or clock == NO_TIME:
        return np.arange(1, len(table) + 1)
    try:
        return timeline(
            table, clock, table.texts(clock) != "", origin.selection.day_first, origin.selection.repeats
        ).times
    except InputError:
        return None


def _aligned(column: _Column, times: Times) -> Vector:
    places = np.minimum(np.searchsorted(column.times, times), len(column.times) - 1)
    return np.where(column.times[places] == times, column.values[places], np.nan)


def _returns(prices: Vector) -> Vector:
    """Between consecutive valid prices, at the later one."""
    valid, returns = np.flatnonzero(~np.isnan(prices)), np.full(len(prices), np.nan)
    returns[valid[1:]] = np.diff(np.log(prices[valid]))
    return returns
