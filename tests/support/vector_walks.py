"""Runs of small state-space models, for the tests of the stepper."""

from functools import cache

import numpy as np

from core.job import Job
from core.models.state_space.engine import Engine
from core.models.state_space.language import parse

STEPS = 60
TIMES = (0, 1, 3, 12, 20, 25, 30, STEPS - 1)
"""The start, diffuse steps, the gaps, an ordinary step and the end."""
_NOISES = "eps ~ normal(0.5)\neta ~ normal(0.1)\n"
_TREND = "level = level[t-1] + slope[t-1] + eta\nslope = slope[t-1] + zeta\nzeta ~ normal(0.01)\n" + _NOISES
_SQUARE = "y = log(xi) + eps\nxi = xi[t-1]^2 + eta\neps ~ normal(0.01)\neta ~ normal(0.002)\nstart xi = normal(1, 0.04)"
_LOGISTIC = (
    "y = logistic(beta) + eps\nbeta = beta[t-1] + eta\neps ~ normal(0.01)\neta ~ normal(0.3)\nstart beta = normal(0, 1)"
)


def _seasonal(period):
    lags = " - ".join(f"season[t-{lag}]" for lag in range(1, period))
    return f"y = level + season + eps\n{_TREND}season = -{lags} + omega\nomega ~ normal(0.05)"


MODELS = {
    "level": (f"y = level + eps\nlevel = level[t-1] + eta\n{_NOISES}", "extended"),
    "trend": (f"y = level + eps\n{_TREND}", "extended"),
    "quarterly": (_seasonal(4), "extended"),
    "monthly": (_seasonal(12), "extended"),
    "pair": (
        "y = 1 + level + eps\nsales = 0.5 * level + cycle + e\nlevel = level[t-1] + eta\n"
        f"cycle = 0.2 + 0.7 * cycle[t-1] + k\nk ~ normal(0.3)\ne ~ normal(0.2)\ncorr(eps, e) = 0.4\n{_NOISES}",
        "extended",
    ),
    "regression": (f"y = a + b * x[t-1] + eps\na = a[t-1]\nb = b[t-1] + eta\n{_NOISES}", "extended"),
    "square": (_SQUARE, "extended"),
    "logistic": (_LOGISTIC, "extended"),
    "iterated": (_LOGISTIC, "iterated"),
    "unscented": (_LOGISTIC, "unscented"),
    "diverged": (_SQUARE.replace("xi[t-1]^2", "xi[t-1] - 0.3"), "extended"),
}


@cache
def track_of(name):
    """Every series is missing at index 20, and the first also at 30."""
    text, method = MODELS[name]
    program, random = parse(text, ("sales", "x")), np.random.default_rng(4)
    values, inputs = np.zeros(0), random.standard_normal((STEPS, len(program.inputs)))
    if name in ("square", "diverged"):
        y = 0.1 * random.standard_normal((STEPS, 1))
        y[::2] = np.abs(y[::2])
    else:
        y = program.simulate(values, inputs, random)[1]
    y[20], y[30, 0] = np.nan, np.nan
    labels = ("Flow", "sales")[: y.shape[1]]
    return Engine.of(program, method).run(values, program.usable(y, inputs), inputs, labels, Job())
