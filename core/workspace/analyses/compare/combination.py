"""Several runs pooled with equal weights, which need no estimate and so use no later data."""

import math
from collections.abc import Iterable

import numpy as np

from core.analysis.scoring.confidence_set import are_alike
from core.analysis.scoring.scores import CLASSES
from core.workspace.analyses.compare.runs import Run


def combined(runs: Iterable[Run]) -> Run:
    """It has the classes of estimate that all its members have. Failed runs are left out, and twins count once."""
    members: list[Run] = []
    for run in runs:
        if run.variances and not any(are_alike(run.variances["predicted"], m.variances["predicted"]) for m in members):
            members.append(run)
    if len(members) < 2:
        return Run("failed", "A combination needs two different models with forecasts.")
    count, shared = len(members), [name for name in CLASSES if all(name in run.variances for run in members)]
    with np.errstate(invalid="ignore", over="ignore"):
        return Run(
            "combined",
            variances={name: np.mean([run.variances[name] for run in members], axis=0) for name in shared},
            log_densities=np.logaddexp.reduce([run.log_densities for run in members]) - math.log(count),
            quantiles=np.mean([run.quantiles for run in members], axis=0),
            why_no_criteria="A combination is not fitted.",
            warnings=tuple(text for text in members[0].warnings if all(text in run.warnings for run in members)),
            reason=f"Equal weights on {count} models.",
        )
