"""FIGARCH, and GARCH with skewed t and GED errors, against arch on the S&P 500 sample."""

from arch import arch_model

import core
from tests.benchmarks.timing import compare
from tests.support.data import sample

CASES = (
    ("GARCH(1,1) with skewed t errors", "garch", {"errors": "skew-t"}, {"dist": "skewt"}),
    ("GARCH(1,1) with GED errors", "garch", {"errors": "ged"}, {"dist": "ged"}),
    ("FIGARCH(1,d,1)", "figarch", {}, {"vol": "FIGARCH"}),
)


def run():
    series = sample()
    for title, name, settings, options in CASES:
        yield compare(
            f"{title} fit with standard errors",
            "arch",
            lambda name=name, settings=settings: core.fit(name, series, settings=settings),
            lambda options=options: arch_model(100 * series.values, **options).fit(disp="off").std_err,
            15,
        )
