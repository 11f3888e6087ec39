"""Trackers ranked over many simulated paths, where the true variance is known."""

import os
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.analysis.scoring.losses import qlike, squared_error
from core.analysis.scoring.path_ranking import Standing, common_paths, rank
from core.arrays import Mask
from core.data.simulation.path import DAYS_A_YEAR, SimulatedPath
from core.errors import FitError, InputError
from core.job import Job
from core.messages import Message
from core.models.settings import Setting
from core.wording import counted, percent
from core.workspace.analyses.simulate.paths import PathRecipe
from core.workspace.analyses.volatility.contestants import Contestant
from core.workspace.analyses.volatility.holdout import training_size
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.fitting.study import UNSOUND
from core.workspace.project.choices import Holdout, SimulationChoices

PATHS = Setting("paths", "Paths", "How many paths are simulated.", SimulationChoices().paths, lower=2, upper=1000)
LOSSES = {"MSE": squared_error, "QLIKE": qlike}
CLASSES = ("predicted", "filtered", "smoothed")
_MOST_THREADS = 8

Scores = dict[tuple[str, str], float]
"""The mean loss over one path's test period, by class of estimate and name of loss."""


@dataclass(frozen=True)
class TournamentPlan:
    """Equal plans give equal tournaments."""

    recipe: PathRecipe
    contestants: tuple[Contestant, ...]
    paths: int


class Tournament:
    """Every ranked contestant is judged on the same paths, since a hard path costs them all."""

    def __init__(self, plan: TournamentPlan, outcomes: list[list[Scores | str]]) -> None:
        """`outcomes[path][contestant]` holds the scores, or the reason why there are none."""
        self.plan, self._outcomes = plan, outcomes
        self.labels = {contestant.key: contestant.label for contestant in plan.contestants}
        self._worked: Mask = np.array([[isinstance(outcome, dict) for outcome in row] for row in outcomes])
        self.failures = {key: int(count) for key, count in zip(self.labels, (~self._worked).sum(axis=0), strict=True)}
        self._ranked, self._shared = common_paths(self._worked)
        self.paths_ranked = int(self._shared.sum())
        self.standings = {(kind, loss): self._rank(kind, loss) for kind in CLASSES for loss in LOSSES}

    def _rank(self, kind: str, loss: str) -> tuple[Standing, ...]:
        losses: dict[str, list[float]] = {}
        for path in np.flatnonzero(self._shared):
            for key, ranked, scores in zip(self.labels, self._ranked, self._outcomes[path], strict=True):
                if ranked and isinstance(scores, dict) and (kind, loss) in scores:
                    losses.setdefault(key, []).append(scores[kind, loss])
        return rank({key: np.array(values) for key, values in losses.items()})

    @property
    def warnings(self) -> tuple[Message, ...]:
        texts, paths = [], self.plan.paths
        for place, (key, label) in enumerate(self.labels.items()):
            reasons = Counter(outcome for row in self._outcomes if isinstance(outcome := row[place], str))
            if reasons:
                fate = "" if self._ranked[place] else " and is not ranked"
                reason = reasons.most_common(1)[0][0]
                texts.append(f"{label} failed on {self.failures[key]} of {paths} paths{fate}. {reason}")
        if self._ranked.any() and self.paths_ranked < paths:
            texts.append(f"The ranking uses the {self.paths_ranked} paths on which every ranked model worked.")
        return tuple(Message("paths-failed", text) for text in texts)

    def verdict(self, kind: str, loss: str) -> str:
        """Who won, and whether the lead is more than luck."""
        standings = self.standings[kind, loss]
        if not standings:
            if self._ranked.any():
                return f"None of these models has {kind} estimates. Tick a stochastic-volatility model."
            return "No model could be fitted on enough paths."
        best, *others = standings
        winner, paths = self.labels[best.key], counted(self.paths_ranked, "path")
        if not others:
            return f"{winner} is the only ranked model with {kind} estimates."
        lead = f"{winner} has the lowest {kind} {loss} over {paths}"
        if close := [self.labels[other.key] for other in others if not other.clearly_behind]:
            rivals = " and ".join(close) if len(close) < 3 else f"{len(close)} others"
            return f"{lead}, but its lead over {rivals} could be chance."
        second = others[0]
        return f"{lead}: {percent(second.gap / second.mean)} under {self.labels[second.key]}, which is beyond chance."

    def ranking_table(self) -> pd.DataFrame:
        """Losses are of annual variances."""
        rows = [
            (kind, loss, place, self.labels[s.key], s.mean, s.stderr, s.gap, s.gap_stderr, s.wins, self.failures[s.key])
            for (kind, loss), standings in self.standings.items()
            for place, s in enumerate(standings, 1)
        ]
        columns = ["estimate", "loss", "rank", "model", "mean", "stderr", "gap", "gap_stderr", "wins", "failed_fits"]
        return pd.DataFrame(rows, columns=columns).assign(paths=self.paths_ranked)

    def paths_table(self) -> pd.DataFrame:
        """One row for each path and model, failures included."""
        rows = [
            {"path": number, "model": label}
            | {f"{loss.lower()}_{kind}": scores.get((kind, loss), np.nan) for kind, loss in self.standings}
            | {"failure": outcome if isinstance(outcome, str) else ""}
            for number, row in enumerate(self._outcomes, 1)
            for label, outcome in zip(self.labels.values(), row, strict=True)
            for scores in [outcome if isinstance(outcome, dict) else {}]
        ]
        return pd.DataFrame(rows)


def run_tournament(plan: TournamentPlan, job: Job) -> Tournament:
    """Fit each contestant on the first 60% of each path and score it on the rest. Threads do not affect the result."""
    if not plan.contestants:
        raise InputError("Tick at least one model to rank.")
    paths = int(PATHS.parse(plan.paths))
    shared = job.silent()
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    try:
        rounds = [pool.submit(_play, plan, index, shared) for index in range(paths)]
        for done, finished in enumerate(as_completed(rounds), 1):
            finished.result()
            job.progress(done, paths)
    finally:
        pool.shutdown(cancel_futures=True)
    return Tournament(plan, [finished.result() for finished in rounds])


def _play(plan: TournamentPlan, index: int, job: Job) -> list[Scores | str]:
    path = plan.recipe.draw(index)
    outcomes: list[Scores | str] = []
    for contestant in plan.contestants:
        job.check()
        try:
            outcomes.append(_score(contestant, path, job))
        except (FitError, InputError) as error:
            outcomes.append(str(error))
    return outcomes


def _score(contestant: Contestant, path: SimulatedPath, job: Job) -> Scores:
    train = training_size(len(path.returns), Holdout())
    fitted = contestant.request(path.series, train).answer(job)
    if fitted.fit.status in UNSOUND:
        raise FitError("The search did not reach a maximum.")
    with np.errstate(over="ignore"):
        scores = {
            (kind, name): float(loss(DAYS_A_YEAR * estimate.mean[train:], path.variances[train:]).mean())
            for kind, estimate in VolatilityStudy(fitted, job).track.estimates.items()
            for name, loss in LOSSES.items()
        }
    if not np.isfinite(list(scores.values())).all():
        raise FitError("Its variance was not finite in the test period.")
    return scores
