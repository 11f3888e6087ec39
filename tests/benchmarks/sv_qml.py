"""`sv-qml` against a statsmodels MLEModel of the same model, on the S&P 500 sample."""

import numpy as np

import core
from core.data.series.panel import Panel
from core.job import Job
from core.models.volatility.sv_qml.model import SvQml
from tests.benchmarks.timing import compare
from tests.support.data import StatsmodelsSv, sample


def run():
    series = sample()
    ours, peer = SvQml(Panel.of(series), {}).likelihood(Job()), StatsmodelsSv(series.values)
    values = np.array([estimate.value for estimate in core.fit("sv-qml", series).parameters.values()])
    yield compare("`sv-qml` likelihood", "statsmodels", lambda: ours(values), lambda: peer.loglike(values), 300)
    # Both go from returns to estimates, standard errors and smoothed states. Ours climbs from three starts.
    yield compare(
        "`sv-qml` complete fit",
        "statsmodels",
        lambda: core.fit("sv-qml", series),
        lambda: StatsmodelsSv(series.values).fit(disp=False),
        50,
    )
