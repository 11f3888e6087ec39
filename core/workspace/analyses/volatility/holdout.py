"""Out-of-sample runs: one fit on the training sample, or a walk forward with refits."""

import math
from collections.abc import Iterator, Sized
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.arrays import Times
from core.data.series.calendar import TimeLabels, has_dates
from core.data.series.edits import Edits, edited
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
_STEADY_SIZES = ((1250, 1000), (750, 500), (375, 250), (150, 100), (75, 50))
"""From so many observations on, so many are for training."""


class Fold(NamedTuple):
    """Some steps, and a study that was fitted on observations before them and run to the end of the series."""

    steps: slice
    study: VolatilityStudy
    skipped: int
    """The observations before the study's first, which a rolling window has left behind."""

    @property
    def own_steps(self) -> slice:
        """The same steps, as the study counts them."""
        return slice(self.steps.start - self.skipped, self.steps.stop - self.skipped)


def training_limits(count: int) -> tuple[int, int]:
    if count < FEWEST_TO_SPLIT:
        raise InputError(f"A test out of sample needs at least {FEWEST_TO_SPLIT} observations, and there are {count}.")
    return FEWEST, count - FEWEST_TESTED


def training_size(count: int, holdout: Holdout) -> int:
    least, most = training_limits(count)
    return min(max(holdout.train or round(0.6 * count), least), most)


def steady_size(count: int) -> int:
    """A training size that stays as it is while a series grows, but for a few steps while the series is short."""
    return next((size for least, size in _STEADY_SIZES if count >= least), FEWEST)


def size_until(series: Series, date: str) -> int:
    """The number of observations up to the end of the day, month or year that was typed."""
    if not has_dates(series.times):
        raise InputError(f"{series.name} has no dates, so give the training sample as a number of observations.")
    return times_until(series.times, date)


def times_until(dates: Times, date: str) -> int:
    return len(edited(Edits(end=date.strip()), dates, np.zeros(len(dates)), "levels", "last")[0])


def split_of(series: Sized, holdout: Holdout) -> Split | None:
    """The draggable line between training and test data. None if the series is too short to split."""
    if (count := len(series)) < FEWEST_TO_SPLIT:
        return None
    return Split(training_size(count, holdout), "Training", "Test", training_limits(count))


def holdout_facts(series: Series, holdout: Holdout) -> Facts:
    if (split := split_of(series, holdout)) is None:
        return []
    window = f"the latest {split.at:,} (rolling)" if holdout.rolls else "all earlier ones (expanding)"
    return [
        ("Training sample", f"The first {split.at:,} observations, up to {TimeLabels(series.times)[split.at - 1]}"),
        ("Refits", f"Every {holdout.refit_every:,} observations, on {window}" if holdout.refit_every else "None"),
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
        skipped = start - starts.start if holdout.rolls else 0
        fitted = fits.get(contestant.request(_without_first(series, skipped, fits), start - skipped), part)
        yield Fold(slice(start, min(start + stride, count)), VolatilityStudy(fitted, part.silent()), skipped)


def _without_first(series: Series, count: int, fits: Cache) -> Series:
    """Its other columns follow its times. The same object comes back each time, since a fit is remembered by it."""
    if not count:
        return series
    return fits.memo("windows", MOST_REFITS).get(
        (series, count), lambda: replace(series, times=series.times[count:], values=series.values[count:])
    )
