"""The terms of the mean, and the parameters that go with them.

r_t = mu + b' x_t + in_mean sqrt(h_t) + u_t        u_t = sum_i ar_i u_{t-i} + sum_j ma_j e_{t-j} + e_t
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from core.arrays import Vector
from core.estimation.parameters import Parameter
from core.messages import Message
from core.models.settings import Setting, Value
from core.models.volatility.garch.lags import LONGEST_LAG, lag_weights, largest_root
from core.wording import number

MEAN = Setting("mean", "Mean", "Estimate the average return, or take it as zero.", "constant", ("constant", "zero"))
AR = Setting("ar", "AR lags", "How many past returns enter the mean.", 0, (), 0, LONGEST_LAG)
MA = Setting("ma", "MA lags", "How many past shocks enter the mean.", 0, (), 0, LONGEST_LAG)
IN_MEAN = Setting("in_mean", "Volatility in mean", "Let the expected return grow with the volatility.", False)

_MU = Parameter("mu", "μ", "Mean return", "The average return per period.", span=(-0.002, 0.002), unit="return")
_PREMIUM = Parameter(
    "in_mean",
    "λ",
    "Risk premium",
    "The expected return for each unit of the period's volatility.",
    span=(-0.5, 0.5),
    lower=-2.0,
    upper=2.0,
)
_EDGE = 0.9999


class MeanTerms(NamedTuple):
    """Their values come in this order, and those of any regressors after them."""

    constant: bool = True
    ar: int = 0
    ma: int = 0
    in_mean: bool = False

    @classmethod
    def of(cls, settings: Mapping[str, Value]) -> "MeanTerms":
        return cls(settings["mean"] == "constant", int(settings["ar"]), int(settings["ma"]), bool(settings["in_mean"]))

    def arma(self, values: Vector) -> tuple[Vector, Vector]:
        first = int(self.constant)
        return values[first : first + self.ar], values[first + self.ar : first + self.ar + self.ma]

    def premium(self, values: Vector) -> float:
        return float(values[sum(self) - 1]) if self.in_mean else 0.0

    def parameters(self, moments: tuple[float, float] | None) -> list[Parameter]:
        mu = _MU
        if moments is not None:
            mean, spread = moments[0], math.sqrt(moments[1])
            mu = replace(mu, span=(mean - spread / 4, mean + spread / 4), size=spread)
        found = [mu] * self.constant
        for name, symbol, of, count in (("ar", "φ", "return's deviation", self.ar), ("ma", "θ", "shock", self.ma)):
            # No stationary polynomial has a coefficient beyond the binomial one.
            for lag, weight in enumerate(lag_weights(name, symbol, name.upper(), of, count, (-0.95, 0.95), (0, 0)), 1):
                limit = _EDGE * math.comb(count, lag)
                found.append(replace(weight, lower=-limit, upper=limit))
        return found + [_PREMIUM] * self.in_mean

    def starts(self, mean: float) -> list[list[float]]:
        """AR and MA terms together nearly cancel in returns, along a ridge with a peak on either side of 0."""
        pairs = [(0.8, -0.82), (-0.6, 0.58), (0.05, 0.0)] if self.ar and self.ma else [(0.0, 0.0)]
        return [
            [mean] * self.constant
            + [ar, *[0.0] * self.ar][: self.ar]
            + [ma, *[0.0] * self.ma][: self.ma]
            + [0.0] * self.in_mean
            for ar, ma in pairs
        ]

    def cautions(self, values: Vector) -> list[Message]:
        if not self.ar + self.ma:
            return []
        (ar, ma), found = self.arma(values), []
        for code, weights, finding, effect in (
            ("ar-not-stationary", ar, "The AR terms are not stationary", "the mean drifts without limit"),
            ("ma-not-invertible", -ma, "The MA terms are not invertible", "the shocks cannot be told from the returns"),
        ):
            if (root := largest_root(weights)) >= _EDGE:
                text = f"{finding}: their largest root is {number(root, 3)}, so {effect}. Use fewer lags."
                found.append(Message(code, text, finding=finding))
        return found
