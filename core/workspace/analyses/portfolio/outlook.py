"""A book's risk as of its last date."""

import math
from dataclasses import dataclass

import numpy as np

from core.analysis.portfolio.attribution import Attribution, Prospects
from core.analysis.portfolio.forecasting import BookForecaster
from core.analysis.risk.figures import RiskFigure, figure_paths, leading
from core.job import Job
from core.messages import Message
from core.workspace.analyses.portfolio.book import FittedBook
from core.workspace.analyses.portfolio.correlations import book_dcc
from core.workspace.analyses.portfolio.filtering import data_warnings, fit_warnings

_MOST_SCENARIO_CELLS = 10_000_000
_FEWEST_PATHS = 10_000


@dataclass(frozen=True, eq=False)
class BookOutlook:
    attributions: tuple[Attribution, ...]
    """By horizon, and then by level."""
    previous: float | None
    """The leading value at risk as of the period before, with the same amounts and parameters."""
    warnings: tuple[Message, ...]

    @property
    def figures(self) -> tuple[RiskFigure, ...]:
        return tuple(each.figure for each in self.attributions)


def book_outlook(book: FittedBook, job: Job) -> BookOutlook:
    portfolio, forecaster = book.portfolio, _forecaster(book)
    values, names = portfolio.values, portfolio.names
    attributions = tuple(
        each.attribution(values, level)
        for each in prospects(book, len(names), job.part(0, 2))
        for level in forecaster.levels
    )
    lead, before = leading(each.figure for each in attributions), np.array([len(portfolio.times) - 1])
    losses = forecaster.losses(values, before, lead.horizon, _paths(lead.horizon, len(names)), job.part(1, 2))
    previous = float(losses[forecaster.levels.index(lead.level), 0, 0])
    warnings = [*fit_warnings(names, book.fits), *data_warnings(names, book.fits), *forecaster.warnings()]
    if before[0] + 1 < forecaster.fitted_rows:
        warnings += forecaster.correlations(job.silent()).warnings
    return BookOutlook(attributions, previous if math.isfinite(previous) else None, tuple(warnings))


def prospects(book: FittedBook, held: int, job: Job) -> list[Prospects]:
    """One for each horizon. They are remembered, so other amounts are answered at once."""

    def look_ahead() -> list[Prospects]:
        forecaster, horizons = _forecaster(book), book.horizons
        return [
            forecaster.prospects(horizon, _paths(horizon, held), job.part(number, len(horizons)))
            for number, horizon in enumerate(horizons)
        ]

    return book.filtering.cache.memo("prospects", 2).get((book.basis, book.filtering.stop, held), look_ahead)


def _forecaster(book: FittedBook) -> BookForecaster:
    return book.forecaster(lambda job: book_dcc(book, job))


def _paths(horizon: int, held: int) -> int:
    """Every holding's gain on every path is kept, so a large book has fewer paths."""
    return min(figure_paths(horizon), max(_MOST_SCENARIO_CELLS // held, _FEWEST_PATHS))
