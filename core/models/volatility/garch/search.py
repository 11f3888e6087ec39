"""The fit of one form: where it starts, and how widely it looks."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from core.arrays import Matrix, Vector
from core.estimation.likelihood import Likelihood
from core.estimation.search import SAME_PEAK, Fit, maximise
from core.filters.volatility.family import likelihood as kernels
from core.filters.volatility.family.rows import TERM
from core.job import Job
from core.models.volatility.garch.form import GarchForm
from core.models.volatility.garch.likelihood import GarchLikelihood, constant_loglik
from core.models.volatility.garch.process import TrainingSample, VarianceProcess
from core.models.volatility.garch.record import GarchRecord
from core.models.volatility.garch.regressors import Regressor

_LONG = 50_000
"""Beyond this many returns a climb is slow: it can be cancelled midway, and only the best unusual start gets one."""
_CLEAR_GAIN, _WILD_SHOCK = 100.0, 8.0
"""Second peaks come with weak clustering or an outlier: less gain over a constant variance, or a larger shock."""


@dataclass(frozen=True, eq=False)
class Search:
    columns: Matrix
    """As a `GarchRecord` has them, for the training sample."""
    regressors: tuple[Regressor, ...]
    form: GarchForm[VarianceProcess]
    iterations: int
    robust: bool
    suited: bool = True
    """Whether the returns have a spread, by which the parameters' ranges and the kernel's sums are scaled."""
    _latest: dict[bytes, GarchRecord] = field(default_factory=dict, init=False)

    @property
    def y(self) -> Vector:
        return self.columns[0, :-1]

    @cached_property
    def _regression(self) -> tuple[float, list[float], float]:
        """By least squares: mu, which is 0 if the form has none, the mean's coefficients, and the mean square left."""
        y, constant, count = self.y, self.form.mean.constant, len(self.form.mean_regressors)
        mean, slopes = float(y.sum()) / len(y) if constant else 0.0, []
        if count:
            x = self.columns[1 : 1 + count, :-1]
            centred = x - constant * x.mean(axis=1, keepdims=True)
            sizes = np.linalg.norm(centred, axis=1) + 1e-300
            found = np.linalg.lstsq(centred.T / sizes, y - mean)[0] / sizes
            y, slopes = y - found @ x, found.tolist()
            mean = float(y.mean()) * constant
        rest = y - mean
        return mean, slopes, float(np.square(rest, out=rest).sum()) / len(y)

    def record(self, values: Vector) -> GarchRecord:
        """The run over the training sample. That which a fit made of its estimates serves once more."""
        kept = self._latest.pop(np.asarray(values, float).tobytes(), None)
        return kept or GarchRecord.of(self.form, values, self.columns, self.regressors, len(self.y))

    @cached_property
    def likelihood(self) -> Likelihood:
        form, (mean, _, variance) = self.form, self._regression
        has_gradient = form.process.kernels.retreat and form.errors.distribution.partials_kernel
        columns, regressors, shape = self.columns, self.regressors, form.shape(len(self.columns))

        def terms(values: Vector) -> Vector:  # Without `self`, no circle keeps the arrays from being freed.
            return GarchRecord.of(form, values, columns, regressors, columns.shape[1] - 1).loglik

        general = Likelihood(
            form.parameters((mean, variance) if self.suited else None, [each.spread for each in self.regressors]),
            kernels.objective,
            self.columns.ravel(),
            shape,
            terms=terms,
            starts=self._starts({}, wide=False),
            iterations=self.iterations,
            sandwich=self.robust,
            gradient=kernels.gradient if has_gradient else None,
            count=len(self.y),
            room=kernels.gradient_room(shape, len(self.y), len(form.errors.parameters)),
            kinks=() if form.process.smooth and form.errors.smooth else range(form.layout.own.start),
        )
        return form.process.refined(general, form, self.y) if self.suited else general

    def _starts(self, fixed: Mapping[str, float], wide: bool) -> list[Matrix]:
        form, (mean, slopes, variance) = self.form, self._regression
        sample = TrainingSample(self.y, variance or 1.0, self.columns[1 + len(self.regressors) :, :-1], form.errors)
        after = [0.0] * len(form.variance_regressors) + list(form.errors.starts)
        families, means = form.process.starts(sample, fixed, wide), form.mean.starts(mean)
        pairs = [(means[0], family) for family in families] + [(other, families[0]) for other in means[1:] if not wide]
        return [np.array([[*terms, *slopes, *own, *after] for own in family.tolist()]) for terms, family in pairs]

    def _is_clear(self, fit: Fit) -> bool:
        """Whether the data leave no real chance of a higher peak at another persistence."""
        if fit.status == "not-converged":
            return False
        self._latest.clear()
        self._latest[fit.values.tobytes()] = record = self.record(fit.values)
        # An outlier matters by its share of the squares. Newton's climbs are quick enough to be made all the same.
        dilution = max(len(self.y) / _LONG, 1.0) if self.likelihood.gradient else 1.0
        if not record.largest_square < dilution * _WILD_SHOCK**2:
            return False
        shocks, loglik = record.shocks, fit.loglik - float(record.row(TERM).sum())
        if self.form.normal:
            constant = -0.5 * len(shocks) * (math.log(2 * math.pi * float(shocks @ shocks) / len(shocks)) + 1)
        else:
            constant = constant_loglik(shocks, self.form.errors, fit.values[self.form.layout.theta])
        return loglik - constant > _CLEAR_GAIN

    def fit(self, fixed: Mapping[str, float], job: Job, hints: Sequence[Mapping[str, float]] = ()) -> Fit:
        """Climb from the usual starts and the `hints`, and unless that peak is clear, from many others.

        A hint is the estimate of a smaller form, so that a larger one never fits worse.
        """
        likelihood, long = self.likelihood, len(self.y) > _LONG
        if long:
            gradient = likelihood.gradient and _cancellable(likelihood.gradient, job)
            likelihood = replace(likelihood, objective=_cancellable(likelihood.objective, job), gradient=gradient)
        starts = self._starts(fixed, wide=False) if fixed else list(likelihood.starts)
        starts += [np.array([[hint.get(p.name, 0.0) for p in likelihood.parameters]]) for hint in hints]
        fit = maximise(likelihood, fixed, job.part(0, 2), starts)
        if fit.status != "fixed" and not self._is_clear(fit) and (starts := self._starts(fixed, wide=True)):
            other = maximise(likelihood, fixed, job.part(1, 2), [np.vstack(starts)] if long else starts)
            fit = max(fit, other, key=lambda found: found.loglik + SAME_PEAK * (found.status != "not-converged"))
        return likelihood.with_fall_limit(fit, fixed, job) if isinstance(likelihood, GarchLikelihood) else fit


def _cancellable(function: Callable[..., float], job: Job) -> Callable[..., float]:
    def checked(*arguments: Any) -> float:
        job.check()
        return function(*arguments)

    return checked
