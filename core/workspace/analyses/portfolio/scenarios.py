"""A book's stress tests in numbers, from the dates and the names that the user typed."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from core.analysis.portfolio.stress import PastWindow, Replay, Shock, checked_shock, with_stand_ins, worst_windows
from core.arrays import Mask, Matrix, Times, Vector
from core.data.reading.quoting import quoted
from core.data.series.calendar import TimeLabels
from core.errors import InputError
from core.job import Job
from core.workspace.analyses.portfolio.book import FittedBook
from core.workspace.analyses.portfolio.correlations import book_dcc
from core.workspace.findings.steps import typed_steps

_LENGTHS = (20, 1, 5, 60)
"""Of the worst windows. The worst of the first length is replayed until the user chooses another."""
_OF_EACH_LENGTH = 3


def typed_window(times: Times, first: str, last: str) -> range:
    """The rows from one typed year, month or day through another. One alone is the whole window."""
    first, last = first or last, last or first
    opening, closing, labels = typed_steps(times, first), typed_steps(times, last), TimeLabels(times)
    for text, steps in ((first, opening), (last, closing)):
        if steps.stop == 0 or steps.start == len(times):
            raise InputError(f"The returns run from {labels[0]} to {labels[-1]}, so {quoted(text)} is outside them.")
    if closing.stop <= opening.start:
        if closing.start < opening.start or closing.stop < opening.stop:
            raise InputError(f"The window cannot end at {quoted(last)}, before it begins at {quoted(first)}.")
        span = f"at {quoted(first)}" if first == last else f"from {quoted(first)} to {quoted(last)}"
        raise InputError(f"There are no returns {span}. The next are at {labels[opening.start]}.")
    return range(opening.start, closing.stop)


def holding_named(names: Sequence[str], typed: str) -> int:
    """Capitals matter only between names that differ in nothing else."""
    if typed in names:
        return names.index(typed)
    alike = [place for place, name in enumerate(names) if name.casefold() == typed.strip().casefold()]
    if len(alike) != 1:
        raise InputError(f"The book has no holding called {quoted(typed)}. To shock another asset, hold 0 of it.")
    return alike[0]


def typed_shocks(names: Sequence[str], shocks: Mapping[str, float]) -> dict[int, float]:
    return {holding_named(names, name): checked_shock(name, move) for name, move in shocks.items()}


class StressScenarios:
    """Each part is computed when it is first asked for, and raises `InputError` if its choices do not suit the book."""

    def __init__(self, book: FittedBook) -> None:
        self._book, self._cache = book, book.filtering.cache
        self._portfolio, self._choices = book.portfolio, book.choices.stress

    def _tomorrow(self) -> tuple[Matrix, Vector]:
        model = book_dcc(self._book, Job())
        return model.matrix(model.days), np.nan_to_num(self._book.margins.scales[-1])

    @cached_property
    def unpriced(self) -> Mask:
        """Before an asset's first return and after its last. A holiday is no gap, since the move follows it."""
        portfolio = self._portfolio
        ended = np.logical_and.accumulate(portfolio.filled[::-1], axis=0)[::-1]
        return np.asarray(np.isnan(portfolio.returns) | ended)

    @cached_property
    def _returns(self) -> Matrix:
        returns = self._portfolio.returns
        if not self.unpriced.any():
            return returns
        return self._cache.memo("stand-ins", 1).get(
            book_dcc(self._book, Job()),
            lambda: with_stand_ins(np.where(self.unpriced, np.nan, returns), *self._tomorrow()),
        )

    @cached_property
    def worst(self) -> list[PastWindow]:
        returns, values = self._returns, self._portfolio.values
        return [window for length in _LENGTHS for window in worst_windows(returns, values, length, _OF_EACH_LENGTH)]

    @cached_property
    def window(self) -> range:
        first, last = self._choices.first, self._choices.last
        return typed_window(self._portfolio.times, first, last) if first or last else self.worst[0].rows

    @cached_property
    def replay(self) -> Replay:
        return Replay.of(self._returns[self.window.start : self.window.stop], self._portfolio.values)

    @cached_property
    def shocked(self) -> dict[int, float]:
        return typed_shocks(self._portfolio.names, self._choices.shocks)

    @cached_property
    def shock(self) -> Shock:
        return Shock.of(self.shocked, *self._tomorrow())
