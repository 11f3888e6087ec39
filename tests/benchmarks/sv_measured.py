"""`sv-range` against the exact `sv` on the S&P 500 sample, and its growth with the length of a series."""

import core
from core.job import Job
from tests.benchmarks.reading import growth
from tests.benchmarks.timing import compare
from tests.support.data import sample
from tests.support.sv_measured import measured_model, simulated_bars


def _whole_fit(rows):
    returns, bars, _ = simulated_bars("stock", rows, 0)

    def fit():
        model = measured_model(returns, bars)
        return model.run(model.fit({}, Job()).values, Job())

    return fit


def run():
    series = sample()
    # Both go from the series to estimates, standard errors and smoothed states.
    yield compare(
        "`sv-range` complete fit", "`sv`", lambda: core.fit("sv-range", series), lambda: core.fit("sv", series), 1
    )
    yield from growth("Fit `sv-range` to 500,000 rows", lambda fit: fit(), _whole_fit(50_000), _whole_fit(500_000))
