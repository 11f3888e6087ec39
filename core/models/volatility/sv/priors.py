"""The settings of the Bayesian fit, and the priors that they stand for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from core.estimation.parameters import Parameter
from core.estimation.priors import Prior
from core.models.settings import Setting, Value, written
from core.wording import number

BAYES = ("estimation", "bayes")
_STOCHVOL, _KSC = ("priors", "stochvol"), ("priors", "ksc")
_Condition = tuple[str, Value, *tuple[Value, ...]]


@dataclass(frozen=True)
class TwofoldSetting(Setting):
    """A setting that matters under two conditions: `needs` and `second`, as they are `joined`."""

    second: tuple[str, Value] = BAYES
    joined: Literal["and", "or"] = "and"

    def applies(self, settings: Mapping[str, Value]) -> bool:
        both = super().applies(settings), settings[self.second[0]] == self.second[1]
        return all(both) if self.joined == "and" else any(both)

    def describe_need(self) -> str:
        return f"{super().describe_need()} {self.joined} {self.second[0]}={written(self.second[1])}"


def _number(name: str, label: str, meaning: str, default: float, when: _Condition, least: float) -> Setting:
    return TwofoldSetting(name, label, meaning, default, lower=least, upper=10_000, needs=when)


def _shapes(prefix: str, symbol: str, a: float, b: float, when: _Condition) -> tuple[Setting, Setting]:
    """The two numbers of a beta prior for a parameter between -1 and 1."""
    law = f"({symbol} + 1) / 2 has the prior Beta(a, b), so {symbol} has the mean (a − b) / (a + b)."
    return (
        _number(f"{prefix}_a", f"{symbol} prior: a", f"{law} A larger a pulls it towards 1.", a, when, 0.1),
        _number(f"{prefix}_b", f"{symbol} prior: b", f"{law} A larger b pulls it towards −1.", b, when, 0.1),
    )


ESTIMATION = Setting(
    "estimation",
    "Estimation",
    "The one set of values that fits best, or their whole posterior, whose doubt then enters bands and forecasts.",
    "ml",
    choices=("ml", "bayes"),
    labels=("Max. likelihood", "Bayesian"),
)
POSTERIOR_SETTINGS = (
    Setting(
        "draws",
        "Draws",
        "How many sets of parameter values are tried and weighted. Four times as many halve the noise, or better.",
        1024,
        lower=100,
        upper=100_000,
        needs=BAYES,
    ),
    Setting(
        "priors",
        "Priors",
        "Those of the R package stochvol, which say little, or Kim, Shephard and Chib's, which expect the high "
        "persistence of daily returns. The numbers of either can be changed.",
        "stochvol",
        choices=("stochvol", "ksc"),
        labels=("As stochvol", "Kim et al."),
        needs=BAYES,
    ),
    Setting(
        "prior_mu_offset",
        "μ prior: offset",
        "μ has a normal prior. Its mean is the log of the training sample's variance plus this, in any units.",
        0.0,
        lower=-20,
        upper=20,
        needs=BAYES,
    ),
    Setting(
        "prior_mu_sd",
        "μ prior: std. dev.",
        "The standard deviation of the normal prior of μ.",
        100.0,
        lower=0.001,
        upper=10_000,
        needs=BAYES,
    ),
    *_shapes("prior_phi", "φ", 5.0, 1.5, _STOCHVOL),
    _number(
        "prior_sigma_scale",
        "σ prior: scale",
        "σ has a half-normal prior of this scale. At 1, σ² is Gamma(1/2, rate 1/2).",
        1.0,
        _STOCHVOL,
        0.001,
    ),
    *_shapes("ksc_phi", "φ", 20.0, 1.5, _KSC),
    _number("ksc_sigma_shape", "σ² prior: shape", "The shape of the inverse gamma prior of σ².", 2.5, _KSC, 0.01),
    _number("ksc_sigma_scale", "σ² prior: scale", "The scale of the inverse gamma prior of σ².", 0.025, _KSC, 1e-6),
    _number(
        "prior_nu_rate",
        "ν prior: rate",
        "ν − 2 has an exponential prior of this rate, so ν has the mean 2 + 1 / rate.",
        0.1,
        ("errors", "t", "skew-t"),
        0.001,
    ),
    *_shapes("prior_rho", "ρ", 4.0, 4.0, ("leverage", True)),
)


def prior_of(parameter: Parameter, settings: Mapping[str, Value], level: float) -> Prior:
    """`level` is the log of the training sample's variance."""
    from scipy import stats

    def shapes(prefix: str) -> Prior:
        a, b = float(settings[f"{prefix}_a"]), float(settings[f"{prefix}_b"])
        return Prior(parameter, stats.beta(a, b, -1, 2), f"({parameter.symbol} + 1) / 2 ~ Beta({a:g}, {b:g})")

    ksc = settings["priors"] == "ksc"
    match parameter.name:
        case "mu":
            mean, sd = level + float(settings["prior_mu_offset"]), float(settings["prior_mu_sd"])
            return Prior(parameter, stats.norm(mean, sd), f"μ ~ Normal(mean {number(mean)}, std. dev. {sd:g})")
        case "phi":
            return shapes("ksc_phi" if ksc else "prior_phi")
        case "sigma_eta" if ksc:
            shape, scale = float(settings["ksc_sigma_shape"]), float(settings["ksc_sigma_scale"])
            root = stats.gengamma(shape, -2, scale=math.sqrt(scale))
            return Prior(parameter, root, f"σ² ~ Inverse gamma(shape {shape:g}, scale {scale:g})")
        case "sigma_eta":
            scale = float(settings["prior_sigma_scale"])
            return Prior(parameter, stats.halfnorm(0, scale), f"σ ~ Half-normal(scale {scale:g})")
        case "nu" if settings["errors"] != "ged":
            rate = float(settings["prior_nu_rate"])
            return Prior(parameter, stats.expon(2, 1 / rate), f"ν − 2 ~ Exponential(rate {rate:g})")
        case "rho":
            return shapes("prior_rho")
    low, high = parameter.lower, parameter.upper
    return Prior(parameter, stats.uniform(low, high - low), f"{parameter.symbol} ~ Uniform({low:g}, {high:g})")
