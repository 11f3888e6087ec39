"""What every stochastic-volatility model shares, whatever filter it uses.

r_t - mean = exp(h_t / 2) e_t        h_t = mu + phi (h_{t-1} - mu) + sigma_eta n_t
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from core.arrays import Vector
from core.data.series.panel import Panel
from core.estimation.parameters import Parameter, Scale
from core.messages import Message
from core.models.base import Derived
from core.models.settings import Value
from core.models.volatility.base import FEWEST, STALE_SHARE, VolatilityModel, half_life, long_run_volatility
from core.models.volatility.units import Units

MU = Parameter(
    "mu",
    "μ",
    "Level",
    "The average log variance, to which volatility returns.",
    span=(-13.0, -6.0),
    lower=-300.0,
    upper=300.0,
    unit="log of a squared return",
)
PHI = Parameter(
    "phi",
    "φ",
    "Persistence",
    "The share of a shock to log variance that is left one period later.",
    span=(0.0, 0.9995),
    lower=-0.9999,
    upper=0.9999,
    scale=Scale.ATANH,
)
SIGMA_ETA = Parameter(
    "sigma_eta",
    "σ",
    "Volatility of volatility",
    "The standard deviation of the shock to log variance in each period.",
    span=(0.01, 1.5),
    lower=1e-4,
    upper=10.0,
    scale=Scale.LOG,
    unit="log variance",
)
_NEGLIGIBLE = 1e-7
"""A deviation below this many standard deviations is rounding, whose logarithm would be pure noise."""


class LogVarianceModel(VolatilityModel):
    """Its first three parameters are mu, phi and sigma_eta."""

    thin_share = STALE_SHARE
    bridges_gaps = True

    def __init__(self, panel: Panel, settings: Mapping[str, Value], train: int | None = None) -> None:
        super().__init__(panel, settings, train)
        returns = np.asarray(self.returns, float)
        idle = np.zeros(len(returns), bool) if self.trading is None else self.trading.idle
        traded = returns[: self.train][~idle[: self.train]]
        self.mean, spread = self.training_mean(traded), float(traded.std())
        least = _NEGLIGIBLE * max(spread, 1e-3 * abs(self.mean))
        unusable = (np.abs(returns - self.mean) <= least) | idle
        self.deviations = np.where(unusable, np.nan, returns - self.mean)
        """The returns less the training mean, and NaN where a step has no usable observation."""
        self.observations = self.train - int(np.count_nonzero(unusable[: self.train]))
        if self.observations < FEWEST and not self.refusal:
            self.refusal = (
                f"Only {self.observations} returns of {self.series.name} differ from zero and from their average. "
                f"Estimating volatility needs at least {FEWEST}."
            )
        if flat := len(traded) - self.observations:
            text = f"Skipped as equal to the average return, which has no log square: {flat:,}."
            self.warnings += (Message("skipped-at-mean", text),)

        size = spread if self.mean else math.sqrt(np.mean(traded**2))
        level = 2 * math.log(size) if size else sum(MU.span) / 2
        mu, *others = self.declared_parameters(self.settings)
        self.parameters = (replace(mu, span=(level - 4, level + 3)), *others)

    def derived(self, values: Vector, units: Units) -> tuple[Derived, ...]:
        mu, phi, sigma = values[:3].tolist()
        exponent = mu + 0.5 * sigma**2 / (1 - phi**2)
        return (
            half_life(phi, units),
            long_run_volatility(math.exp(exponent) if exponent < 600 else None, units),
            Derived.of(
                "omega", "ω = μ (1 − φ)", mu * (1 - phi), "The intercept of the autoregression of log variance."
            ),
            Derived.of("scale", "Scale exp(μ/2)", math.exp(mu / 2), "The median volatility per observation."),
            Derived.of("q", "Q = σ²", sigma**2, "The variance of the shock to log variance."),
        )

    def cautions(self, values: Vector) -> tuple[Message, ...]:
        if values[2] <= SIGMA_ETA.lower:
            text = "With sigma_eta at its lower limit the volatility is constant, and phi has no effect."
            return (Message("constant-volatility", text, ["sigma_eta"], "is at its lower limit"),)
        if values[1] < 0:
            text = "phi is negative: at these values, calm and turbulent periods do not cluster."
            return (Message("negative-persistence", text, ["phi"], "is negative"),)
        return ()
