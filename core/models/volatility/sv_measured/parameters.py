"""The parameters of the filter on a range or a realised measure."""

from dataclasses import replace

from core.estimation.parameters import Parameter, Scale
from core.models.volatility.log_variance import MU as _MU

MU = replace(
    _MU, meaning="The level of the log observation about which the factors move.", unit="log of the observation"
)
PHI1 = Parameter(
    "phi1",
    "φ₁",
    "Slow persistence",
    "The share of the slow factor that is left one period later.",
    span=(0.0, 0.9995),
    lower=0.0,
    upper=0.9999,
    scale=Scale.ATANH,
)
SIGMA1 = Parameter(
    "sigma1",
    "σ₁",
    "Slow shock",
    "The standard deviation of the slow factor's own shock. At 0, returns alone move that factor.",
    span=(0.0, 0.5),
    lower=0.0,
    upper=10.0,
    size=0.1,
    unit="log variance",
)
LEVERAGE1 = Parameter(
    "leverage1",
    "λ₁",
    "Slow leverage",
    "What a rise of one standard deviation adds to the slow factor. If negative, falls raise volatility.",
    span=(-0.3, 0.3),
    lower=-1.0,
    upper=1.0,
    size=0.1,
    unit="log variance",
)
VAR_OBS = Parameter(
    "var_obs",
    "H",
    "Noise variance",
    "The variance of the noise in the log observation: about 0.5 for a range, and 0.2 for a 5-minute measure.",
    span=(0.02, 5.0),
    lower=1e-4,
    upper=1e3,
    scale=Scale.LOG,
)
CLOSE_WEIGHT = Parameter(
    "close_weight",
    "w",
    "Weight of the close",
    "A period that runs one way has a wider range than a choppy one of the same volatility. "
    "This corrects the range for that. At 0, the range is taken as it is.",
    span=(-1.0, 2.0),
    lower=-20.0,
    upper=20.0,
)


def _fast(slow: Parameter) -> Parameter:
    return replace(
        slow,
        name=slow.name.replace("1", "2"),
        symbol=slow.symbol.replace("₁", "₂"),
        label=slow.label.replace("Slow", "Fast"),
        meaning=slow.meaning.replace("slow", "fast"),
    )


def _only(slow: Parameter) -> Parameter:
    return replace(slow, label=slow.label.removeprefix("Slow ").capitalize(), meaning=slow.meaning.replace("slow ", ""))


SLOW = PHI1, SIGMA1, LEVERAGE1
FAST = PHI2, SIGMA2, LEVERAGE2 = _fast(PHI1), _fast(SIGMA1), _fast(LEVERAGE1)
ONE_FACTOR = MU, *map(_only, SLOW), VAR_OBS
TWO_FACTORS = MU, PHI1, PHI2, SIGMA1, SIGMA2, LEVERAGE1, LEVERAGE2, VAR_OBS
PLACES = {parameter.name: place for place, parameter in enumerate((*TWO_FACTORS, CLOSE_WEIGHT))}
"""In the kernels' theta."""
