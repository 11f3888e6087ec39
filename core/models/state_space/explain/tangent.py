"""A non-linear model's own equations, and the straight lines that its filter puts in their place."""

import re
from dataclasses import replace

import numpy as np

from core.arrays import Indices, Matrix, Vector
from core.filters.nonlinear.tape import Tape, tabulate
from core.models.explain.equations import Equation
from core.models.explain.pictures import Curve, Plane, StateEstimate
from core.models.state_space.explain.step import Step

_DEVIATIONS = np.linspace(-4, 4, 81)
_STRAIGHT = 1e-9
"""A second difference below this share of a function's size is rounding."""


def _letters(text: str) -> str:
    return re.sub(r"\\text|[\W_]", "", text)


def model_equations(step: Step, observed: bool) -> Equation:
    """The observation equations or the state equations, or in short the first of them."""
    program = step.track.program
    series = {_letters(name) + "t" for name in program.observed}
    sides = [(line.partition(" = ")[0], line) for line in program.tex()]
    lines = [line for left, line in sides if left.endswith("t}") and (_letters(left) in series) == observed]
    name = "The model, g" if observed else "The model, f"
    first = Equation(name, lines[0] + r"\quad \dots", "") if len(lines) > 1 else None
    return Equation(name, r", \quad ".join(lines), "", first)


def _along(step: Step, function: Tape, registers: Vector, estimate: StateEstimate, state: int) -> tuple[Vector, Matrix]:
    """The function over the estimate about one state, with the others at their means and no noise."""
    mean, data = estimate.mean, function.data[step.t]
    deviation = np.sqrt(max(estimate.covariance[state, state], 0)) or 0.1 * abs(mean[state]) or 1.0
    points = np.zeros((len(_DEVIATIONS), function.data_register + len(data)))
    points[:, : len(mean)], points[:, function.data_register :] = mean, data
    points[:, state] += deviation * _DEVIATIONS
    values = np.empty((len(points), len(function.outputs)))
    tabulate(function.code[: function.value_length], function.outputs[:, 0].copy(), registers.copy(), points, 0, values)
    return points[:, state], np.where(np.isfinite(values), values, np.nan)


def _bend(
    step: Step, function: Tape, registers: Vector, estimate: StateEstimate, slopes: Matrix, rows: Indices
) -> tuple[int, int]:
    """The first of `rows` and the first state in which the function bends, or failing that, has a slope."""
    for state in range(len(step.states)):
        values = np.nan_to_num(_along(step, function, registers, estimate, state)[1][:, rows])
        bent = np.abs(np.diff(values, 2, axis=0)).max(axis=0) > _STRAIGHT * np.abs(values).max(axis=0)
        if bent.any():
            return int(bent.argmax()), state
    return divmod(int(np.argmax(slopes != 0)), len(step.states))


def _plane(
    step: Step, labels: tuple[str, str], estimate: StateEstimate, state: int, true: Curve, through: float, slope: float
) -> Plane:
    """The function, the filter's line through the estimate's mean, and that estimate along the floor."""
    x, line = true.x, through + slope * (true.x - estimate.mean[state])
    heights = np.concatenate([true.y[10:-10], line])
    low, high = float(np.nanmin(heights)), float(np.nanmax(heights))
    span = high - low or abs(high) or 1.0
    floor = low - 0.15 * span
    name = "Sigma-point line" if step.track.method == "unscented" else "Tangent"
    curves = [true, Curve(name, "posterior", x, line, "dashed")]
    if estimate.covariance[state, state] > 0:
        curves.append(Curve(estimate.label, "prior", x, floor + 0.3 * span * np.exp(-0.5 * _DEVIATIONS**2), "line"))
    return Plane(*labels, tuple(curves), (x[0], x[-1]), (floor, low + 1.1 * span))


def transition_tangent(step: Step) -> Plane | None:
    if step.functions is None:
        return None
    last = replace(Step(step.track, step.t - 1).posterior, label="Last estimate")
    where = step, step.functions.f, step.functions.registers, last
    row, state = _bend(*where, step.T.values, np.arange(len(step.states)))
    x, values = _along(*where, state)
    labels = f"{step.states[state]} at the last step", step.states[row]
    true = Curve("True f", "previous", x, values[:, row], "line")
    return _plane(step, labels, last, state, true, step.prior.mean[row], step.T.values[row, state])


def observation_tangent(step: Step) -> Plane | None:
    if step.functions is None:
        return None
    where = step, step.functions.g, step.functions.registers, step.prior
    row, state = _bend(*where, step.Z.values, step.seen)
    x, values = _along(*where, state)
    series, labels = step.seen[row], (step.states[state], step.seen_names[row])
    true = Curve("True g", "previous", x, values[:, series], "line")
    expected, y = step.track.forward.expected[step.t, series], step.track.y[step.t, series]
    plane = _plane(step, labels, step.prior, state, true, expected, step.Z.values[row, state])
    assert plane.y_range is not None
    low, high = plane.y_range
    # The view widens to take in the observation, but not so far that the curve would go flat.
    margin, level = 0.1 * (high - low), min(max(y, 2 * low - high), 2 * high - low)
    return replace(
        plane,
        curves=(*plane.curves, Curve("Observed", "likelihood", x[[0, -1]], np.array([y, y]), "dashed")),
        y_range=(min(low, level - margin), max(high, level + margin)),
    )
