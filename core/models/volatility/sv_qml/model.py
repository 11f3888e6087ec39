"""Stochastic volatility by quasi-maximum likelihood (Harvey, Ruiz and Shephard 1994).

Squaring and taking logarithms makes the model linear: ln (r_t - mean)^2 = h_t + ln e_t^2. The noise ln e_t^2
is far from normal, but a Kalman filter that pretends it is remains the best linear filter, and its likelihood
gives consistent estimates with sandwich standard errors.
"""

import math
from collections.abc import Mapping

import numpy as np

from core.arrays import Matrix, Vector
from core.data.series.panel import Panel
from core.distributions.normal import NORMAL
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Parameter
from core.filters.linear import scalar_kalman
from core.job import Job
from core.messages import Message
from core.models.explain.walk import Walk
from core.models.settings import MAX_ITERATIONS, Setting, Value
from core.models.volatility import log_chi_square
from core.models.volatility.log_variance import MU, PHI, SIGMA_ETA, LogVarianceModel
from core.models.volatility.sv_qml.explain.walk import KalmanRecord, SvKalmanWalk
from core.models.volatility.sv_qml.noise import rounded_noise_means
from core.models.volatility.track import Futures, LogNormal, Predictive, Track, safe_exp
from core.models.volatility.trading import ZEROS
from core.models.volatility.units import Units

_START_PERSISTENCES = ((0.93, 0.98, 0.996), (0.3, 0.75), (-0.97, -0.6))
"""Local optima differ in phi, so each family of starts covers one region of it."""
_START_SPREADS = (0.15, 0.5, 1.0)
"""Stationary standard deviations of h."""
_MIXTURE_POINTS = 24
_SOME_ZEROS = 0.01
_TOO_HIGH = 1.3
"""Under thin trading, an average volatility of this many times the realised one earns a warning."""


class SvQml(LogVarianceModel):
    name = "sv-qml"
    title = "Stochastic volatility (Kalman)"
    description = "A Kalman filter and smoother on log squared returns, fitted by quasi-maximum likelihood."
    likelihood_name = "quasi-log-likelihood"
    likelihood_of_returns = False
    innovation_note = (
        "Innovations are the one-step errors in the log squared return. "
        "They should be uncorrelated, but skewed to the left, not normal."
    )
    declared_settings = (
        Setting(
            "start",
            "First prior",
            "What is believed about log variance before the first return: its long-run law, or a given one.",
            "stationary",
            choices=("stationary", "given"),
            advanced=True,
        ),
        Setting(
            "start_mean",
            "Prior mean",
            "The mean of log variance at the first observation.",
            -9.0,
            lower=MU.lower,
            upper=MU.upper,
            needs=("start", "given"),
            advanced=True,
        ),
        Setting(
            "start_variance",
            "Prior variance",
            "The variance of log variance at the first observation.",
            1.0,
            lower=1e-8,
            upper=1e8,
            needs=("start", "given"),
            advanced=True,
        ),
        ZEROS,
        MAX_ITERATIONS,
    )

    def __init__(self, panel: Panel, settings: Mapping[str, Value], train: int | None = None) -> None:
        super().__init__(panel, settings, train)
        self.log_squares = np.log(self.deviations**2)
        given = self.settings["start"] == "given"
        prior = (self.settings["start_mean"], self.settings["start_variance"]) if given else (math.nan,) * 2
        measured = rounded_noise_means(self.deviations, self.train) if self._thin and self.trading else None
        self._noise_means = np.full(len(self.log_squares), log_chi_square.MEAN) if measured is None else measured
        self._readings = self.log_squares - (self._noise_means - log_chi_square.MEAN)
        """The log squares, shifted so that their noise has the mean of a log chi-square."""
        self._constants = np.array([log_chi_square.MEAN, log_chi_square.VARIANCE, *prior], dtype=float)
        if measured is not None:
            self.warnings += (self._rounding_warning(),)

    def _rounding_warning(self) -> Message:
        realised = Units.of(self.series).volatility(float(self.series.values[: self.train].var()))
        finding = "Small moves are missing, as when prices are rounded to a tick"
        text = (
            f"{finding}. The level is corrected for that, but changes in volatility are understated. "
            f"Realised volatility is {realised} a year. The exact model, sv, suits such prices better."
        )
        return Message("rounded-prices", text, finding=finding)

    def cautions(self, values: Vector) -> tuple[Message, ...]:
        cautions = super().cautions(values)
        if self.refusal or np.count_nonzero(self.series.values[: self.train] == 0) <= _SOME_ZEROS * self.train:
            return cautions
        fitted = float(self.run(values, Job()).filtered.mean[: self.train].mean())
        realised, units = float(self.series.values[: self.train].var()), Units.of(self.series)
        if fitted <= _TOO_HIGH**2 * realised:
            return cautions
        finding = (
            f"Volatility averages {units.volatility(fitted)} a year here, "
            f"against a realised {units.volatility(realised)}"
        )
        text = f"{finding}. With so many zero returns, check it against the exact model, sv."
        return (*cautions, Message("above-realised", text, finding=finding))

    @classmethod
    def declared_parameters(cls, settings: Mapping[str, Value]) -> tuple[Parameter, ...]:
        return MU, PHI, SIGMA_ETA

    def likelihood(self, job: Job) -> Likelihood:
        y = self._readings[: self.train]
        mu = (float(y[~np.isnan(y)].mean()) if self.observations else 0.0) - log_chi_square.MEAN
        starts = [
            np.array([(mu, phi, spread * math.sqrt(1 - phi**2)) for phi in family for spread in _START_SPREADS])
            for family in _START_PERSISTENCES
        ]
        return Likelihood(
            self.parameters,
            scalar_kalman.objective,
            y,
            self._constants,
            terms=lambda values: scalar_kalman.terms(values, y, self._constants),
            starts=starts,
            iterations=int(self.settings["max_iterations"]),
        )

    def _filter(self, values: Vector, job: Job) -> "KalmanTrack":
        system, forward, backward = scalar_kalman.both_passes(values, self._readings, self._constants)
        stationary = self.settings["start"] == "stationary"
        return KalmanTrack(
            KalmanRecord(
                self.returns, self.mean, self.log_squares, self._noise_means, system, stationary, forward, backward
            )
        )


