"""The distribution of the state at the first step.

Which states are stationary is settled once, from the text. If it followed the parameters, the likelihood would jump
where a root reaches 1, by an amount that depends on the data's units, and a search would be drawn to the jump.
"""

import numpy as np
from numpy.typing import NDArray

from core.arrays import Matrix, Vector
from core.filters.linear.engine import stationary_moments
from core.models.state_space.language.checks import Outline, ParameterSpec
from core.models.state_space.language.compiler import Compiled
from core.models.state_space.language.tokens import EquationError

# Values tried for the parameters that have no starting value, to see whether a state can be stationary.
_TRIALS = (0.01, -0.01, 0.5, -0.5, 2.0, -2.0)
_LARGEST_ROOT = 1 - 1e-9


class Starts:
    def __init__(self, outline: Outline, compiled: Compiled) -> None:
        self._compiled = compiled
        owners = [*outline.transitions, *(name for name, _ in outline.hidden)]
        state = compiled.state
        is_linear = all(state.linear) and all(compiled.observation.linear)
        drivers = _closure(state.outputs[:, 1 : 1 + len(owners)] != compiled.zero)
        given = [outline.starts[name].kind if name in outline.starts else "" for name in owners]
        eligible = np.array(state.linear) & np.isin(given, ("", "stationary"))
        # With data left unknown, a coefficient that varies with time is NaN, and so not stable.
        unknown = np.full((1, len(outline.data) + 1), np.nan)
        trials = [
            state.slopes.at(compiled.registers([_trial(spec, value) for spec in outline.parameters]), unknown)[0]
            for value in _TRIALS
        ]
        kinds = []
        for name, kind, block in zip(owners, given, drivers, strict=True):
            place = (outline.starts.get(name) or outline.transitions[name]).place
            matrices = [T[np.ix_(block, block)] for T in trials]
            if kind == "stationary":
                if not eligible[block].all():
                    problem = (
                        f"{name} can start as stationary only if its equation is linear, and the states that drive it "
                        "are stationary too. Use normal(mean, variance)."
                    )
                    raise EquationError(place, problem)
                if all(np.array_equal(T, matrices[0]) for T in matrices) and not _is_stable(matrices[0]):
                    problem = f"{name} never settles around a mean, so it cannot start as stationary."
                    raise EquationError(place, f"{problem} Use diffuse, or normal(mean, variance).")
            elif not kind:
                kind = "stationary" if eligible[block].all() and any(map(_is_stable, matrices)) else "diffuse"
            if kind == "diffuse" and not is_linear:
                problem = (
                    f"This model is not linear, so it needs to know roughly where {name} begins. "
                    f"Give it a line like: start {name} = normal(1, 0.5), with a mean and a variance that suit it."
                )
                raise EquationError(place, problem)
            kinds.append(kind)
        # A state declared stationary takes the states that drive it along.
        self._stationary = np.flatnonzero(drivers[np.equal(kinds, "stationary")].any(axis=0))
        self.kinds = tuple("stationary" if i in self._stationary else kind for i, kind in enumerate(kinds))
        self._diffuse = np.diag(np.equal(self.kinds, "diffuse").astype(float))

    def moments(self, registers: Vector, data: Matrix) -> tuple[Vector, Matrix, Matrix]:
        """The mean, and the finite and infinite parts of the covariance. NaN where no stationary start exists."""
        given = registers[self._compiled.start.nodes]
        mean, covariance = given[:, 0].copy(), np.diag(given[:, 1])
        if len(rows := self._stationary):
            state, block = self._compiled.state, np.ix_(rows, rows)
            parts = (state.intercept, state.slopes, state.loadings, state.noise)
            c, T, R, Q = (part.at(registers, data[:1])[0] for part in parts)
            with np.errstate(all="ignore"):
                mean[rows], covariance[block] = stationary_moments(T[block], c[rows], R[rows] @ Q @ R[rows].T)
        return mean, covariance, self._diffuse.copy()


def _closure(uses: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Row i marks state i and every state that drives it, directly or not."""
    reach = uses | np.eye(len(uses), dtype=bool)
    for k in range(len(reach)):
        reach |= np.outer(reach[:, k], reach[k])
    return reach


def _trial(spec: ParameterSpec, value: float) -> float:
    if spec.start is not None:
        return spec.start
    if spec.lower is not None and value <= spec.lower:
        return spec.lower + 0.01 * (1.0 if spec.upper is None else spec.upper - spec.lower)
    if spec.upper is not None and value >= spec.upper:
        return spec.upper - 0.01 * (1.0 if spec.lower is None else spec.upper - spec.lower)
    return value


def _is_stable(T: Matrix) -> bool:
    return bool(np.isfinite(T).all() and np.abs(np.linalg.eigvals(T)).max() < _LARGEST_ROOT)
