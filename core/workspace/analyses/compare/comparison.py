"""Contestants scored on the same steps of the test period."""

from collections.abc import Mapping

import numpy as np

from core.analysis.scoring.losses import qlike, squared_error
from core.analysis.scoring.ranking import Ranking, rank
from core.analysis.scoring.scores import CLASSES, LOG_SCORE, MSE, SCORES, Score, qlike_of_returns
from core.arrays import Vector
from core.errors import InputError
from core.job import Job
from core.messages import Message
from core.models.volatility.units import Units
from core.workspace.analyses.compare.runs import Run
from core.workspace.analyses.compare.truth import Truth, read_truth
from core.workspace.analyses.volatility.contestants import Contestant, on_offer
from core.workspace.analyses.volatility.holdout import FEWEST_TESTED, training_size
from core.workspace.project.setup import Setup

_FEW_TESTED = 100


def entered(setup: Setup) -> list[Contestant]:
    return [each for each in on_offer(setup.volatility) if each.key in setup.compare.contestants]


class Comparison:
    """The scores of the `runs` that have arrived, by contestant's key. It does not change once made."""

    def __init__(self, setup: Setup, runs: Mapping[str, Run]) -> None:
        assert setup.source is not None
        self.series, self.holdout = setup.source.series, setup.holdout
        self.units = Units.of(self.series, setup.volatility.periods_per_year)
        self.train = training_size(len(self.series), setup.holdout)
        self.contestants = {each.key: each for each in entered(setup)}
        self.runs = {key: runs[key] for key in self.contestants if key in runs}
        self.truth: Truth | None = None
        self._truth_problem = ""
        try:
            self.truth = read_truth(setup.source, setup.compare, self.train, self.units.periods_per_year)
        except InputError as error:
            self._truth_problem = f"{error} The comparison goes on without it."

        self.steps = np.arange(len(self.series)) >= self.train
        """The times that are scored: those of the test period, outside halts, with the truth and every estimate."""
        self._idle = np.zeros(len(self.series), bool)
        for run in self.runs.values():
            self.steps &= np.logical_not(run.untestable)
            self._idle |= run.idle
            for variance in run.variances.values():
                self.steps &= ~np.isnan(variance)
        if self.truth is not None:
            self.steps &= ~np.isnan(self.truth.variance)
        self.count = int(self.steps.sum())
        self.scores = {
            (estimate, score): {
                key: score.sign * float(loss.mean()) for key, loss in self.losses(estimate, score).items()
            }
            for estimate in CLASSES
            for score in SCORES
        }
        """By class of estimate and score, then by contestant. Empty where there is an `obstacle`."""

    def label(self, key: str) -> str:
        return self.contestants[key].label

    def obstacle(self, estimate: str, score: Score) -> str:
        """Why this class of estimate cannot be given this score, or "" if it can."""
        if self.count < FEWEST_TESTED:
            return f"Only {self.count} test observations have a value from every model. Untick one, or move the split."
        return score.obstacle(estimate, self.truth is not None)

    def variances(self, estimate: str) -> dict[str, Vector]:
        """For the contestants that have this class of estimate."""
        return {key: run.variances[estimate] for key, run in self.runs.items() if estimate in run.variances}

    def losses(self, estimate: str, score: Score) -> dict[str, Vector]:
        """At each scored step. An impossible estimate, such as a variance of zero, has an infinite loss."""
        if self.obstacle(estimate, score):
            return {}
        with np.errstate(over="ignore"):
            losses = {key: self._loss(self.runs[key], estimate, score) for key in self.variances(estimate)}
        return {key: np.where(np.isfinite(loss), loss, np.inf) for key, loss in losses.items()}

    def _loss(self, run: Run, estimate: str, score: Score) -> Vector:
        if score is LOG_SCORE:
            return np.where(self._idle, 0.0, -run.log_densities)[self.steps]  # A period without trading has no density.
        variance = run.variances[estimate][self.steps]
        if self.truth is None:
            training = self.series.values[: self.train]
            return qlike_of_returns(variance, self.series.values[self.steps] - training.mean(), float(training.var()))
        truth, year = self.truth.variance[self.steps], self.units.periods_per_year
        return squared_error(year * variance, year * truth) if score is MSE else qlike(variance, truth)

    def ranking(self, estimate: str, score: Score, job: Job) -> Ranking | None:
        losses = self.losses(estimate, score)
        return rank(losses, self.steps, job) if losses else None

    @property
    def shared_warnings(self) -> list[Message]:
        """What every fit warns of, which is therefore about the data."""
        lists = [run.warnings for run in self.runs.values() if run.variances]
        return [text for text in lists[0] if all(text in other for other in lists)] if lists else []

    @property
    def warnings(self) -> list[Message]:
        warnings = [Message("bad-truth", self._truth_problem)] if self._truth_problem else []
        warnings += self.truth.warnings if self.truth else ()
        if FEWEST_TESTED <= self.count < _FEW_TESTED:
            rough = f"The scores rest on only {self.count} observations, so the ranking and tests are rough."
            warnings.append(Message("few-tested", rough))
        if yours := self.contestants.get("yours"):
            held = f"holds values ({', '.join(yours.fixed)}) that may have been estimated"
            what = held if yours.fixed else "has settings that may have been chosen"
            flattered = f"{yours.label} {what} on the test data, which would flatter its scores."
            warnings.append(Message("hindsight", flattered))
        return warnings + self.shared_warnings
