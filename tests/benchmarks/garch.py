"""The GARCH family against arch on the S&P 500 sample, and the cost of ten times the rows.

Both sides give estimates, robust errors and variances.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from arch import arch_model
from arch.univariate import GARCH, ARCHInMean

import core
from core.data.reading.frames import frame_table
from core.data.series.selection import Selection, to_series
from tests.benchmarks.reading import growth
from tests.benchmarks.timing import compare
from tests.support.data import sample, sv_returns

PROCESSES = (
    ("GARCH(1,1)", "garch", {}, {}),
    ("GJR-GARCH(1,1)", "garch", {"gjr": True}, {"o": 1}),
    ("EGARCH(1,1)", "egarch", {}, {"vol": "EGARCH", "o": 1}),
    ("APARCH(1,1)", "aparch", {}, {"vol": "APARCH", "o": 1}),
    ("FIGARCH(1,d,1)", "figarch", {}, {"vol": "FIGARCH"}),
)
ERRORS = {"normal": "normal", "t": "t", "skew-t": "skewt", "ged": "ged"}
LONG = 500_000


def cases():
    """Each has a title, our fit, arch's model and the target."""
    series = sample()
    percent = 100 * series.values  # the scale that arch asks for
    for title, name, settings, options in PROCESSES:
        for errors, dist in ERRORS.items():
            ours = partial(core.fit, name, series, settings={**settings, "errors": errors})
            yield f"{title}, {errors} errors,", ours, partial(arch_model, percent, dist=dist, **options), 15
        ours = partial(core.fit, name, series, settings={**settings, "ar": 1})
        yield f"{title}, AR(1) mean,", ours, partial(arch_model, percent, mean="AR", lags=1, **options), 15

    monday = 1.0 * (pd.DatetimeIndex(series.times).dayofweek == 0)
    frame = pd.DataFrame({"Return": series.values, "Monday": monday}, pd.DatetimeIndex(series.times, name="Date"))
    flagged = replace(to_series(frame_table(frame), Selection("Return", "returns", "Date")), warnings=())
    ours = partial(core.fit, "garch", flagged, settings={"mean_regressors": "Monday"})
    yield "GARCH(1,1), a mean regressor,", ours, partial(arch_model, percent, np.c_[monday], mean="LS"), 15
    ours = partial(core.fit, "garch", series, settings={"in_mean": True})
    yield "GARCH(1,1) in mean", ours, lambda: ARCHInMean(percent, volatility=GARCH(), form="vol"), 15
    # Ours climbs from five starts here, and arch from one.
    ours = partial(core.fit, "garch", series, settings={"p": 2, "q": 2})
    yield "GARCH(2,2)", ours, partial(arch_model, percent, p=2, q=2), 1


def run():
    for title, ours, peer, target in cases():
        yield compare(
            f"{title} fit with standard errors", "arch", ours, lambda peer=peer: peer().fit(disp="off").std_err, target
        )
    returns = sv_returns(LONG)[0]
    for name in ("egarch", "figarch"):
        yield from growth(f"Fit `{name}` to {LONG:,} rows", partial(core.fit, name), returns[: LONG // 10], returns)
