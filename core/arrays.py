"""Names for the array types that signatures use, and a quick median."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Stack = NDArray[np.float64]
"""One matrix for each time step."""
Mask = NDArray[np.bool_]
Indices = NDArray[np.int64]
Times = NDArray[Any]
"""Ascending `datetime64[us]` without a zone, or `int64` observation numbers for data without dates."""


def median(values: Vector | Indices) -> float:
    """Of values that hold no NaN. `np.median` takes several times as long, which shows in a batch of quick fits."""
    ordered = np.sort(values)
    return (float(ordered[(len(values) - 1) // 2]) + float(ordered[len(values) // 2])) / 2
