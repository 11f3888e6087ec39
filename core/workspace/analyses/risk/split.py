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


def risk_holdout(times: Times, holdout: Holdout, risk: RiskChoices) -> Holdout:
    """With the training size filled in: the user's own, or else the pinned one, or else the automatic one."""
    if (count := len(times)) < FEWEST_TO_SPLIT:
        return holdout
    automatic = steady_size(count) if risk.automatic_split == "steady" else None
    train = holdout.train or _size_after(times, risk.split_after) or automatic
    return replace(holdout, train=training_size(count, Holdout(train)))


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
