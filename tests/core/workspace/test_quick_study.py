import numpy as np

from core.data.series.series import Series
from core.job import Job
from core.workspace.analyses.batch.quick_study import QuickStudies
from core.workspace.families import study_of
from core.workspace.fitting.cache import FitRequest
from tests.support import sv_returns


def test_each_series_gets_the_study_that_it_would_get_alone():
    returns, count = sv_returns(100, 0)[0], np.arange(100)
    days, weeks = np.busday_offset("2020-01-06", count), np.datetime64("2020-01-06") + 7 * count
    series = [Series.from_returns(returns, times) for times in (days, days, weeks, None, days)]
    series.append(Series("rate", series[0].times, returns, "levels"))
    studies = QuickStudies(None)
    for each in series:
        fitted = FitRequest.of(each, "garch", {}, {}, None).answer(Job())
        quick, alone = studies.of(fitted, Job()), study_of(fitted, Job())
        assert vars(quick).keys() == vars(alone).keys()
        assert (quick.units, quick.derived, quick.warnings) == (alone.units, alone.derived, alone.warnings)
