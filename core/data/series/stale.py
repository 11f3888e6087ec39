"""Halts: runs of zero returns that are too long to be chance."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Vector
from core.data.series.calendar import TimeLabels
from core.data.series.series import Series
from core.messages import Message

STALE_RUN = 5
"""So many last returns of zero are taken for a price that has stopped."""
_SHORTEST = 4
_BY_CHANCE = 0.01


@dataclass(frozen=True)
class Halt:
    """The returns from `start` up to, but without, `stop`."""

    start: int
    stop: int

    def __len__(self) -> int:
        return self.stop - self.start


def find_halts(returns: Vector, train: int) -> tuple[Halt, ...]:
    """The runs that chance would give in under one series in a hundred, going by the first `train` returns.

    The chance of a zero is how often one follows a move, which halts themselves hardly raise. Quiet spells repeat
    more than the average does, so the chance of each further zero is taken as its root.
    """
    zero = returns == 0
    places, reach = zero.nonzero()[0], _SHORTEST - 1
    if len(places) <= reach or not (places[reach:] - places[:-reach] == reach).any():
        return ()
    starts, stops = np.flatnonzero(np.diff(zero, prepend=False, append=False)).reshape(-1, 2).T
    chance = (np.count_nonzero(starts < train) + 1) / (np.count_nonzero(returns[:train]) + 3)
    shortest = max(_SHORTEST, 2 * math.log(_BY_CHANCE / train) / math.log(chance) - 1)
    # Later returns must not change what a fit sees, so a run counts in the training sample by its length there.
    starts = np.where((starts < train) & (train - starts < shortest), train, starts)
    long = stops - starts >= shortest
    return tuple(map(Halt, starts[long].tolist(), stops[long].tolist()))


def zeros_code(returns: Vector) -> str:
    """The code of a warning about many zero returns. They make the data stale only if the price has now stopped."""
    return "zeros" if returns[-STALE_RUN:].any() else "stale"


def last_move(series: Series, halt: Halt) -> str:
    return TimeLabels(series.times)[max(halt.start - 1, 0)]


def halt_warnings(series: Series, halts: tuple[Halt, ...], subject: str, lasting: str, ended: str) -> list[Message]:
    """One for a halt that lasts to the end, which makes the data stale, and one for all that have ended.

    `lasting` and `ended` say what is done about each.
    """
    found, labels = [], TimeLabels(series.times)
    if halts and (last := halts[-1]).stop == len(series):
        since = last_move(series, last)
        finding = f"{subject} has not moved since {since}: the last {len(last):,} returns are exactly zero"
        found.append(Message("stale", f"{finding}. {lasting}", finding=finding))
    if over := [halt for halt in halts if halt.stop < len(series)]:
        longest, zeros = max(over, key=len), sum(map(len, over))
        when = f"from {labels[longest.start]} to {labels[longest.stop - 1]}"
        when = f"in {len(over):,} stretches, the longest {when}" if len(over) > 1 else when
        finding = f"{subject} did not move {when}: {zeros:,} returns are exactly zero"
        found.append(Message("halt", f"{finding}. {ended}", finding=finding))
    return found
