"""One pass of the filter over the quotes, which can be replayed and smoothed from checkpoints."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.arrays import Matrix, Vector
from core.filters.density.kernel_mixture import RECORDED, filter_quotes, look_back
from core.job import Job
from core.models.density.run import MassEstimate
from core.models.density.smooth.mixture import Mixture

_BLOCK = 256
"""Quotes between checkpoints."""


class MixtureRecord(NamedTuple):
    """What the filter recorded, one row a quote."""

    record: Matrix
    slopes: Matrix
    gains: Matrix


@dataclass(frozen=True, eq=False)
class MixtureFilter:
    mixture: Mixture
    start: MassEstimate
    rows: Matrix
    var_state: float = 0.0
    anchor: Vector = field(default_factory=lambda: np.empty(0))
    """For a chain: the state at which every price is linearised."""

    @cached_property
    def drift(self) -> Matrix:
        return self.var_state * self.mixture.drift

    def advance(self, estimate: MassEstimate, first: int, stop: int) -> MixtureRecord:
        """Take `estimate` through these quotes in place."""
        rows, size = self.rows[first:stop], len(estimate.state)
        trace = MixtureRecord(*(np.empty((len(rows), columns)) for columns in (RECORDED, size, size)))
        filter_quotes(*estimate, self.drift, self.mixture.kernels, rows, self.anchor, *trace)
        return trace


class MixturePass:
    def __init__(self, filter: MixtureFilter, job: Job) -> None:
        self.filter = filter
        self.last = filter.start.copy()
        self._checkpoints, records = [], []
        for first in range(0, len(filter.rows), _BLOCK):
            job.progress(first, len(filter.rows))
            self._checkpoints.append(self.last.copy())
            records.append(filter.advance(self.last, first, first + _BLOCK).record)
        self.record = np.concatenate(records)

    def filtered(self, seen: int) -> MassEstimate:
        """After the first `seen` quotes."""
        if seen == len(self.record):
            return self.last.copy()
        estimate = self._checkpoints[seen // _BLOCK].copy()
        self.filter.advance(estimate, seen - seen % _BLOCK, seen)
        return estimate

    def smoothed(self, seen: int) -> MassEstimate:
        """The state after the first `seen` quotes, given all of them."""
        if seen == len(self.record) or not self.filter.var_state:
            return self.last.copy()
        estimate, block = self.filtered(seen), seen // _BLOCK
        pull, information = (each.copy() for each in self._hindsight[block])
        look_back(pull, information, *self.filter.advance(estimate.copy(), seen, (block + 1) * _BLOCK))
        state, covariance = estimate
        return MassEstimate(state + covariance @ pull, covariance - covariance @ information @ covariance)

    @cached_property
    def _hindsight(self) -> list[tuple[Vector, Matrix]]:
        """For each block, the smoother's sums over all the later ones."""
        pull, information = np.zeros_like(self.last.state), np.zeros_like(self.last.covariance)
        sums = []
        for block, estimate in reversed(list(enumerate(self._checkpoints))):
            sums.append((pull.copy(), information.copy()))
            look_back(pull, information, *self.filter.advance(estimate.copy(), block * _BLOCK, (block + 1) * _BLOCK))
        return sums[::-1]
