"""The settings and parameters of the beta model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from core.data.series.riskfree import RISKFREE_UNITS
from core.estimation.parameters import Parameter, Scale
from core.models.settings import MAX_ITERATIONS, Setting, Value

CONSTANT, GARCH_STATE, GARCH_OBSERVATION = NOISES = "constant", "garch-state", "garch-observation"
FILTERED_NOISE, AVERAGE, PARTICLE = METHODS = "filtered-noise", "average", "particle"
_DRAWN = ("method", PARTICLE, AVERAGE)
_NEGLIGIBLE = 1e-12
_LARGEST_LOG = 700.0

SETTINGS = (
    Setting("market", "Market", "The column that holds the market. It is guessed if left empty.", ""),
    Setting("riskfree", "Risk-free rate", "The column of the rate to subtract from both returns, if any.", ""),
    Setting(
        "riskfree_unit",
        "Rate's unit",
        "How the risk-free rate is written.",
        next(iter(RISKFREE_UNITS)),
        tuple(RISKFREE_UNITS),
        advanced=True,
    ),
    Setting(
        "alpha",
        "Alpha",
        "The return that the market does not explain: none, a constant, or a random walk.",
        "drifting",
        ("none", "constant", "drifting"),
    ),
    Setting(
        "beta",
        "Beta",
        "Whether beta wanders freely, or is pulled back to a long-run level.",
        "random-walk",
        ("random-walk", "mean-reverting"),
    ),
    Setting(
        "noise",
        "Noise",
        "Constant variances, or GARCH in the shocks to beta (state) or in the asset's own return (observation).",
        CONSTANT,
        NOISES,
        labels=("Constant", "GARCH in beta", "GARCH in the return"),
    ),
    Setting(
        "method",
        "Method",
        "How GARCH noise is tracked: from the filter's own estimate of the noise, by the paper's average over random "
        "variance paths, or by weighting those paths as particles. The fit rests on the first.",
        FILTERED_NOISE,
        METHODS,
        needs=("noise", GARCH_OBSERVATION, GARCH_STATE),
    ),
    Setting(
        "paths",
        "Paths",
        "How many variance paths the average and the particles use.",
        1000,
        (),
        10,
        10_000,
        _DRAWN,
        True,
    ),
    Setting("seed", "Seed", "The same seed draws the same variance paths.", 1, (), 0, 2**31 - 1, _DRAWN, True),
    MAX_ITERATIONS,
)


@dataclass(frozen=True)
class Vanishing(Parameter):
    """Searched on a log scale, yet able to be exactly zero, which takes the place of a negligible share of `size`."""

    lower: float = 0.0
    scale: Scale = Scale.LOG

    def to_coordinate(self, value: float) -> float:
        return math.log(max(value, _NEGLIGIBLE * self.size))

    def from_coordinate(self, x: float) -> float:
        return super().from_coordinate(min(x, _LARGEST_LOG))

    def sized(self, size: float) -> "Vanishing":
        """The same parameter for data in which `size` is a typical value."""
        return replace(self, size=size, span=(self.span[0] * size, self.span[1] * size))


VAR_OBS = Vanishing(
    "var_obs",
    "H",
    "Own-return variance",
    "The variance of the return that alpha and beta do not explain. With GARCH in it, its long-run value.",
    (0.001, 10.0),
    unit="squared return",
)
VAR_ALPHA = Vanishing(
    "var_alpha",
    "W",
    "Alpha drift variance",
    "The variance of one period's change in alpha. At 0, alpha is constant.",
    (1e-5, 100.0),
    unit="squared return",
)
VAR_BETA = Vanishing(
    "var_beta",
    "Q",
    "Beta drift variance",
    "The variance of one period's shock to beta. At 0, beta is constant. With GARCH in it, its long-run value.",
    (1e-4, 1000.0),
)
PHI = Parameter(
    "phi",
    "φ",
    "Beta persistence",
    "The share of beta's distance from its long-run level that is left a period later.",
    (-0.5, 0.999),
    -0.9999,
    0.9999,
    Scale.ATANH,
)
MEAN_BETA = Parameter("mean_beta", "μ", "Long-run beta", "The level to which beta returns.", (-1.0, 3.0))
GARCH_PERSISTENCE = Parameter(
    "garch_persistence",
    "p",
    "GARCH persistence",
    "The sum a + b of the GARCH coefficients: the share of a rise in variance that is left a period later.",
    (0.0, 0.998),
    0.0,
    0.9995,
    Scale.ATANH,
)
GARCH_SHARE = Vanishing(
    "garch_share",
    "r",
    "GARCH news share",
    "The share a / (a + b) of that persistence that falls on the last squared noise. At 0 the variance is constant.",
    (0.005, 1.0),
    upper=1.0,
)


def declared(settings: Mapping[str, Value]) -> tuple[Parameter, ...]:
    return (
        VAR_OBS,
        *([VAR_ALPHA] if settings["alpha"] == "drifting" else []),
        VAR_BETA,
        *([PHI, MEAN_BETA] if settings["beta"] == "mean-reverting" else []),
        *([GARCH_PERSISTENCE, GARCH_SHARE] if settings["noise"] != CONSTANT else []),
    )
