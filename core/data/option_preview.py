"""A trial reading of an option table for a preview: it goes as far as it can and keeps what it learned."""

from dataclasses import dataclass, replace

import pandas as pd

from core.data.options.book import OptionBook, read_book
from core.data.options.columns import OptionColumns, complete
from core.data.options.quotes import Quotes
from core.data.preview import Attempt
from core.data.reading.table import Table

_UNDERSTOOD_ROWS = 100


@dataclass(frozen=True, eq=False)
class OptionTrial(Attempt):
    """With a book, the problem is why there are no `quotes`. Another date or expiry, or a typed number, may lift it."""

    columns: OptionColumns
    """Completed, unless the problem arose before that."""
    book: OptionBook | None = None
    understood: pd.DataFrame | None = None
    """The first options, as they were read."""
    quotes: Quotes | None = None
    """Of the default date and expiry."""


def try_columns(table: Table, columns: OptionColumns, offer: str | None = None) -> OptionTrial:
    """Read without raising."""

    def read(trial: OptionTrial) -> OptionTrial:
        book = read_book(table, columns)
        return replace(trial, book=book, understood=book.preview(_UNDERSTOOD_ROWS))

    return OptionTrial(columns, rows=table).run(
        columns.where,
        offer,
        lambda trial: replace(trial, columns=complete(table, columns)),
        read,
        lambda trial: replace(trial, quotes=trial.book.quotes() if trial.book else None),
    )
