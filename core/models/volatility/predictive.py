"""The distribution of each return given the returns before it."""

from dataclasses import dataclass

from core.arrays import Matrix, Vector
from core.distributions.base import Distribution


@dataclass(frozen=True, eq=False)
class Predictive:
    """r_t = location_t + sqrt(V_t) e_t, where V_t is `variances[t, k]` with probability `weights[t, k]`.

    There are T + 1 rows: the last is for the period after the data. `variances` and `weights` may instead have
    one row that serves every t. A row is NaN where the model cannot predict yet.
    """

    location: Vector
    variances: Matrix
    weights: Matrix
    errors: Distribution
    """Of e. Each of its parameters is a number, or a column with a value for each row."""
