"""A trial reading of an option table for a preview: it goes as far as it can and keeps what it learned."""

from dataclasses import dataclass, replace

import pandas as pd

from core.data.options.book import OptionBook, read_book
from core.data.options.columns import OptionColumns, complete
from core.data.options.quotes import Quotes
from core.data.questions import SeveralSeries
from core.data.table import Table
from core.data.trial import Filter
from core.errors import InputError

_UNDERSTOOD_ROWS = 100


@dataclass(frozen=True, eq=False)
class OptionTrial:
    rows: Table
    """The rows that pass the filters."""
    columns: OptionColumns
    """Completed, unless the problem arose before that."""
    filters: tuple[Filter, ...] = ()
    book: OptionBook | None = None
    understood: pd.DataFrame | None = None
    """The first options, as they were read."""
    quotes: Quotes | None = None
    """Of the default date and expiry."""
    problem: InputError | None = None
    """With a book, this is why there are no `quotes`. Another date or expiry, or a typed number, may lift it."""


def try_columns(table: Table, columns: OptionColumns, offer: str | None = None) -> OptionTrial:
    """Read without raising. `offer` names a further column whose values are to be listed."""
    trial = OptionTrial(table, columns)
    try:
        for column, value in columns.where:
            trial = _with_filter(trial, column, value)
            trial = replace(trial, rows=trial.rows.where(column, value))
        if offer is not None:
            trial = _with_filter(trial, offer, None)
        trial = replace(trial, columns=complete(table, columns))
        book = read_book(table, columns)
        trial = replace(trial, book=book, understood=book.preview(_UNDERSTOOD_ROWS))
        return replace(trial, quotes=book.quotes())
    except InputError as problem:
        if isinstance(problem, SeveralSeries) and offer is None:
            trial = _with_filter(trial, problem.column, None)
        return replace(trial, problem=problem)


def _with_filter(trial: OptionTrial, column: str, value: str | None) -> OptionTrial:
    return replace(trial, filters=(*trial.filters, Filter.of(trial.rows, column, value)))
