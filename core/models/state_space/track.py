"""What one run of a state-space model recorded."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from core.arrays import Matrix, Vector
from core.filters.linear.passes import Backward, Forward, LinearSystem

if TYPE_CHECKING:
    from core.models.state_space.language import Program

Method = Literal["kalman", "extended", "unscented"]


@dataclass(frozen=True, eq=False)
class StateTrack:
    """The filter's and the smoother's records over n steps, for p observed series."""

    program: Program
    values: Vector
    """In the order of `program.parameters`."""
    y: Matrix
    """(n, p), with NaN for a missing cell."""
    inputs: Matrix
    """(n, len(program.inputs))."""
    observed_labels: tuple[str, ...]
    """The observed series by the names that the analyst knows."""
    method: Method
    system: LinearSystem
    """The model's own, or the non-linear filter's linearisation with R = I."""
    forward: Forward
    backward: Backward
    iterations: int = 1
    """How many times the extended filter linearised each update."""
