"""Where a backtest begins. A new day does not move it."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from core.arrays import Times
from core.models.volatility.base import FEWEST
from core.workspace.analyses.volatility.holdout import FEWEST_TESTED, FEWEST_TO_SPLIT, steady_size, training_size
from core.workspace.project.choices import Holdout
from core.workspace.project.risk_choices import RiskChoices
from core.workspace.project.setup import Setup

REFIT_INTERVAL = 250
_MOST_AUTOMATIC_REFITS = 100


def risk_holdout(times: Times, holdout: Holdout, risk: RiskChoices) -> Holdout:
    """With the training size filled in: the user's own, or else the pinned one, or else the automatic one.

    A steady split trains on little of a long series, so its parameters are refitted as the test period unfolds.
    """
    if (count := len(times)) < FEWEST_TO_SPLIT:
        return holdout
    automatic = steady_size(count) if risk.automatic_split == "steady" else None
    train = holdout.train or _size_after(times, risk.split_after) or automatic
    train = training_size(count, Holdout(train))
    if holdout.train or holdout.refit_every or automatic is None:
        return replace(holdout, train=train)
    interval = REFIT_INTERVAL
    while count - train > _MOST_AUTOMATIC_REFITS * interval:
        interval *= 10
    return Holdout(train, interval)


def _size_after(times: Times, last: str | None) -> int | None:
    """None if the time is of another kind than these, or leaves too little on one side."""
    if last is not None and last.lstrip("-").isdigit() == (times.dtype.kind != "M"):
        with suppress(ValueError, OverflowError):
            size = int(np.searchsorted(times, np.array(last).astype(times.dtype), side="right"))
            return size if FEWEST <= size <= len(times) - FEWEST_TESTED else None
    return None


def pin(risk: RiskChoices, times: Times, holdout: Holdout) -> RiskChoices:
    """The automatic split as a time, which holds when rows are added at the end or lost at the start."""
    if holdout.train or not (train := risk_holdout(times, holdout, risk).train):
        return risk
    return replace(risk, split_after=str(times[train - 1]))


def pinned(setup: Setup) -> Setup:
    """The set-up as it is to be given a newer file."""
    if setup.source is None:
        return setup
    return replace(setup, risk=pin(setup.risk, setup.source.series.times, setup.holdout))
