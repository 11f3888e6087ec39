"""One contestant's estimates out of sample."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from core.analysis.risk.predictive import log_density
from core.arrays import Mask, Vector
from core.data.series.series import Series
from core.errors import FitError, InputError
from core.job import Job
from core.messages import Message
from core.workspace.analyses.volatility.contestants import Contestant
from core.workspace.analyses.volatility.holdout import folds
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.fitting.cache import Cache
from core.workspace.fitting.study import UNSOUND
from core.workspace.project.choices import Holdout


@dataclass(frozen=True, eq=False)
class Run:
    """In the training sample the values come from the first fit, and later from the last fit before them."""

    status: str
    """The worst status of its fits, or "failed" if it has no estimates."""
    problem: str = ""
    """Why it failed, or why its scores should be doubted."""
    variances: Mapping[str, Vector] = field(default_factory=dict)
    """By class of estimate."""
    log_densities: Vector = field(default_factory=lambda: np.empty(0))
    criteria: Mapping[str, float] = field(default_factory=dict)
    """AIC and BIC of the first fit, if they can be compared with those of the other contestants."""
    why_no_criteria: str = ""
    warnings: tuple[Message, ...] = ()
    untestable: Mask | bool = False
    """The returns of a halt, and the one that ends it."""
    idle: Mask | bool = False
    """The periods that it took to have no trading."""


def run_contestant(series: Series, contestant: Contestant, holdout: Holdout, fits: Cache, job: Job) -> Run:
    """A contestant that cannot be fitted gives a failed run, so that it does not stop the others."""
    try:
        return _run(series, contestant, holdout, fits, job)
    except (InputError, FitError) as error:
        return Run("failed", str(error))


def _run(series: Series, contestant: Contestant, holdout: Holdout, fits: Cache, job: Job) -> Run:
    pieces = folds(series, contestant, holdout, fits, job)
    first, study = next(pieces)
    train = first.start
    variances = {name: estimate.mean.copy() for name, estimate in study.track.estimates.items()}
    densities, untestable, idle = _densities(study)
    statuses = [study.status]
    for steps, refit in pieces:
        for name, estimate in refit.track.estimates.items():
            variances[name][steps] = estimate.mean[steps]
        densities[steps], untestable[steps], idle[steps] = (part[steps] for part in _densities(refit))
        statuses.append(refit.status)
    if np.isnan(variances["predicted"][train:]).all():
        raise FitError("The model makes no forecast in the test period.")

    unsound = [status for status in statuses if status in UNSOUND]
    which = "The fit" if len(statuses) == 1 else f"{len(unsound)} of {len(statuses)} fits"
    problem = f"{which} did not converge, so the scores may not do the model justice." if unsound else ""
    status = unsound[0] if unsound else "boundary" if "boundary" in statuses else study.status
    why = _why_no_criteria(study, contestant, train)
    return Run(
        status, problem, variances, densities, {} if why else study.criteria, why, _warnings(study), untestable, idle
    )


def _densities(study: VolatilityStudy) -> tuple[Vector, Mask, Mask]:
    """Of each return given that the price moves, so that models which keep zeros and skip them can be compared."""
    densities, trading = log_density(study.track.predictive(), study.series.values), study.model.trading
    if trading is None:
        return densities, np.zeros(len(densities), bool), np.zeros(len(densities), bool)
    return densities - math.log(trading.chance), trading.untestable, trading.idle.copy()


def _warnings(study: VolatilityStudy) -> tuple[Message, ...]:
    """A comparison lists neither parameters nor standard errors, so a parameter goes by its label."""
    labels = {each.name: f"{each.label} ({each.symbol})" for each in study.model.parameters}

    def plain(warning: Message) -> Message:
        if not (warning.subjects and warning.finding):
            return warning
        *others, last = (labels.get(name, name) for name in warning.subjects)
        return Message(warning.code, f"{', '.join(others)}{' and ' * bool(others)}{last} {warning.finding}.")

    return tuple(map(plain, study.warnings))


def _why_no_criteria(study: VolatilityStudy, contestant: Contestant, train: int) -> str:
    if not study.criteria:
        return f"Its {study.model.likelihood_name} is not a likelihood of the returns, so it cannot be compared."
    if study.model.observations != train:
        return f"Its likelihood covers {study.model.observations:,} of the {train:,} training observations."
    if contestant.fixed:
        return "Values that you set are not counted as parameters, which would flatter it."
    if study.failed:
        return "The fit did not reach the maximum of the likelihood."
    return ""
