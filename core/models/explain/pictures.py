"""The pictures that the stepper can draw. A new kind of state adds a type here and its painter in the window."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from core.arrays import Mask, Matrix, Vector

Role = Literal["previous", "prior", "likelihood", "posterior", "smoothed"]


@dataclass(frozen=True, eq=False)
class Curve:
    label: str
    role: Role
    x: Vector
    y: Vector
    look: Literal["area", "line", "dashed", "bars", "dots"] = "area"
    sizes: Vector | None = None
    """The diameter of each dot, in pixels."""


@dataclass(frozen=True)
class Mark:
    label: str
    role: Role
    x: float


@dataclass(frozen=True, eq=False)
class Sketch:
    """Densities, particles or bars over one axis. Keep the ranges the same from step to step, so motion is real."""

    x_label: str
    x_range: tuple[float, float]
    height: float
    curves: tuple[Curve, ...]
    marks: tuple[Mark, ...] = ()
    translate: Callable[[float], str] | None = None
    """Writes an x in the analyst's units, for a second line of tick labels."""
    y_label: str = ""
    """Without one there is no y axis, as suits a density."""


@dataclass(frozen=True, eq=False)
class Plane:
    """Lines and dots over two labelled axes. A range that is not given is fitted to the curves."""

    x_label: str
    y_label: str
    curves: tuple[Curve, ...]
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    marks: tuple[Mark, ...] = ()


@dataclass(frozen=True, eq=False)
class HeatMap:
    """A labelled matrix. NaN is a missing cell, and infinity a diffuse one."""

    label: str
    values: Matrix
    rows: tuple[str, ...]
    columns: tuple[str, ...] = ()
    sign: str = ""
    """The operator that stands before it, such as "=", "+" or "×"."""
    scale: str = ""
    """Maps that name the same scale share their colours. Without one, a map has its own."""


@dataclass(frozen=True, eq=False)
class HeatMaps:
    """Matrices that read from left to right as an equation. The first has first claim on room for its numbers."""

    title: str
    maps: tuple[HeatMap, ...]


@dataclass(frozen=True, eq=False)
class StateEstimate:
    """A normal distribution of the states. Nothing is known of those that are marked `diffuse`."""

    label: str
    role: Role
    mean: Vector
    covariance: Matrix
    diffuse: Mask


@dataclass(frozen=True, eq=False)
class Measurement:
    """An observation that is `loading` times the states plus noise, and `surprise` more than the prior expected."""

    loading: Vector
    surprise: float
    variance: float
    """Of the surprise."""


@dataclass(frozen=True, eq=False)
class Ellipses:
    """Estimates about two states of the user's choice, or densities if that is one state."""

    states: tuple[str, ...]
    estimates: tuple[StateEstimate, ...]
    centre: Vector
    reach: Vector
    """The view of each state is its centre plus and minus its reach."""
    readings: tuple[Measurement, ...] = ()
    """The first estimate is their prior."""


Picture = Sketch | Plane | HeatMaps | Ellipses
