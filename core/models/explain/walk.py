"""What a model feeds the stepper.

A `Walk` is a finished run, read one phase of one time step at a time. The stepper knows nothing of states,
grids or particles: a walk names its own phases and table columns, and explains any (time, phase) on demand
with equations, a sentence and pictures. It may therefore replay from checkpoints instead of keeping
everything. A model with a new kind of state adds a picture type here and its painter in the window.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

from core.arrays import Mask, Matrix, Vector


class Stage(IntEnum):
    """When, within a time step, a quantity becomes known. Plots and tables reveal by it."""

    PREDICT = 0
    OBSERVE = 1
    GAIN = 2
    UPDATE = 3
    SMOOTH = 4


@dataclass(frozen=True)
class Phase:
    title: str
    stage: Stage


BAYES_PHASES = (Phase("Predict", Stage.PREDICT), Phase("Observe", Stage.OBSERVE), Phase("Update", Stage.UPDATE))
KALMAN_PHASES = (*BAYES_PHASES[:2], Phase("Gain", Stage.GAIN), BAYES_PHASES[2])
SMOOTHER_PHASES = (Phase("Smooth", Stage.SMOOTH),)


@dataclass(frozen=True)
class Equation:
    """`symbols` is the general equation, `numbers` its right side at this step. Both are TeX."""

    name: str
    symbols: str
    numbers: str
    shorter: "Equation | None" = None
    """What to show instead where there is no room for this."""


Told = tuple[list[Equation], str]
"""The equations and the sentence of one phase."""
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
    """A normal law of the states. Nothing is known of those that are marked `diffuse`."""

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
    """Beliefs about two states of the user's choice, or densities if that is one state."""

    states: tuple[str, ...]
    beliefs: tuple[StateEstimate, ...]
    centre: Vector
    reach: Vector
    """The view of each state is its centre plus and minus its reach."""
    readings: tuple[Measurement, ...] = ()
    """The first belief is their prior."""


Picture = Sketch | Plane | HeatMaps | Ellipses


@dataclass(frozen=True)
class Explanation:
    equations: tuple[Equation, ...]
    sentence: str
    pictures: tuple[Picture, ...]
    choices: tuple[str, ...] = ()
    """A short name for each picture, if they are to be shown one at a time and not side by side."""

    @classmethod
    def in_turn(cls, equations: Iterable[Equation], sentence: str, /, **pictures: Picture) -> "Explanation":
        """With the pictures shown one at a time, under their names."""
        return cls(tuple(equations), sentence, tuple(pictures.values()), tuple(pictures))


@dataclass(frozen=True, eq=False)
class StepColumn:
    """One column of the table of all steps."""

    title: str
    meaning: str
    stage: Stage
    values: Vector


class Walk(ABC):
    forward: tuple[Phase, ...]
    backward: tuple[Phase, ...] = ()
    columns: tuple[StepColumn, ...]
    glossary: str
    """What the letters in the equations stand for, one a line."""
    running_loglik: Vector
    """The log-likelihood summed up to and including each step. A step's share counts from `Stage.OBSERVE`."""

    def __len__(self) -> int:
        return len(self.running_loglik)

    @abstractmethod
    def explain(self, time: int, phase: Phase) -> Explanation: ...

    def prepare(self) -> None:
        """Do ahead, off the GUI thread, any slow work that a later `explain` would otherwise set off."""
        return


@dataclass(frozen=True)
class Cursor:
    """A place in a walk. `position` counts phases: forward through time, then backward."""

    walk: Walk
    position: int = 0

    @property
    def turn(self) -> int:
        """The position at which the backward pass begins."""
        return len(self.walk) * len(self.walk.forward)

    @property
    def last(self) -> int:
        return self.turn + len(self.walk) * len(self.walk.backward) - 1

    @property
    def smoothing(self) -> bool:
        return self.position >= self.turn

    @property
    def time(self) -> int:
        if self.smoothing:
            return len(self.walk) - 1 - (self.position - self.turn) // len(self.walk.backward)
        return self.position // len(self.walk.forward)

    @property
    def phase(self) -> Phase:
        if self.smoothing:
            return self.walk.backward[(self.position - self.turn) % len(self.walk.backward)]
        return self.walk.forward[self.position % len(self.walk.forward)]

    def moved(self, phases: int) -> "Cursor":
        return Cursor(self.walk, min(max(self.position + phases, 0), self.last))

    def at(self, time: int, phase: Phase | None = None) -> "Cursor":
        """The same phase, or the given one, at another time."""
        walk, phase = self.walk, phase or self.phase
        time = min(max(time, 0), len(walk) - 1)
        if phase in walk.backward:
            steps_back = len(walk) - 1 - time
            return Cursor(walk, self.turn + steps_back * len(walk.backward) + walk.backward.index(phase))
        return Cursor(walk, time * len(walk.forward) + walk.forward.index(phase))

    def known(self, stage: Stage) -> range:
        """The time steps for which the recursion has so far produced the quantities of `stage`."""
        if stage is Stage.SMOOTH:
            return range(self.time if self.smoothing else len(self.walk), len(self.walk))
        if self.smoothing:
            return range(len(self.walk))
        return range(self.time + (stage <= self.phase.stage))

    @property
    def loglik(self) -> float:
        seen = len(self.known(Stage.OBSERVE))
        return float(self.walk.running_loglik[seen - 1]) if seen else 0.0


def tex(value: float, digits: int = 4) -> str:
    """A number for an equation."""
    if 10**digits - 0.5 <= abs(value) < 1e6:
        return f"{value:.0f}"
    digits += 10 <= abs(value) < 1000  # as many decimals as the terms that it is added to
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa


def factor(value: float, digits: int = 4) -> str:
    """A number that is multiplied or raised to a power, in brackets if it needs them."""
    text = tex(value, digits)
    return f"({text})" if value < 0 or "times" in text else text


def plus(value: float, digits: int = 4) -> str:
    """A term that is added, written with its own sign: "+ 2" or "- 2"."""
    return f"{'-' if value < 0 else '+'} {tex(abs(value), digits)}"


def equals(value: float, digits: int = 4) -> str:
    """The emphasised result that ends a line of numbers."""
    return rf"= \mathbf{{{tex(value, digits)}}}"
