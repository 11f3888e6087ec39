"""Out-of-sample runs: one fit on the training sample, or a walk forward with refits."""

import math
from collections.abc import Iterator

from core.data.series.calendar import TimeLabels
from core.data.series.series import Series
from core.errors import InputError
from core.job import Job
from core.models.volatility.base import FEWEST
from core.workspace.analyses.volatility.contestants import Contestant
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.findings.findings import Facts
from core.workspace.findings.layers import Split
from core.workspace.fitting.cache import Cache
from core.workspace.project.choices import Holdout

FEWEST_TESTED = 10
FEWEST_TO_SPLIT = FEWEST + FEWEST_TESTED
MOST_REFITS = 200
Fold = tuple[slice, VolatilityStudy]
"""Some steps, and a study that was fitted on the observations before them and run over the whole series."""


def training_limits(count: int) -> tuple[int, int]:
    if count < FEWEST_TO_SPLIT:
        raise InputError(f"A test out of sample needs at least {FEWEST_TO_SPLIT} observations, and there are {count}.")
    return FEWEST, count - FEWEST_TESTED


def training_size(count: int, holdout: Holdout) -> int:
    least, most = training_limits(count)
    return min(max(holdout.train or round(0.6 * count), least), most)


def split_of(series: Series, holdout: Holdout) -> Split | None:
    """The draggable line between training and test data. None if the series is too short to split."""
    if (count := len(series)) < FEWEST_TO_SPLIT:
        return None
    return Split(training_size(count, holdout), "Training", "Test", training_limits(count))


def holdout_facts(series: Series, holdout: Holdout) -> Facts:
    if (split := split_of(series, holdout)) is None:
        return []
    return [
        ("Training sample", f"The first {split.at:,} observations, up to {TimeLabels(series.times)[split.at - 1]}"),
        ("Refits", f"Every {holdout.refit_every:,} observations" if holdout.refit_every else "None"),
    ]


def shortest_interval(tested: int) -> int:
    """The fewest observations between refits that keep a walk forward within `MOST_REFITS`."""
    return math.ceil(tested / MOST_REFITS)


def usual_interval(tested: int) -> int:
    """A round number of observations between refits, which gives four to ten fits."""
    power = 10 ** max(math.floor(math.log10(tested / 10)), 0)
    return next(int(step * power) for step in (1, 2, 5, 10) if step * power * 10 >= tested)


def folds(series: Series, contestant: Contestant, holdout: Holdout, fits: Cache, job: Job) -> Iterator[Fold]:
    """The test period, piece by piece. Take what is needed from each fold, since a study can be large."""
    count = len(series)
    stride = holdout.refit_every or count
    starts = range(training_size(count, holdout), count, stride)
    if len(starts) > MOST_REFITS:
        raise InputError(
            f"Refitting every {stride:,} observations would take {len(starts):,} fits a model, and the limit is "
            f"{MOST_REFITS}. Refit less often."
        )
    for number, start in enumerate(starts):
        part = job.part(number, len(starts))
        fitted = fits.get(contestant.request(series, start), part)
        yield slice(start, min(start + stride, count)), VolatilityStudy(fitted, part.silent())
