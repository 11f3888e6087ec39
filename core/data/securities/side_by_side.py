"""The columns of several tables as one table, matched by date."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.arrays import Indices, Mask, Times, Vector
from core.data.reading.overrides import Reading
from core.data.reading.quoting import listed, quoted
from core.data.reading.reader import parse_table
from core.data.securities.finding import series_columns
from core.data.securities.naming import is_field, table_names
from core.data.series import guessing
from core.data.series.aligning import row_times
from core.data.series.calendar import TimeLabels, format_times, has_dates, rhythm
from core.data.series.edits import Edits, gathering
from core.data.series.meaning import Meaning
from core.data.series.origin import Origin, Selection, complete
from core.data.series.roles import other_columns
from core.data.series.selection import observe
from core.data.series.series import Series
from core.data.series.spans import Clock, TimedColumn
from core.errors import InputError
from core.messages import Message
from core.wording import counted

_UNITS: dict[Meaning | None, float] = {"returns": 1.0, "percent": 100.0}


@dataclass(frozen=True, eq=False)
class _FileColumns:
    """One table's columns. Returns are decimals, and other values stand as in the file."""

    origin: Origin
    columns: dict[str, tuple[Times, Vector]]
    stamps: TimedColumn
    """Of the chosen column."""
    left_out: list[str]

    @classmethod
    def read(cls, origin: Origin, *, whole: bool) -> "_FileColumns":
        """Unless it is read `whole`, a table of bars gives only its chosen price."""
        origin = Origin(origin.table, chosen := complete(origin.table, origin.selection))
        seen, name = observe(origin), str(chosen.column)
        if not has_dates(seen.times):
            raise InputError(f"{origin.table.name} has no dates, so its rows cannot be matched with another file's.")
        columns, left_out = {name: (seen.times, seen.values)}, []
        beside = origin.with_edits(chosen.edits.without_exclusions())
        for other in _other_headings(origin, whole):
            try:
                found = observe(beside.sibling(other, chosen.meaning if chosen.meaning in _UNITS else "levels"))
                columns[other] = found.times, found.values
            except InputError as error:
                left_out.append(f"Left {quoted(other)} of {origin.table.name} out of the join. {error}")
        columns = {each: columns[each] for each in origin.table.column_names if each in columns}
        return cls(origin, columns, TimedColumn(origin, Series(name, seen.times, seen.values), seen.times), left_out)

    @property
    def name(self) -> str:
        return self.origin.table.name

    @property
    def times(self) -> Times:
        return np.unique(np.concatenate([times for times, _ in self.columns.values()]))


def _other_headings(origin: Origin, whole: bool) -> list[str]:
    rows, chosen, others = origin.rows, origin.selection, other_columns(origin)
    if whole and not chosen.edits.period:
        return others
    series = [name for name in series_columns(rows, {chosen.time_column}) if name in others]
    series = [name for name in series if not is_field(rows, name)]
    if not chosen.edits.period:
        return series
    # Columns of another kind would need another way of gathering a period.
    own = guessing.guess_meaning(rows, str(chosen.column))
    return [name for name in series if guessing.guess_meaning(rows, name) == own]


def side_by_side(first: Origin, others: Sequence[Origin]) -> Origin:
    """The first series in a table that also holds the others' columns. Its notes say what did not match.

    The rows are the first table's, and after its last date those of the others.
    """
    edits = first.selection.edits
    main = _FileColumns.read(first if edits.period else first.with_edits(Edits()), whole=True)
    chosen, unit = main.origin.selection, _UNITS.get(main.origin.selection.meaning, 1.0)
    rows = None if edits.period else row_times(main.origin)
    times = main.times if rows is None else np.union1d(main.times, rows)
    columns = {name: pd.Series(unit * values, at) for name, (at, values) in main.columns.items()}
    notes, warnings = [*first.table.notes, *main.left_out], [*first.table.warnings]
    for part in (_FileColumns.read(origin, whole=False) for origin in others):
        clock, names = _clock(main, part), []
        later = part.times[clock.keys(part.times) > clock.keys(times)[-1]]
        times = np.concatenate([times, _continued(times, later, clock, main)])
        for heading, (at, values) in part.columns.items():
            names.append(_unused(_names(part, heading), [*columns, str(chosen.time_column)]))
            columns[names[-1]] = pd.Series(_at(clock.keys(times), clock.keys(at), values, part, heading, main), times)
        matching, is_whole = _matching(main, part, clock, names)
        notes += [*[matching] * is_whole, *_conversion(main, part), *part.left_out]
        warnings += [Message("unmatched-dates", matching)] * (not is_whole)
        warnings += [Message(each.code, f"{part.name}: {each}") for each in observe(part.origin).warnings]
    frame = pd.DataFrame({name: column.reindex(times) for name, column in columns.items()})
    frame.index = pd.Index(format_times(times), name=chosen.time_column)
    name = " + ".join([main.name, *(origin.table.name for origin in others)])
    table = parse_table(frame.to_csv(), name, Reading(separator=",", header_row=1))
    table = replace(table, notes=tuple(notes), warnings=tuple(warnings), point_is_decimal=True, reread=None)
    column = table.column_names[1 + list(columns).index(str(chosen.column))]
    selection = Selection(column, chosen.meaning, table.column_names[0], edits=Edits() if edits.period else edits)
    return Origin(table, selection)


