"""One view of a comparison: a class of estimate, ranked by one score."""

from dataclasses import dataclass

from core.analysis.scoring.ranking import Ranking
from core.analysis.scoring.scores import QLIKE, SCORES, Score
from core.analysis.summary import Summary
from core.arrays import Vector
from core.job import Job
from core.workspace.analyses.compare.comparison import Comparison
from core.workspace.analyses.compare.verdict import verdict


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
