"""Observed columns and regressors from a series' table, on one time axis with their gaps kept."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Times, Vector
from core.data.reading.quoting import quoted
from core.data.series import guessing
from core.data.series.calendar import TimeLabels
from core.data.series.edits import Edits, named
from core.data.series.meaning import Meaning
from core.data.series.panel import OPEN_SERIES, Column, Need, Panel, Transform
from core.data.series.roles import data_columns, guess_regressor, own_column
from core.data.series.selection import NO_TIME, Origin, observe, series_at
from core.data.series.series import Series
from core.data.series.timeline import timeline
from core.errors import InputError
from core.messages import Message
from core.wording import counted


def aligned(series: Series, needs: Sequence[Need]) -> Panel:
    """The first need is an observed column. Every row from the first observed value to the last is a step."""
    needs, warnings = _named(series, needs)
    wanted = {need.column: need.prices_as for need in needs}
    observed = [need.column for need in needs if need.role == "observed"]
    inputs = [need.column for need in needs if need.role != "observed"]
    read = {name: _read(series, name, transform, alone=len(wanted) == 1) for name, transform in wanted.items()}
    times = _axis(series, [read[name] for name in observed])
    cells = {name: _at(column, times) for name, column in read.items()}
    transforms = {name: wanted[name] for name, column in read.items() if column.is_price}
    cells |= {name: np.log(cells[name]) for name, how in transforms.items() if how in ("log", "log-difference")}
    if changing := [name for name, how in transforms.items() if how in ("difference", "log-difference")]:
        # A return and the returns that explain it must span the same days.
        shared = [name for name in changing if name in inputs or len(observed) == 1]
        unmatched = np.any([np.isnan(cells[name]) for name in shared], axis=0) if shared else False
        edits = series.origin.selection.edits if series.origin else Edits()
        cut = named(times, () if edits.period else edits.excluded_returns)
        for name in changing:
            cells[name] = np.where(cut, np.nan, _changes(np.where(unmatched, np.nan, cells[name])))
        times, cells = times[1:], {name: column[1:] for name, column in cells.items()}

    seen = ~np.all([np.isnan(cells[name]) for name in observed], axis=0)
    for name in inputs:
        label = quoted(read[name].name)
        if np.isnan(cells[name]).all():
            raise InputError(f"Column {label} has no value at any time at which {series.name} has one.")
        if name not in observed and len(lost := np.flatnonzero(np.isnan(cells[name]) & seen)):
            text = (
                f"Column {label} has no value at {counted(len(lost), 'step')}, starting with "
                f"{TimeLabels(times)[int(lost[0])]}. The observations that need it there count as missing."
            )
            warnings.append(Message("missing-regressor", text))

    main, *others = (read[need.column].column(need, times, cells[need.column]) for need in needs)
    priced = [quoted(read[name].name) for name in transforms if read[name].name != series.name]
    told = replace(
        main.series,
        source=series.source,
        notes=(*series.notes, *(f"Took {name} to hold prices, like {quoted(series.name)}." for name in priced)),
        warnings=_of_table(series) if main.series.meaning == "levels" != series.meaning else series.warnings,
        origin=series.origin,
    )
    return Panel((replace(main, series=told), *others), tuple(warnings))


def _named(series: Series, needs: Sequence[Need]) -> tuple[Sequence[Need], list[Message]]:
    """With the likeliest regressor in place of one that has no name."""
    if all(need.column for need in needs):
        return needs, []
    name = guess_regressor(series)
    guess = Message(
        "guessed-regressor", f"Took {quoted(name)} as the regressor. Name others in the setting regressors."
    )
    return [replace(need, column=need.column or name) for need in needs], [guess] * (len(data_columns(series)) > 1)


@dataclass(frozen=True, eq=False)
class _Column:
    name: str
    times: Times
    values: Vector
    meaning: Meaning
    is_price: bool = False
    """Prices are still as they stand in the file."""

    def column(self, need: Need, times: Times, values: Vector) -> Column:
        """With the `values` that alignment and the transform have made of its own."""
        if not self.is_price:
            return Column.as_read(need.role, need.column, Series(self.name, times, values, self.meaning))
        label = f"log {self.name}" if need.prices_as == "log" else self.name
        meaning: Meaning = "prices" if need.prices_as == "log-difference" else "levels"
        return Column(need.role, need.column, Series(label, times, values, meaning), need.prices_as, from_prices=True)


def _read(series: Series, name: str, transform: Transform, alone: bool) -> _Column:
    """Other columns are read the way the series is, except that beside prices each is judged on its own."""
    origin, is_own = series.origin, name in (OPEN_SERIES, own_column(series))
    if is_own and (series.meaning != "prices" or (transform == "log-difference" and (alone or origin is None))):
        return _Column(series.name, series.times, series.values, series.meaning)
    if origin is None:
        raise InputError(f"{series.name} holds only returns, so its prices cannot be modelled. Set values=as-read.")
    if is_own:
        prices = observe(origin)
        return _Column(series.name, prices.times, prices.values, "prices", is_price=True)
    meaning = guessing.guess_meaning(origin.rows, name) if series.meaning == "prices" else series.meaning
    read = series_at(origin.sibling(name, "levels" if meaning == "prices" else meaning))
    if read.times.dtype.kind != series.times.dtype.kind:
        raise InputError(f"Column {quoted(name)} cannot be matched with {series.name}: only one of them has dates.")
    is_price = meaning == "prices" and bool((read.values > 0).all())
    if is_price and origin.selection.edits.excluded_returns:
        prices = observe(origin.sibling(name, "prices"))
        return _Column(name, prices.times, prices.values, "prices", is_price=True)
    return _Column(name, read.times, read.values, read.meaning, is_price)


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


def _at(column: _Column, times: Times) -> Vector:
    places = np.minimum(np.searchsorted(column.times, times), len(column.times) - 1)
    return np.where(column.times[places] == times, column.values[places], np.nan)


def _changes(values: Vector) -> Vector:
    """Between consecutive valid values, at the later one."""
    valid, changes = np.flatnonzero(~np.isnan(values)), np.full(len(values), np.nan)
    changes[valid[1:]] = np.diff(values[valid])
    return changes
