"""Value at risk as it would have been predicted through the test period, beside what happened."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.analysis.risk import breaches, predictive
from core.analysis.risk.figures import checked_horizon, checked_level, checked_seed, sample_losses, simulated_sums
from core.analysis.significance import Check
from core.arrays import Indices, Mask, Matrix, Vector
from core.data.series.series import Series
from core.job import Job
from core.messages import Message
from core.models.volatility.track import Track
from core.workspace.analyses.volatility.contestants import Contestant
from core.workspace.analyses.volatility.holdout import folds, training_size
from core.workspace.fitting.cache import Cache
from core.workspace.project.choices import Holdout

LONGEST_SIMULATED = 20_000
"""Beyond one period only this many of the latest observations are tested, since each costs thousands of draws."""
_FEWEST_PATHS = 5000
_FEWEST_IN_TAIL = 25
_ROWS_A_BATCH = 5000


@dataclass(frozen=True)
class BreachTests:
    number: Check
    independence: Check
    coverage: Check
    depth: Check
    recent: breaches.Light
    whole: breaches.Light

    @property
    def checks(self) -> tuple[Check, ...]:
        return self.number, self.independence, self.coverage, self.depth


class Case:
    """One level at one horizon, over the windows that the model could predict. Windows do not overlap."""

    def __init__(self, level: float, horizon: int, starts: Indices, returns: Vector, losses: Matrix) -> None:
        """`losses` has the VaR and the expected shortfall of each window, known before its first return."""
        known = ~np.isnan(losses).any(axis=1)
        self.level, self.horizon, self.skipped = level, horizon, int((~known).sum())
        self.starts, self.returns = starts[known], returns[known]
        self.value_at_risk, self.shortfall = losses[known].T
        self.breached: Mask = self.returns < -self.value_at_risk
        self.windows, self.breaches = len(self.starts), int(self.breached.sum())
        self.expected = self.windows * (1 - level)
        self.realised_shortfall = -float(self.returns[self.breached].mean()) if self.breaches else math.nan
        self.predicted_shortfall = float(self.shortfall[self.breached].mean()) if self.breaches else math.nan
        self.verdict = self._judge() if self.windows else None

    @property
    def faults(self) -> list[str]:
        """What each test that rejects the value at risk says, or else a traffic light that is not green."""
        if (verdict := self.verdict) is None:
            return []
        faults = [check.reading for check in verdict.checks if check.p_value >= 0 and not check.passed]
        if not faults and verdict.whole.zone != "green":
            return [f"No test rejects it, but the traffic light is {verdict.whole.zone}."]
        return faults

    def _judge(self) -> BreachTests:
        hit, level = self.breached, self.level
        return BreachTests(
            breaches.kupiec(hit, level),
            breaches.independence(hit),
            breaches.conditional_coverage(hit, level),
            breaches.shortfall_depth(-self.returns[hit], self.value_at_risk[hit], self.shortfall[hit]),
            breaches.traffic_light(hit[-breaches.BASEL_WINDOW :], level),
            breaches.traffic_light(hit, level),
        )


@dataclass(frozen=True, eq=False)
class Backtest:
    series: Series
    train: int
    fits: int
    cases: tuple[Case, ...]
    warnings: tuple[Message, ...]

    def case(self, level: float, horizon: int) -> Case | None:
        return next((case for case in self.cases if (case.level, case.horizon) == (level, horizon)), None)

    def curves(self, case: Case) -> tuple[Vector, Vector, Vector, Vector]:
        """For every date: its window's return, minus its VaR, minus its shortfall, and a breach at a window's end."""
        horizon, count = case.horizon, len(self.series)

        def spread(starts: Indices, values: Vector, offsets: Sequence[int] = range(horizon)) -> Vector:
            curve = np.full(count, np.nan)
            curve[starts[:, None] + np.array(offsets)] = values[:, None]
            return curve

        return (
            spread(*_windows(self.series.values, self.train % horizon, horizon)),
            spread(case.starts, -case.value_at_risk),
            spread(case.starts, -case.shortfall),
            spread(case.starts[case.breached], case.returns[case.breached], [horizon - 1]),
        )

    def series_table(self) -> pd.DataFrame:
        times = self.series.times
        tables = [
            {
                "level": case.level,
                "horizon": case.horizon,
                "first_time": times[case.starts],
                "last_time": times[case.starts + case.horizon - 1],
                "return": case.returns,
                "value_at_risk": case.value_at_risk,
                "expected_shortfall": case.shortfall,
                "breach": case.breached.astype(int),
            }
            for case in self.cases
        ]
        return pd.concat(map(pd.DataFrame, tables), ignore_index=True)

    def verdicts_table(self) -> pd.DataFrame:
        rows = [
            (
                c.level,
                c.horizon,
                c.windows,
                c.breaches,
                v.number.p_value,
                v.independence.p_value,
                v.depth.p_value,
                not c.faults,
            )
            for c in self.cases
            if (v := c.verdict)
        ]
        tests = ["kupiec_p", "independence_p", "shortfall_p"]
        return pd.DataFrame(rows, columns=["level", "horizon", "observations", "breaches", *tests, "passed"])

    def summary_table(self) -> pd.DataFrame:
        return pd.DataFrame([_summary(case) for case in self.cases])


def _summary(case: Case) -> dict[str, object]:
    names = ("level", "horizon", "windows", "expected", "breaches", "realised_shortfall", "predicted_shortfall")
    row = {name: getattr(case, name) for name in names}
    if (verdict := case.verdict) is not None:
        tests = ("kupiec", "independence", "conditional_coverage", "shortfall")
        for name, check in zip(tests, verdict.checks, strict=True):
            row |= {f"{name}_statistic": check.statistic, f"{name}_p": check.p_value, f"{name}_reading": check.reading}
        row |= {
            "recent_windows": verdict.recent.windows,
            "recent_breaches": verdict.recent.breaches,
            "recent_zone": verdict.recent.zone,
            "whole_zone": verdict.whole.zone,
        }
    return row


def _windows(returns: Vector, first: int, horizon: int) -> tuple[Indices, Vector]:
    """The start and the summed return of each whole window from `first` on."""
    count = (len(returns) - first) // horizon
    sums = returns[first : first + count * horizon].reshape(count, horizon).sum(axis=1)
    return first + horizon * np.arange(count), sums


def backtest(
    series: Series,
    contestant: Contestant,
    holdout: Holdout,
    levels: Sequence[float],
    horizons: Sequence[int],
    seed: int,
    fits: Cache,
    job: Job,
) -> Backtest:
    """A window is predicted by the latest fit that ended before it began."""
    levels, horizons = [checked_level(level) for level in levels], [checked_horizon(h) for h in horizons]
    seed, train = checked_seed(seed), training_size(len(series), holdout)
    surplus = max(len(series) - train - LONGEST_SIMULATED, 0)
    windows = {h: _windows(series.values, train + (math.ceil(surplus / h) * h if h > 1 else 0), h) for h in horizons}
    losses = {horizon: np.full((len(starts), len(levels), 2), np.nan) for horizon, (starts, _) in windows.items()}
    count = len(range(train, len(series), holdout.refit_every or len(series)))
    unconverged, halted = 0, False
    warnings: list[Message] = []
    for number, fold in enumerate(folds(series, contestant, holdout, fits, job.silent())):
        steps, study = fold.steps, fold.study
        unconverged += study.status == "not-converged"
        halted |= bool(study.model.halts)
        if number == 0:
            warnings += study.model.warnings
        for place, (horizon, (starts, _)) in enumerate(windows.items()):
            inside = (steps.start <= starts) & (starts < steps.stop)
            part, track = job.part(number, count).part(place, len(windows)), study.track
            if horizon == 1:
                losses[1][inside] = _exact(track, fold.own_steps, levels, part)
                continue
            if (trading := study.model.trading) is not None:
                inside[inside] = ~trading.untestable[starts[inside, None] - fold.skipped + np.arange(horizon)].any(1)
            if inside.any():
                losses[horizon][inside] = _simulated(track, starts[inside] - fold.skipped, horizon, levels, seed, part)
    cases = tuple(
        Case(level, horizon, *windows[horizon], losses[horizon][:, place])
        for horizon in windows
        for place, level in enumerate(levels)
    )
    if surplus and any(horizon > 1 for horizon in horizons):
        warnings.append(
            Message(
                "tested-in-part",
                f"Horizons beyond one period are tested on the last {LONGEST_SIMULATED:,} observations only.",
            )
        )
    if unconverged:
        warnings.append(
            Message("not-converged", f"Fits that did not converge: {unconverged} of {count}. Their VaR may be poor.")
        )
    if skipped := max((case.skipped for case in cases), default=0):
        why = "they meet a halt or have no prediction" if halted else "the model has no prediction for them"
        warnings.append(Message("windows-skipped", f"Windows left out because {why}: up to {skipped:,}."))
    if contestant.fixed:
        warnings.append(
            Message("hindsight", "Values that were locked or tuned with the test period in view flatter the backtest.")
        )
    return Backtest(series, train, count, cases, tuple(warnings))


def _exact(track: Track, steps: slice, levels: Sequence[float], job: Job) -> Matrix:
    """Of shape (steps, levels, 2)."""
    law, found = track.predictive(), []
    for start in range(steps.start, steps.stop, _ROWS_A_BATCH):
        job.progress(start - steps.start, steps.stop - steps.start)
        laws = predictive.rows(law, slice(start, min(start + _ROWS_A_BATCH, steps.stop)))
        found.append(np.array([predictive.tail_losses(laws, level) for level in levels]).transpose(2, 0, 1))
    return np.concatenate(found)


def _simulated(track: Track, starts: Indices, horizon: int, levels: Sequence[float], seed: int, job: Job) -> Matrix:
    """Of shape (starts, levels, 2)."""
    paths, found = max(_FEWEST_PATHS, round(_FEWEST_IN_TAIL / (1 - max(levels)))), []
    for number, start in enumerate(starts.tolist()):
        sums = simulated_sums(track, start, horizon, paths, seed, job.part(number, len(starts)))
        found.append([sample_losses(sums, level) for level in levels])
    return np.array(found)
