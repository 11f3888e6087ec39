"""What a model feeds the stepper.

A `Walk` is a finished run, read one phase of one time step at a time. The stepper knows nothing of states,
grids or particles: a walk names its own phases and table columns, and explains any (time, phase) on demand
with equations, a sentence and pictures. It may therefore replay from checkpoints instead of keeping
everything.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from core.arrays import Vector
from core.models.explain.equations import Equation, Told
from core.models.explain.pictures import Picture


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
class Explanation:
    equations: tuple[Equation, ...]
    sentence: str
    pictures: tuple[Picture, ...]
    choices: tuple[str, ...] = ()
    """A short name for each picture, if they are to be shown one at a time and not side by side."""

    @classmethod
    def of(cls, told: Told, *pictures: Picture) -> "Explanation":
        return cls(tuple(told[0]), told[1], pictures)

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


SURPRISE, SURPRISE_VARIANCE = "Surprise v", "Its var. F"
"""How the titles of an innovation's two columns begin."""


class Walk(ABC):
    forward: tuple[Phase, ...]
    backward: tuple[Phase, ...] = ()
    columns: tuple[StepColumn, ...]
    glossary: str
    """What the letters in the equations stand for, one a line."""
    running_loglik: Vector
    """The log-likelihood summed up to and including each step. A step's share counts from `Stage.OBSERVE`."""

    noun = "step"
    """What the steps are counted as."""

    def __len__(self) -> int:
        return len(self.running_loglik)

    def subject(self, step: int) -> str:
        """What a step is about, where its time does not tell."""
        return ""

    def landmark(self, step: int) -> object:
        """What another walk can `find` this step by, where times do not tell steps apart."""
        return None

    def find(self, landmark: object) -> tuple[int, str] | None:
        """The step that is most like it, and why it is not the same. None leaves the matter to the times."""
        return None

    @cached_property
    def standardised_errors(self) -> Vector:
        """Each step's surprise in standard deviations, or of several the largest. NaN where there is none.

        They come from the columns, unless the walk's maker sets them.
        """
        errors, variances = (
            [column.values for column in self.columns if column.title.startswith(title)]
            for title in (SURPRISE, SURPRISE_VARIANCE)
        )
        largest = np.full(len(self), np.nan)
        with np.errstate(all="ignore"):
            for error, variance in zip(errors, variances, strict=False):
                scaled = error / np.sqrt(variance)
                largest = np.where(np.isnan(largest) | (np.abs(scaled) > np.abs(largest)), scaled, largest)
        return largest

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

    @np.errstate(all="ignore")  # A typed value may be of any size, and the step then shows infinities.
    def explanation(self) -> Explanation:
        return self.walk.explain(self.time, self.phase)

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

    def near(self, time: int, phase: Phase) -> "Cursor":
        """At a phase of another walk. If this one lacks it, at the last phase that knows no more."""
        own = (*self.walk.forward, *self.walk.backward)
        earlier = [each for each in own if each.stage <= phase.stage] or own[:1]
        return self.at(time, phase if phase in own else earlier[-1])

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
