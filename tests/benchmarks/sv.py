"""The exact `sv` fit against statsmodels' quasi-likelihood fit, a far easier task, on the S&P 500 sample."""

import core
from tests.benchmarks.timing import compare
from tests.support.data import StatsmodelsSv, sample


def run():
    series = sample()

    def peer():
        return StatsmodelsSv(series.values).fit(disp=False)

    # Both go from returns to estimates, standard errors and smoothed states.
    yield compare("`sv` complete fit", "statsmodels, quasi-likelihood", lambda: core.fit("sv", series), peer, 1)
    yield compare(
        "`sv` with leverage and t",
        "statsmodels, quasi-likelihood",
        lambda: core.fit("sv", series, settings={"errors": "t", "leverage": True}),
        peer,
        0.1,
        rounds=3,
    )
