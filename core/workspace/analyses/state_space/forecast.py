"""The steps after the data: the filter run on with nothing observed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from core.analysis.state_paths import Path, predicted_observations, predicted_states
from core.arrays import Matrix, Times, Vector
from core.data.series.future import future_times
from core.errors import InputError
from core.job import Job
from core.models.state_space.base import StateSpaceModel
from core.models.state_space.checks import check_size
from core.wording import number

LONGEST_HORIZON = 10_000


@dataclass(frozen=True, eq=False)
class StateForecast:
    times: Times
    observed: dict[str, Path]
    """By the series' labels. The deviations include the observation noise."""
    states: dict[str, Path]
    coverage: float
    assumption: str
    """What the forecast takes for granted, in a sentence or two."""

    def table(self) -> pd.DataFrame:
        """The columns of the series begin with "forecast", and with several series with each one's name before it."""
        columns: dict[str, Any] = {"time": self.times, "step": np.arange(1, len(self.times) + 1)}
        several = len(self.observed) > 1
        paths = {f"{label}_forecast" if several else "forecast": path for label, path in self.observed.items()}
        for name, path in (paths | {f"{state}_forecast": path for state, path in self.states.items()}).items():
            columns[name] = path.mean
            columns[f"{name}_lower"], columns[f"{name}_upper"] = path.band(self.coverage)
        return pd.DataFrame(columns | {"assumption": self.assumption})


def forecast(model: StateSpaceModel, values: Vector, horizon: int, coverage: float, job: Job) -> StateForecast:
    if not 1 <= horizon <= LONGEST_HORIZON:
        raise InputError(f"The horizon must be 1 to {LONGEST_HORIZON:,} steps, not {horizon:,}.")
    program, n = model.program, len(model.y)
    check_size(program, n + horizon)
    future, sentences = _future_inputs(model)
    y = np.vstack([model.y, np.full((horizon, model.y.shape[1]), np.nan)])
    inputs = np.vstack([model.sample.inputs, np.tile(future, (horizon, 1))])
    fed = [(k, program.observed.index(name)) for k, name in enumerate(program.inputs) if name in program.observed]
    # A series that depends on its own past is fed its forecasts, and each pass settles one more step.
    for _ in range(horizon if fed else 1):
        job.check()
        system, forward = model.engine.filter(model.in_program_order(values), y, inputs)
        before = inputs[n:].copy()
        for k, series in fed:
            inputs[n:, k] = np.nan_to_num(forward.expected[n:, series], nan=future[k])
        if np.array_equal(before, inputs[n:]):
            break
    observed = [path.tail(horizon) for path in predicted_observations(system, forward)]
    states = [path.tail(horizon) for path in predicted_states(forward)]
    if fed:
        for path in (*observed, *states):
            path.deviation[1:] = np.nan
        sentences.append(
            "Past values of the series are replaced by their forecasts, so only the first step has a band."
        )
    if not program.is_linear:
        sentences.append("The bands come from a linear approximation.")
    shown = {name: path for name, path in zip(program.states, states, strict=True) if name not in program.hidden_states}
    return StateForecast(
        future_times(model.series.times, horizon),
        dict(zip(model.sample.labels, observed, strict=True)),
        shown,
        coverage,
        " ".join([*sentences, "The parameters are taken as known."]),
    )


def _future_inputs(model: StateSpaceModel) -> tuple[Matrix, list[str]]:
    """A return is expected to be average, and anything else to stay where it is."""
    future, clauses = [], []
    for name, column, is_return in zip(
        model.program.inputs, model.sample.inputs.T, model.sample.input_is_return, strict=True
    ):
        present = column[~np.isnan(column)]
        future.append(float(present.mean() if is_return else present[-1]))
        if name not in model.program.observed:
            clauses.append(f"{name} stays at its {'average' if is_return else 'last value'} of {number(future[-1])}")
    sentences = (
        [f"It is assumed that {' and '.join(clauses)}; the bands leave out the doubt about that."] if clauses else []
    )
    return np.array(future), sentences
