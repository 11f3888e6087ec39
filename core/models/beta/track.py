"""What a run of the beta model gives: alpha and beta before, with and long after each return."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from core.arrays import Vector

if TYPE_CHECKING:
    from core.models.walk import Walk


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Means and variances at every step: NaN while the data do not yet fix them, and alpha is 0 if absent."""

    beta: Vector
    beta_variance: Vector
    alpha: Vector
    alpha_variance: Vector


class BetaTrack:
    predicted: Coefficients
    filtered: Coefficients
    smoothed: Coefficients
    noise_variance: Vector | None
    """The GARCH variance of each step's noise, given the earlier returns. None if the noise is constant."""
    loglik_terms: Vector

    def innovations(self) -> Vector:
        """One-step errors over their standard deviations. NaN at the diffuse steps."""
        raise NotImplementedError

    def walk(self) -> "Walk":
        raise NotImplementedError
