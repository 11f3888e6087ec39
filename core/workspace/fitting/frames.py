"""What a model takes an array or a data frame to hold. Unlike with a file, column and meaning are never guessed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from core.data.options.book import OptionBook, read_book
from core.data.options.columns import OptionColumns
from core.data.reading.frames import Tabular, frame_table, heading_of
from core.data.reading.parsing.vocabulary import QUANTITY, SIDE_PRICE, TIME, words
from core.data.reading.quoting import listed, quoted
from core.data.reading.table import Table
from core.data.series import guessing
from core.data.series.companions.measures import names_measure
from core.data.series.origin import NO_TIME, Origin, Selection
from core.data.series.panel import OPEN_SERIES, Need
from core.data.series.roles import TableOffer, guess_market, names_market
from core.data.series.selection import to_series
from core.data.series.series import Meaning, Series
from core.errors import InputError
from core.messages import Message
from core.models.catalogue import family_of, find_model
from core.models.settings import Value, resolve
from core.wording import counted

_PERSISTENT = 0.9
"""Returns are nowhere near this correlated with the ones before."""


def frame_data(
    model: str, data: Tabular, settings: Mapping[str, Value], column: str | None, meaning: Meaning | None
) -> Series | OptionBook:
    table = frame_table(data)
    if family_of(model) == "density":
        if meaning is not None or table.unnamed:
            raise InputError(f"The model {model} needs a DataFrame of option quotes, and takes no meaning.")
        return read_book(table, OptionColumns(price=column))
    clock = _clock(data, table)
    # No column is the series yet, so all but the times are on offer.
    origin = Origin(table, Selection("", time_column=clock or guessing.guess_time_column(table) or NO_TIME))
    offer = TableOffer(Series(table.name, np.empty(0), np.empty(0), origin=origin))
    kind = find_model(model)
    needs = kind.needs(resolve(kind.declared_settings, settings), offer)
    column = _main_column(table, offer.others, needs) if column is None else table.find(heading_of(column))
    in_levels = needs[0].role == "observed"
    chosen = Selection(column, meaning or ("levels" if in_levels else "returns"), clock)
    markets = [need.column or guess_market(Origin(table, chosen)) for need in needs if need.role == "market"]
    returns = [] if in_levels else [column, *(table.find(name) for name in markets if name)]
    for name in returns if meaning is None else ():
        _refuse_prices(table, name)
    used = dict.fromkeys([column, *returns, *(need.column for need in needs if need.column in offer.others)])
    warnings = [text for name in used for text in _left_out(table, name, name in returns)]
    return to_series(replace(table, warnings=tuple(warnings)), chosen)


def _clock(data: Tabular, table: Table) -> str | None:
    """None leaves it to the importer. Numbers are taken for times only under a heading that says so."""
    if isinstance(getattr(data, "index", None), pd.DatetimeIndex | pd.PeriodIndex):
        return table.column_names[0]
    guess = guessing.guess_time_column(table)
    if guess is None:
        return None if guessing.unread_dates(table) else NO_TIME
    return None if table.kinds[guess] != "number" or guessing.heading_words(table, guess) & TIME else NO_TIME


def _main_column(table: Table, numeric: Sequence[str], needs: Sequence[Need]) -> str:
    """The one that the model names, or else the only one that has no other role."""
    if needs[0].column in numeric:
        return needs[0].column
    taken = {table.find(need.column) for need in needs[1:] if need.column not in ("", OPEN_SERIES)}
    free = [name for name in numeric if name not in taken]
    if any(need.role == "market" and not need.column for need in needs):
        free = [name for name in free if not names_market(name)] or free
    if any(need.role in ("high", "measure") for need in needs):
        aside = SIDE_PRICE | QUANTITY
        free = [name for name in free if not (names_measure(name) or words(name) & aside)] or free
    if len(free) == 1 or (free and table.unnamed and len(needs) > 1):
        return free[0]
    if not free:
        raise InputError(f"Found no column of numbers to fit in {table.name}.")
    raise InputError(f"Say with column= which column to fit: {listed(free)}.")


def _refuse_prices(table: Table, column: str) -> None:
    values = guessing.without_missing_codes(table.rough_numbers(column).values)
    values = values[~np.isnan(values)]
    if len(values) < 10 or np.ptp(values) == 0:
        return
    with np.errstate(all="ignore"):
        persistence = np.corrcoef(values[1:], values[:-1])[0, 1]
    if np.mean(values < 0) < 0.01 or persistence > _PERSISTENT:
        raise InputError(
            f"The values in {quoted(column)} look like prices or levels, not returns. Say what they are with "
            'meaning="prices", "levels", "percent" or "returns".'
        )


def _left_out(table: Table, column: str, with_gaps: bool) -> list[Message]:
    """The importer only notes these, and the caller does not see its notes."""
    values, found = table.rough_numbers(column).values, []
    known = np.flatnonzero(~np.isnan(values))
    if len(codes := known[np.isnan(guessing.without_missing_codes(values)[known])]):
        text = f"Took {counted(len(codes), 'value')} such as {values[codes[0]]:g} in {quoted(column)} to mean missing."
        found.append(Message("missing-codes", text))
    if with_gaps and len(known) and (gaps := int(known[-1] - known[0] + 1 - len(known))):
        found.append(Message("missing-values", f"Skipped {counted(gaps, 'row')} in which {quoted(column)} is NaN."))
    return found
