"""Outliers and breaks, found from auxiliary residuals.

An auxiliary residual is the t statistic of a one-off shock to that noise at that step (de Jong and Penzer 1998). One
event raises its neighbours' residuals too, so the largest is taken out of the model before the next is looked for.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np

from core.analysis.significance import LEVEL
from core.analysis.state_paths import shown_states
from core.arrays import Matrix, Stack, Times, Vector
from core.data.series.calendar import TimeLabels
from core.filters.linear import engine as linear
from core.filters.linear.passes import LinearSystem
from core.job import Job
from core.models.state_space.track import StateTrack
from core.wording import number

MOST_FLAGS = 25
_APART = 200
"""Shocks this many steps apart are taken out together."""
_TRACE = 1e-10


@dataclass(frozen=True)
class Flag:
    step: int
    when: str
    kind: Literal["outlier", "break"]
    subject: str
    """The observed series of an outlier, or the state of a break."""
    size: float
    """The estimated shock, in the subject's units."""
    residual: float
    """The size over its standard error, with the larger shocks taken out."""
    clear: bool
    """Whether it passes `Shocks.clear_threshold`. If not, it is only a candidate."""
    sentence: str


@dataclass(frozen=True, eq=False)
class Shocks:
    flags: tuple[Flag, ...]
    """The strongest first, and at most `MOST_FLAGS`."""
    threshold: float
    """Chance alone takes about one residual in the whole sample beyond this."""
    clear_threshold: float
    """Chance alone takes any residual beyond this in one sample in twenty."""
    observation_residuals: dict[str, Vector]
    """The auxiliary residuals of each observed series, before any shock is taken out."""
    state_residuals: dict[str, Vector]
    """The same for each state that has a noise."""


def find_shocks(track: StateTrack, times: Times, labels: Mapping[str, str], job: Job) -> Shocks:
    """`labels` gives the words for a state whose name would not do in a sentence."""
    system, p, when = _never_silent(track), len(track.observed_labels), TimeLabels(times)
    moved = _moved_states(track)
    subjects = [*track.observed_labels, *(track.program.states[i] if i is not None else "" for i in moved)]
    means, residuals = _residuals(track.y, system, moved)
    tests = max(int(np.isfinite(residuals).sum()), 20)
    threshold, clear = (-NormalDist().inv_cdf(chance / tests / 2) for chance in (1.0, LEVEL))
    observation = {subjects[k]: residuals[:, k].copy() for k in range(p)}
    state = {
        subjects[p + k] if moved.count(i) == 1 else track.program.state_noises[k]: residuals[:, p + k].copy()
        for k, i in enumerate(moved)
        if i is not None
    }

    flags: list[Flag] = []
    n = len(track.y)
    system = system._replace(d=np.resize(system.d, (n, p)), c=np.resize(system.c, (n, system.c.shape[1])))
    while peaks := _peaks(residuals, threshold, flags):
        for step, k in peaks:
            z, state_index = float(residuals[step, k]), moved[k - p] if k >= p else None
            shift = z * z / means[step, k]
            if state_index is None:
                shock = shift * _at(system.H, step)[:, k]
                system.d[step] += shock
                size = float(shock[k])
            else:
                shock = shift * _at(system.R, step) @ _at(system.Q, step)[:, k - p]
                system.c[step] += shock
                size = float(shock[state_index])
            kind: Literal["outlier", "break"] = "outlier" if k < p else "break"
            words = subjects[k] if k < p else labels.get(subjects[k], subjects[k])
            sentence = _sentence(kind, words, when[step], size, z, abs(z) > clear)
            flags.append(Flag(step, when[step], kind, subjects[k], size, z, abs(z) > clear, sentence))
        if len(flags) == MOST_FLAGS:
            break
        job.check()
        means, residuals = _residuals(track.y, system, moved)
    return Shocks(tuple(sorted(flags, key=lambda flag: -abs(flag.residual))), threshold, clear, observation, state)


def _at(part: Stack, step: int) -> Matrix:
    return part[min(step, len(part) - 1)]


def _never_silent(track: StateTrack) -> LinearSystem:
    """A noise of variance 0 has no residual, so it gets a trace. The t statistic does not depend on how much."""
    system, forward = track.system, track.forward
    H, Q, p, r = system.H.copy(), system.Q.copy(), system.H.shape[1], system.Q.shape[1]
    H[:, range(p), range(p)] += _TRACE**2 * np.nan_to_num(forward.innovation_covariance[-1].diagonal())
    if track.method == "kalman":
        loadings, spreads = np.abs(system.R).max(axis=0), np.abs(forward.predicted_covariance[-1].diagonal())
        for k in range(r):
            if loadings[:, k].any():
                i = int(loadings[:, k].argmax())
                Q[:, k, k] += _TRACE**2 * spreads[i] / loadings[i, k] ** 2
    return system._replace(H=H, Q=Q)


def _moved_states(track: StateTrack) -> list[int | None]:
    """For each state noise, the first state that it moves: by preference one that no other noise moves."""
    enters = (np.nan_to_num(track.system.R) != 0).any(axis=0)[: len(shown_states(track))]
    if track.method != "kalman":
        enters &= (np.einsum("tii->ti", track.system.Q) > 0).any(axis=0)
    crowding = enters.sum(axis=1)
    return [int(min(np.flatnonzero(column), key=crowding.__getitem__)) if column.any() else None for column in enters.T]


def _residuals(y: Matrix, system: LinearSystem, moved: list[int | None]) -> tuple[Matrix, Matrix]:
    """The smoothed noises and their residuals, the observations' first."""
    with np.errstate(all="ignore"):
        noises = linear.run_smoother(y, system, linear.run_filter(y, system))[1]
    state = np.where([i is not None for i in moved], noises.state_residual, np.nan)
    return np.hstack([noises.observation, noises.state]), np.hstack([noises.observation_residual, state])


def _peaks(residuals: Matrix, threshold: float, found: list[Flag]) -> list[tuple[int, int]]:
    """The largest residuals that are far apart. An outlier wins a tie with a break, as at the last step."""
    sizes = np.nan_to_num(np.abs(residuals), posinf=0.0) * (1 - 1e-9 * np.arange(residuals.shape[1]))
    heights = sizes.max(axis=1)
    heights[[flag.step for flag in found]] = 0.0
    peaks: list[tuple[int, int]] = []
    # Much smaller peaks wait, since they may be echoes of the largest.
    least = max(threshold, heights.max() / 2)
    while len(found) + len(peaks) < MOST_FLAGS and heights[step := int(heights.argmax())] > least:
        peaks.append((step, int(sizes[step].argmax())))
        heights[max(step - _APART, 0) : step + _APART] = 0.0
    return peaks


def _sentence(kind: str, subject: str, when: str, size: float, residual: float, clear: bool) -> str:
    amount, evidence = number(abs(size), 3), f"{number(abs(residual), 2)} standard errors"
    doubt = "" if clear else " In a sample this long that could be chance."
    if kind == "outlier":
        side = "above" if size > 0 else "below"
        return f"At {when}, {subject} was {amount} {side} what the other observations imply ({evidence}).{doubt}"
    return f"At {when}, the {subject} {'jumped' if size > 0 else 'dropped'} by {amount} ({evidence}).{doubt}"
