"""`garch` against arch on the S&P 500 sample. Both go from returns to estimates, robust errors and variances."""

from arch import arch_model

import core
from tests.benchmarks.timing import compare
from tests.support.data import sample

CASES = (
    ("GARCH(1,1)", {}, {}, 15),
    ("GJR-GARCH(1,1) with t errors", {"gjr": True, "errors": "t"}, {"o": 1, "dist": "t"}, 15),
    # Ours climbs from five starts here, and arch from one.
    ("GARCH(2,2)", {"p": 2, "q": 2}, {"p": 2, "q": 2}, 1),
)


def run():
    series = sample()
    percent = 100 * series.values  # the scale that arch asks for
    for title, settings, options, target in CASES:
        yield compare(
            f"{title} fit with standard errors",
            "arch",
            lambda settings=settings: core.fit("garch", series, settings=settings),
            lambda options=options: arch_model(percent, **options).fit(disp="off").std_err,
            target,
        )