class KalmanTrack(Track):
    def __init__(self, record: KalmanRecord) -> None:
        self.record = record
        forward, backward = record.forward, record.backward
        self.predicted = LogNormal(forward.predicted_mean, forward.predicted_variance)
        self.filtered = LogNormal(forward.mean, forward.variance)
        self.smoothed = LogNormal(backward.mean, backward.variance)
        self.loglik_terms = forward.loglik

    def innovations(self) -> Vector:
        return self.record.forward.innovation / np.sqrt(self.record.forward.innovation_variance)

    def _ahead(self, seen: int, horizon: int) -> tuple[Vector, Vector]:
        """The mean and variance of h in each of the periods that follow the first `seen` returns."""
        s, f = self.record.system, self.record.forward
        if seen < len(f.mean):
            mean, variance = f.predicted_mean[seen], f.predicted_variance[seen]
        else:
            mean, variance = s.mu + s.phi * (f.mean[-1] - s.mu), s.phi**2 * f.variance[-1] + s.Q
        decay = s.phi ** np.arange(horizon)
        return s.mu + decay * (mean - s.mu), decay**2 * variance + s.Q * (1 - decay**2) / (1 - s.phi**2)

    def predictive(self) -> Predictive:
        """The normal distribution of h, as Gauss-Hermite points."""
        f = self.record.forward
        last_mean, last_variance = self._ahead(len(f.mean), 1)
        mean, variance = np.append(f.predicted_mean, last_mean), np.append(f.predicted_variance, last_variance)
        nodes, weights = np.polynomial.hermite_e.hermegauss(_MIXTURE_POINTS)
        variances = safe_exp(mean[:, None] + np.sqrt(variance)[:, None] * nodes)
        return Predictive(np.full(len(mean), self.record.mean_return), variances, weights[None] / weights.sum(), NORMAL)

    def moments(self) -> tuple[Vector, Vector]:
        variance = np.append(self.predicted.mean, self.forecast(1))
        return np.full(len(variance), self.record.mean_return), variance

    def forecast(self, horizon: int) -> Vector:
        return LogNormal(*self._ahead(len(self.loglik_terms), horizon)).mean

    def forecasts(self, horizon: int, start: int, stop: int) -> Vector:
        s, f = self.record.system, self.record.forward
        gap, variance, settled = (
            f.predicted_mean[start:stop] - s.mu,
            f.predicted_variance[start:stop],
            s.Q / (1 - s.phi**2),
        )
        total = np.zeros(len(gap))
        for decay in s.phi ** np.arange(horizon):
            total += LogNormal(s.mu + decay * gap, settled + decay**2 * (variance - settled)).mean
        return total

    def futures(
        self, seen: int, horizon: int, paths: int, random: np.random.Generator, shocks: Matrix | None = None
    ) -> Futures:
        s, (mean, variance) = self.record.system, self._ahead(seen, 1)
        h = random.standard_normal((horizon, paths))
        h[0] = mean + np.sqrt(variance) * h[0]
        for step in range(1, horizon):
            h[step] = s.mu + s.phi * (h[step - 1] - s.mu) + math.sqrt(s.Q) * h[step]
        variances = safe_exp(h)
        shocks = NORMAL.draw(h.shape, random) if shocks is None else shocks
        return Futures(variances, self.record.mean_return + np.sqrt(variances) * shocks)

    def walk(self, units: Units) -> Walk:
        return SvKalmanWalk(self.record, units)
