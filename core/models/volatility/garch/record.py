"""The numbers of one run, which its track and its walk both read, and their continuation after any period."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from core.arrays import Matrix, Stack, Vector
from core.distributions.base import Distribution
from core.filters.volatility.family import likelihood
from core.filters.volatility.family.rows import DRIVE, SHOCK, TERM, VARIANCE
from core.models.volatility.garch.form import GarchForm
from core.models.volatility.garch.regressors import Regressor
from core.models.volatility.track import Futures

PATHS, _FEWER_PATHS = 4096, 256
"""Of a simulated forecast, and of each of the many that a comparison makes."""


@dataclass(frozen=True, eq=False)
class GarchRecord:
    form: GarchForm
    values: Vector
    columns: Matrix
    """The rows are the returns, the regressors as they enter and the process's inputs, for T + 1 periods."""
    regressors: tuple[Regressor, ...]
    c: Vector
    path: Matrix
    deviations: Vector
    """u: the returns less the mean before its ARMA terms."""
    largest_square: float
    """Of the innovations."""
    paths: int = PATHS

    @classmethod
    def of(
        cls, form: GarchForm, values: Vector, columns: Matrix, regressors: tuple[Regressor, ...], train: int
    ) -> "GarchRecord":
        values = np.array(values, dtype=float)
        return cls(form, values, columns, regressors, *likelihood.run(values, columns, train, form.shape(len(columns))))

    def until(self, seen: int) -> "GarchRecord":
        """The run as it stood after `seen` returns."""
        columns, path = self.columns[:, : seen + 1], self.path[:, : self.lead + seen + 1]
        return replace(self, columns=columns, path=path, deviations=self.deviations[:seen], paths=_FEWER_PATHS)

    @property
    def lead(self) -> int:
        return self.form.process.lead

    @property
    def returns(self) -> Vector:
        return self.columns[0, :-1]

    @property
    def inputs(self) -> int:
        """How many the process has."""
        return len(self.columns) - 1 - len(self.regressors)

    @property
    def own(self) -> Vector:
        return self.values[self.form.layout.own]

    @cached_property
    def errors(self) -> Distribution:
        return self.form.distribution(self.values)

    def row(self, row: int, lag: int = 0) -> Vector:
        """A row of the path for the T + 1 periods, as it was `lag` periods before each."""
        return self.path[row, self.lead - lag : self.path.shape[1] - lag]

    @property
    def shocks(self) -> Vector:
        return self.row(SHOCK)[:-1]

    @property
    def variances(self) -> Vector:
        return self.row(VARIANCE)

    @property
    def drive(self) -> Vector:
        return self.row(DRIVE)

    @cached_property
    def loglik(self) -> Vector:
        with np.errstate(all="ignore"):
            return self.errors.log_likelihood(self.shocks, self.variances[:-1]) + self.row(TERM)[:-1]

    @cached_property
    def innovations(self) -> Vector:
        with np.errstate(all="ignore"):
            return self.shocks / np.sqrt(self.variances[:-1])

    def _levels(self, entering: Matrix) -> tuple[Vector, Vector]:
        """mu + b' x and the drive, from the regressors as they enter."""
        layout, count = self.form.layout, len(self.form.mean_regressors)
        level = self.values[0] * self.form.mean.constant + self.values[layout.mean_regressors] @ entering[:count]
        return level, self.values[layout.variance_regressors] @ entering[count : len(self.regressors)]

    @cached_property
    def location(self) -> Vector:
        """The predicted mean of each of the T + 1 periods."""
        mean, found = self.form.mean, self._levels(self.columns[1:])[0]
        with np.errstate(all="ignore"):
            if mean.in_mean:
                found += mean.premium(self.values) * np.nan_to_num(np.sqrt(self.variances), posinf=0)
            for weights, past in zip(mean.arma(self.values), (self.deviations, self.shocks), strict=True):
                if len(weights):
                    found[1:] += np.convolve(past, weights)[: len(past)]
        return found

    @property
    def dropped(self) -> int:
        """In how many periods the variance regressors were left out, because they made the variance negative."""
        return int(np.count_nonzero((self.drive == 0) & (self._levels(self.columns[1:])[1] != 0)))

    def continued(
        self, seen: int, z: Matrix, inputs: Stack | None = None, c: Vector | None = None, hindsight: bool = False
    ) -> Futures:
        """The periods after the first `seen` returns, if their standardised shocks are z, of shape (horizon, paths).

        With `hindsight` the regressors are those that came, and not those expected then.
        """
        form, lead, horizon = self.form, self.lead, len(z)
        entering = np.reshape(
            [each.entering(seen, horizon) for each in self.regressors], (len(self.regressors), horizon)
        )
        level, drive = self._levels(self.columns[1:, seen : seen + horizon] if hindsight else entering)
        path, lags = np.zeros((len(self.path), lead + max(horizon, 1))), min(max(form.mean.ar, form.mean.ma), seen)
        path[:, : lead + 1], path[DRIVE, lead + 1 :] = self.path[:, seen : seen + lead + 1], drive[1:]
        room = max(form.mean.ar, form.mean.ma)
        past = np.zeros((2, room + horizon))
        past[:, room - lags : room] = self.deviations[seen - lags : seen], self.shocks[seen - lags : seen]
        if inputs is None:
            inputs = np.full((self.inputs, *z.shape), np.nan)
        c = form.process.future_coefficients(self.c) if c is None else c
        z, inputs, shape = (
            np.array(z, float, order="C"),
            np.array(inputs, float, order="C"),
            form.shape(len(self.columns)),
        )
        return Futures(*likelihood.onward(self.values, shape, c.copy(), path, past, level, z, inputs))

    def simulated(self, horizon: int) -> Matrix:
        """The variances of seeded paths after the data. Each period's shocks cover their distribution evenly."""
        random, size = np.random.default_rng(0), (horizon, self.paths)
        z = random.permuted(np.broadcast_to(_strata(self.errors, self.paths), size), axis=1)
        inputs = self.form.process.future_inputs(self.own, size, np.random.default_rng(1))
        return self.continued(len(self.returns), z, inputs).variances


@lru_cache(maxsize=8)
def _strata(errors: Distribution, count: int) -> Vector:
    """The mean of each of `count` equally likely stretches. The outer two are moved out to give variance 1."""
    z = count * np.diff([0.0, *errors.partial_mean(errors.quantile(np.arange(1, count) / count)), 0.0])
    z[[0, -1]] *= np.sqrt(1 + (count - z @ z) / (z[0] ** 2 + z[-1] ** 2))
    return z