def _clock(main: _FileColumns, part: _FileColumns) -> Clock:
    """Rows that stand for weeks, months, quarters or years match by period, wherever in it they are dated."""
    mine, theirs = main.stamps, part.stamps
    for fine, coarse in ((main, part), (part, main)):
        if min(len(mine.stamps), len(theirs.stamps)) > 1 and fine.stamps.is_finer(coarse.stamps):
            often, seldom = (rhythm(each.stamps.stamps).period for each in (fine, coarse))
            raise InputError(
                f"The files have mixed frequencies: {fine.name} has a row a {often}, and {coarse.name} a row a "
                f"{seldom}. On the Data tab, resample {fine.name} by {seldom} before you join them."
            )
    return Clock(mine.period if mine.period == theirs.period or len(theirs.stamps) == 1 else "")


def _continued(times: Times, later: Times, clock: Clock, main: _FileColumns) -> Times:
    """The `later` periods, dated as the first table dates its own."""
    keys = np.unique(clock.keys(later))
    if not clock.is_regular:
        return keys.astype("datetime64[D]").astype(times.dtype) if clock.period else later
    if clock.period == "week":
        return times[-1] + (keys - clock.keys(times)[-1]) * np.timedelta64(7, "D")
    days = clock.last_days(keys) if main.stamps.anchor == "end" else clock.last_days(keys - 1) + 1
    return days.astype("datetime64[D]").astype(times.dtype)


def _at(keys: Indices, own: Indices, values: Vector, part: _FileColumns, heading: str, main: _FileColumns) -> Vector:
    """The values at `keys`. A return on a date that `keys` lacks is part of the next one's."""
    if len(np.unique(own)) < len(own):
        raise InputError(f"{part.name} has several rows in one {part.stamps.period}, so they cannot be matched.")
    meaning, unit = part.origin.selection.meaning, _UNITS.get(main.origin.selection.meaning)
    found = pd.Series(values, own).reindex(keys).to_numpy()
    if meaning in _UNITS:
        is_log, inside = gathering("returns", heading) == "sum", (own >= keys[0]) & (own <= keys[-1])
        places = np.searchsorted(keys, own[inside])
        with np.errstate(all="ignore"):
            sums = np.bincount(places, (values if is_log else np.log1p(values))[inside], len(keys))
        bridged = (np.bincount(places, minlength=len(keys)) > 1) & ~np.isnan(found)
        return (unit or _UNITS[meaning]) * np.where(bridged, sums if is_log else np.expm1(sums), found)
    if unit and meaning == "prices" and heading == part.origin.selection.column:
        before = values[own < keys[0]][-1:]
        return unit * (found / np.concatenate([before if len(before) else [np.nan], found[:-1]]) - 1)
    return found


def _conversion(main: _FileColumns, part: _FileColumns) -> list[str]:
    mine, theirs = main.origin.selection.meaning, part.origin.selection.meaning
    if mine not in _UNITS or theirs in (mine, "levels"):
        return []
    what = f"prices {quoted(str(part.origin.selection.column))}" if theirs == "prices" else "returns"
    return [f"The {what} of {part.name} became {'returns in percent' if mine == 'percent' else 'decimal returns'}."]


def _names(part: _FileColumns, heading: str) -> Iterator[str]:
    owner = " ".join(value for _, value in part.origin.selection.where) or next(filter(None, table_names(part.origin)))
    yield owner if is_field(part.origin.rows, heading) else heading
    yield from (f"{heading} ({owner}{f' {count}' * bool(count > 1)})" for count in range(1, 1000))


def _unused(names: Iterator[str], taken: Sequence[str]) -> str:
    return next(name for name in names if name.casefold() not in {each.casefold() for each in taken})


def _matching(main: _FileColumns, part: _FileColumns, clock: Clock, names: list[str]) -> tuple[str, bool]:
    """What matched, and whether both have the same dates over the span of the first."""
    times, others = main.stamps.stamps, part.times
    mine, theirs = clock.keys(times), clock.keys(others)
    lacking = ~np.isin(mine, theirs)
    if lacking.all():
        spans = [f"{each.name} ({TimeLabels(each.times)[0]} to {TimeLabels(each.times)[-1]})" for each in (main, part)]
        raise InputError(f"{' and '.join(spans)} have no date in common.")
    by = clock.period if clock.is_regular else "date"
    sentences = [f"Joined {listed(names)} of {part.name} by {by}: {int((~lacking).sum()):,} of {len(mine):,} matched."]
    if lacking.any():
        sentences.append(f"It lacks {_dates(times, lacking)}.")
    if (extra := ~np.isin(theirs, clock.keys(main.times)) & (theirs > mine[0]) & (theirs < mine[-1])).any():
        sentences.append(f"Left out what {main.name} lacks: {_dates(others, extra)}.")
    if earlier := int((theirs < mine[0]).sum()):
        sentences.append(f"Left out {counted(earlier, 'earlier row')}.")
    if later := int((theirs > mine[-1]).sum()):
        sentences.append(f"Kept {counted(later, 'later row')}.")
    return " ".join(sentences), not (lacking.any() or extra.any())


def _dates(times: Times, which: Mask) -> str:
    labels, places = TimeLabels(times), np.flatnonzero(which).tolist()
    shown = ", ".join(labels[place] for place in places[:3])
    return f"{counted(len(places), 'date')} ({shown}{f' … {labels[places[-1]]}' * (len(places) > 3)})"
