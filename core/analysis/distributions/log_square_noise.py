"""How well a normal distribution stands in for the log chi-square noise of the quasi-likelihood filter."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Vector
from core.models.normal import normal_density
from core.models.volatility import log_chi_square
from core.models.volatility.sv_qml.model import KalmanTrack


@dataclass(frozen=True, eq=False)
class NoiseComparison:
    x: Vector
    exact: Vector
    normal: Vector
    edges: Vector
    observed: Vector
    """The histogram, as a density, of the log squared returns less the smoothed log variance."""
    reading: str


def compare_noise(track: KalmanTrack) -> NoiseComparison:
    x, edges = np.linspace(-14, 6, 401), np.linspace(-14, 6, 51)
    noise = track.record.log_squares - track.record.backward.mean
    noise = noise[np.isfinite(noise)]
    observed = np.histogram(noise, edges)[0] / (len(noise) * (edges[1] - edges[0]))
    far = log_chi_square.MEAN - 3 * math.sqrt(log_chi_square.VARIANCE)
    exact_tail, normal_tail = math.erf(math.sqrt(math.exp(far) / 2)), math.erfc(3 / math.sqrt(2)) / 2
    reading = (
        f"The filter treats the noise in a log squared return as normal, with the right mean "
        f"(c = −{-log_chi_square.MEAN:.4f}) and variance (π²/2 = {log_chi_square.VARIANCE:.4f}).\n\n"
        f"The true law is lopsided. It falls 3 standard deviations below its mean {exact_tail:.1%} of the time, "
        f"not {normal_tail:.1%}; your data do so {(noise < far).mean():.1%} of the time. So the filter "
        "over-reacts to returns near zero and under-reacts to large ones."
    )
    stand_in = normal_density(x, log_chi_square.MEAN, log_chi_square.VARIANCE)
    return NoiseComparison(x, log_chi_square.density(x), stand_in, edges, observed, reading)
