"""The value at risk of today's holdings as it would have been predicted through the test period."""

from dataclasses import replace
from functools import partial

import numpy as np

from core.analysis.portfolio.revaluation import net
from core.analysis.risk.case import Case, windows
from core.analysis.risk.figures import backtest_paths
from core.analysis.risk.standardised import FEWEST_VALUES
from core.data.portfolio.portfolio import Portfolio
from core.data.series.calendar import TimeLabels
from core.errors import InputError
from core.job import Job
from core.messages import Message
from core.workspace.analyses.portfolio.assets import PortfolioInputs, read_portfolio
from core.workspace.analyses.portfolio.book import FittedBook
from core.workspace.analyses.portfolio.correlations import book_dcc
from core.workspace.analyses.portfolio.filtering import AssetFit, fit_warnings
from core.workspace.analyses.risk.record import Backtest
from core.workspace.analyses.risk.split import pin, risk_holdout
from core.workspace.analyses.volatility.holdout import FEWEST_TO_SPLIT, MOST_REFITS, training_limits
from core.workspace.findings.layers import Split
from core.workspace.project.choices import Holdout
from core.workspace.project.portfolio_choices import PortfolioChoices
from core.workspace.project.setup import Setup


def book_holdout(portfolio: Portfolio, choices: PortfolioChoices) -> Holdout:
    """As it is in force. Its training size counts all rows, and ends among those that every asset has."""
    start, typed = portfolio.start, choices.holdout.train
    shared = replace(choices.holdout, train=typed - start if typed and typed > start else None)
    holdout = risk_holdout(portfolio.times[start:], shared, choices.risk)
    return replace(holdout, train=holdout.train and start + holdout.train)


def book_split(portfolio: Portfolio, choices: PortfolioChoices) -> Split | None:
    """None if the assets share too few rows to split."""
    start, train = portfolio.start, book_holdout(portfolio, choices).train
    if (shared := len(portfolio.times) - start) < FEWEST_TO_SPLIT or train is None:
        return None
    least, most = training_limits(shared)
    return Split(train, "Training", "Test", (start + least, start + most))


def pinned_book(setup: Setup) -> Setup:
    """The set-up as it is to be given newer prices. A book that cannot be read has no split to keep."""
    choices = setup.portfolio
    try:
        portfolio = read_portfolio(PortfolioInputs.of(setup), Job())
    except InputError:
        return setup
    risk = pin(choices.risk, portfolio.times[portfolio.start :], choices.holdout)
    return replace(setup, portfolio=replace(choices, risk=risk))


def book_backtest(book: FittedBook, job: Job) -> Backtest:
    """Each window begins with today's amounts, and is predicted by the latest fits that ended before it began."""
    portfolio, risk, rows = book.portfolio, book.choices.risk, len(book.portfolio.times)
    holdout, typed = book_holdout(portfolio, book.choices), book.choices.holdout.train
    if (split := book_split(portfolio, book.choices)) is None:
        shared = rows - portfolio.start
        raise InputError(f"A backtest needs {FEWEST_TO_SPLIT} periods that all assets share, and there are {shared}.")
    stride = (risk.method != "historical" and holdout.refit_every) or rows
    if len(stops := range(split.at, rows, stride)) > MOST_REFITS:
        raise InputError(
            f"Refitting every {stride:,} observations would take {len(stops):,} fits an asset, and the limit is "
            f"{MOST_REFITS}. Refit less often."
        )
    spans = {horizon: windows(portfolio.returns, split.at, horizon) for horizon in book.horizons}
    losses = {horizon: np.full((len(risk.levels), 2, len(starts)), np.nan) for horizon, (starts, _) in spans.items()}
    failures: dict[str, AssetFit] = {}
    too_early = 0
    for number, stop in enumerate(stops):
        part = job.part(number, len(stops))
        filtering = replace(book.filtering, stop=stop, first=stop - split.at if holdout.rolls else 0)
        fold = FittedBook(
            filtering, *filtering.margins(part.part(0, len(spans) + 1), book.filtering.stop == stop), book.choices
        )
        failures |= {name: fit for name, fit in zip(portfolio.names, fold.fits, strict=True) if fit.failure}
        forecaster = fold.forecaster(partial(book_dcc, fold))
        too_early += len(range(stop, min(stop + stride, rows, forecaster.fitted_rows)))
        known = np.zeros(rows, bool)
        known[forecaster.past.days] = True
        for place, (horizon, (starts, _)) in enumerate(spans.items(), 1):
            inside = (stop <= starts) & (starts < stop + stride) & known[starts[:, None] + np.arange(horizon)].all(1)
            paths, share = backtest_paths(risk.levels), part.part(place, len(spans) + 1)
            losses[horizon][..., inside] = forecaster.losses(portfolio.values, starts[inside], horizon, paths, share)
    cases = tuple(
        Case(level, horizon, starts, net(np.expm1(sums) @ portfolio.values, portfolio.values), *losses[horizon][place])
        for horizon, (starts, sums) in spans.items()
        for place, level in enumerate(risk.levels)
    )
    warnings = list(fit_warnings(list(failures), list(failures.values()), " on the training sample"))
    if typed and typed != split.at:
        why = "Every asset needs a training sample, and some periods must be left to test"
        last = TimeLabels(portfolio.times)[split.at - 1]
        warnings.append(Message("split-moved", f"{why}, so training ends at {last}, not after {typed:,} periods."))
    if too_early and risk.method != "parametric":
        text = f"Test periods with under {FEWEST_VALUES} past days, which use the fitted distributions: {too_early:,}."
        warnings.append(Message("short-window", text))
    if skipped := max(case.skipped for case in cases):
        text = f"Windows left out because they meet a halt or have no prediction: up to {skipped:,}."
        warnings.append(Message("windows-skipped", text))
    if book.filtering.contestant.fixed:
        warnings.append(
            Message("hindsight", "Values that were fixed with the test period in view flatter the backtest.")
        )
    return Backtest(portfolio.times, split.at, len(stops), cases, tuple(warnings))
