"""A trial conversion for a preview: it goes as far as it can and keeps what it learned on the way."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from core.data.options.columns import looks_like_options
from core.data.selection import Selection, SeveralSeries, complete, to_series
from core.data.series import Series
from core.data.table import Table
from core.errors import InputError


@dataclass(frozen=True)
class Filter:
    """A column by which rows are chosen. Without a `value` it is an offer, and leaves all rows in."""

    column: str
    value: str | None
    choices: tuple[str, ...]

    @classmethod
    def of(cls, rows: Table, column: str, value: str | None) -> "Filter":
        return cls(rows.find(column), value, rows.choices(column))


@dataclass(frozen=True, eq=False)
class Trial:
    rows: Table
    """The rows that pass the filters."""
    selection: Selection
    """Completed, unless the problem arose before that."""
    filters: tuple[Filter, ...] = ()
    series: Series | None = None
    problem: InputError | None = None
    """A series may come with a problem, when it is `check` that objects."""


def try_selection(
    table: Table,
    selection: Selection,
    offer: str | None = None,
    check: Callable[[Series], None] | None = None,
) -> Trial:
    """Convert and check without raising. `offer` names a further column whose values are to be listed."""
    trial = Trial(table, selection)
    try:
        for column, value in selection.where:
            trial = _with_filter(trial, column, value)
            trial = replace(trial, rows=trial.rows.where(column, value))
        if offer is not None:
            trial = _with_filter(trial, offer, None)
        trial = replace(trial, selection=complete(table, selection))
        series = to_series(table, selection)
        trial = replace(trial, series=series)
        if check is not None:
            check(series)
    except InputError as problem:
        if isinstance(problem, SeveralSeries) and offer is None:
            trial = _with_filter(trial, problem.column, None)
        return replace(trial, problem=problem)
    return trial


def plain_series(table: Table, selection: Selection) -> Series:
    """As `to_series`, but a table of options is named as one, and read only if a column or rows are chosen."""
    advice = f"{table.name} looks like a table of option prices, which needs an option model"
    is_chosen = bool(selection.column or selection.where)
    if not is_chosen and looks_like_options(table):
        raise InputError(f"{advice}; to read a series from it, choose the column and the rows.")
    try:
        return to_series(table, selection)
    except InputError as problem:
        if is_chosen and looks_like_options(table):
            problem.args = (f"{advice}. {problem}",)
        raise


def _with_filter(trial: Trial, column: str, value: str | None) -> Trial:
    return replace(trial, filters=(*trial.filters, Filter.of(trial.rows, column, value)))
