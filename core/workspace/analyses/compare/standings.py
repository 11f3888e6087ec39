"""One view of a comparison: a class of estimate, ranked by one score, with its verdict in plain words."""

import math
from dataclasses import dataclass

import numpy as np

from core.analysis.scoring.ranking import Ranking
from core.analysis.scoring.scores import LOG_SCORE, QLIKE, SCORES, Score
from core.analysis.significance import LEVEL
from core.analysis.summary import Summary
from core.arrays import Vector
from core.data.series.calendar import TimeLabels
from core.job import Job
from core.wording import counted, p_clause
from core.workspace.analyses.compare.comparison import Comparison

_FEATS = {"predicted": "forecasts best", "filtered": "tracks best", "smoothed": "is best in hindsight"}


@dataclass(frozen=True, eq=False)
class Standings:
    comparison: Comparison
    estimate: str
    score: Score
    ranking: Ranking | None
    verdict: Summary
    volatilities: dict[str, Vector]
    """Annualised, by contestant."""
    true_volatility: Vector | None

    @property
    def usable_scores(self) -> list[Score]:
        return [score for score in SCORES if not self.comparison.obstacle(self.estimate, score)]

    @classmethod
    def of(cls, comparison: Comparison, estimate: str, wanted: Score, job: Job) -> "Standings":
        """Where the `wanted` score does not apply, QLIKE takes its place."""
        score = QLIKE if comparison.obstacle(estimate, wanted) else wanted
        ranking, annual = comparison.ranking(estimate, score, job), comparison.units.annual
        return cls(
            comparison,
            estimate,
            score,
            ranking,
            verdict(comparison, estimate, score, ranking),
            {key: annual(variance) for key, variance in comparison.variances(estimate).items()},
            annual(comparison.truth.variance) if comparison.truth else None,
        )


def verdict(comparison: Comparison, estimate: str, score: Score, ranking: Ranking | None) -> Summary:
    if ranking is None:
        return _no_ranking(comparison, estimate, score)
    (leader, *others), label = ranking.order, comparison.label
    terms = _basis(comparison, estimate, score)
    if doubtful := [label(key) for key, run in comparison.runs.items() if run.problem]:
        terms += f" No sound fit for {'; '.join(doubtful)}."
    if math.isinf(ranking.means[leader]):
        return Summary("No model has a finite score", f"{terms} Each gave a variance of zero or infinity at some time.")
    if not others:
        return Summary(f"Only {label(leader)} has a score", f"{terms} Tick another model to compare it with.")

    test, second = ranking.tests[others[0], leader], label(others[0])
    if ranking.place(others[0]) == 1:
        return Summary(f"{label(leader)} and {second} score the same", terms)
    feat = f"{label(leader)} {_FEATS[estimate]} here"
    if math.isnan(test.p_value):
        return Summary(f"{feat}: no other model has a finite score", terms)
    lead = f"significantly ahead of {second}" if test.significant else f"but its lead over {second} could be chance"
    headline = f"{feat}, {lead} ({p_clause(test.p_value)})"
    if len(others) == 1:
        return Summary(headline, terms)
    beaten = sum(ranking.tests[key, leader].significant for key in others)
    share = "all" if beaten == len(others) else f"{beaten or 'none'} of the"
    return Summary(headline, f"{terms} At the {LEVEL:.0%} level it beats {share} {len(others)} others.")


def _basis(comparison: Comparison, estimate: str, score: Score) -> str:
    """What was scored, against what, and when."""
    truth, labels, steps = comparison.truth, TimeLabels(comparison.series.times), comparison.steps
    against = "of the returns" if score is LOG_SCORE else f"against {truth.column if truth else 'squared returns'}"
    first, last = int(steps.argmax()), len(steps) - 1 - int(steps[::-1].argmax())
    gaps = len(steps) - comparison.train - comparison.count
    halts = " or a halt" * any(np.any(run.untestable) for run in comparison.runs.values())
    left_out = f", leaving out {gaps:,} with gaps{halts}" if gaps else ""
    every = comparison.holdout.refit_every
    refits = f", refitting every {every:,}" if every else ""
    return (
        f"{score.label} {against}, for {estimate} values on {counted(comparison.count, comparison.units.period)} "
        f"from {labels[first]} to {labels[last]}{left_out}{refits}."
    )


def _no_ranking(comparison: Comparison, estimate: str, score: Score) -> Summary:
    if not comparison.contestants:
        return Summary("No model is ticked", "Tick two or more on the left to compare them.")
    if not comparison.variances("predicted"):
        reasons = {run.problem for run in comparison.runs.values()}
        return Summary("No model could be fitted", reasons.pop() if len(reasons) == 1 else "The table says why.")
    if obstacle := comparison.obstacle(estimate, score):
        return Summary(f"{estimate.title()} values cannot be ranked here", obstacle)
    return Summary("None of these models has a smoother", "Tick a stochastic-volatility (SV) model.")
