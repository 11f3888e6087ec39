"""Data drawn from a state-space model, as a source that opens like a file and carries the true states."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.arrays import Mask, Matrix, Times, Vector
from core.data.reading.reader import parse_table
from core.data.series.calendar import format_times, has_dates
from core.data.series.selection import Selection
from core.errors import InputError
from core.models.settings import Setting
from core.models.state_space.base import StateSpaceModel
from core.models.state_space.language import Program, parse
from core.models.state_space.sizing import first_guess
from core.workspace.analyses.simulate.paths import SEED
from core.workspace.project.source import Source

STEPS = Setting("steps", "Steps", "The number of observations to simulate.", 240, lower=10, upper=50_000)
_FIRST_MONTH, _FIRST_DAY = np.datetime64("2000-01"), np.datetime64("2000-01-03")
_MOST_MONTHS = 1200
_LARGEST = 1e40


class Runaway(InputError):
    """A path that left the range of its equations. `y` has its observations until then, and NaN from there on."""

    def __init__(self, y: Matrix, step: int) -> None:
        super().__init__(
            f"The simulated path explodes or leaves the range of its equations at step {step + 1:,}. "
            "Try another seed, smaller variances or fewer steps."
        )
        self.y = np.where(np.arange(len(y))[:, None] < step, y, np.nan)


@dataclass(frozen=True, eq=False)
class Simulation:
    name: str
    times: Times
    observations: dict[str, Vector]
    """By their names in the equations."""
    inputs: dict[str, Vector]
    states: dict[str, Vector]
    """The truth, without the states that only hold a lag."""

    def frame(self) -> pd.DataFrame:
        """The columns are the time, the observed series, the inputs, and true_<state>."""
        truth = {f"true_{name}": path for name, path in self.states.items()}
        return pd.DataFrame({self._clock: self.times} | self.observations | self.inputs | truth)

    def source(self) -> Source:
        """Its numbers are read as levels, so the same equations see them as they were drawn."""
        frame = self.frame().assign(**{self._clock: format_times(self.times)})
        table = parse_table(frame.to_csv(index=False), self.name)
        selection = Selection("y" if "y" in self.observations else next(iter(self.observations)), "levels", self._clock)
        return Source.of(table, selection)

    @property
    def _clock(self) -> str:
        return "date" if has_dates(self.times) else "step"


def simulate_like(model: StateSpaceModel, values: Vector, first_state: Vector, seed: int) -> Simulation:
    """Another history at the data's own times, with its inputs and its gaps."""
    seed = int(SEED.parse(seed))
    drawn = model.program.simulate(
        model.in_program_order(values), model.sample.inputs, np.random.default_rng(seed), first_state
    )
    name = f"Simulated {model.title}, seed {seed}"
    return _named(name, model.program, model.series.times, model.sample.inputs, *drawn, np.isnan(model.y))


def simulate_example(model: type[StateSpaceModel], *, steps: int | None = None, seed: int = 1) -> Simulation:
    """A path that needs no data. Inputs are random walks."""
    chosen, example = model.complete({}), model.example
    steps, seed = int(STEPS.parse(example.steps if steps is None else steps)), int(SEED.parse(seed))
    program = parse(model.equations(chosen), model.columns_named(chosen))
    of_inputs, of_noises = np.random.default_rng(seed).spawn(2)
    inputs = 10 + np.cumsum(of_inputs.normal(0, 0.5, (steps, len(program.inputs))), axis=0)
    first = None
    if example.first_state:
        first = np.append(example.first_state, np.zeros(len(program.states)))[: len(program.states)]
    # Typed equations have no values of their own, and take their declared starts.
    values = [
        example.values.get(spec.name, 0.0) if example.values else first_guess(spec, 1.0) for spec in program.parameters
    ]
    drawn = program.simulate(values, inputs, of_noises, first)
    ahead = np.arange(steps)
    monthly = steps <= 360 or chosen.get("period") == 12
    times = _FIRST_MONTH + ahead if monthly and steps <= _MOST_MONTHS else np.busday_offset(_FIRST_DAY, ahead)
    gaps = program.unobservable(inputs)
    return _named(
        f"Simulated {model.title}, seed {seed}", program, times.astype("datetime64[us]"), inputs, *drawn, gaps
    )


def _named(
    name: str, program: Program, times: Times, inputs: Matrix, states: Matrix, y: Matrix, gaps: Mask
) -> Simulation:
    lost = ~((np.abs(states) < _LARGEST).all(axis=1) & ((np.abs(y) < _LARGEST) | gaps).all(axis=1))
    if lost.any():
        raise Runaway(np.where(gaps, np.nan, y), int(lost.argmax()))
    return Simulation(
        name,
        times,
        dict(zip(program.observed, np.where(gaps, np.nan, y).T, strict=True)),
        {key: column for key, column in zip(program.inputs, inputs.T, strict=True) if key not in program.observed},
        {key: path for key, path in zip(program.states, states.T, strict=True) if key not in program.hidden_states},
    )
