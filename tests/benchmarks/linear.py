"""The linear engine against statsmodels: 5,000 steps, a design that varies with time, a known start."""

import numpy as np

from core.filters.linear import engine as linear
from tests.benchmarks.timing import compare
from tests.support.linear import simulate, statsmodels_smoother, system_of

STEPS = 5000
CASES = (
    ("2 states", 2, 1, False, 15),
    ("4 states, 2 series", 4, 2, True, 5),
    ("21 random-walk states", 21, 1, False, 4),
    ("21 dense states", 21, 1, True, 1.2),
)


def _comparisons(name, m, p, dense, target):
    random = np.random.default_rng(m)
    T = 0.95 * np.linalg.qr(random.normal(size=(m, m)))[0] if dense else np.eye(m)
    system = system_of(random.normal(size=(STEPS, p, m)), np.eye(p), T, 0.01 * np.eye(m), P1=np.eye(m))
    y = simulate(system, STEPS, random)
    peer = statsmodels_smoother(y, system)
    peer.set_smoother_output(0, smoother_state=True, smoother_state_cov=True)
    peer.set_smoother_output(smoother_disturbance=True, smoother_disturbance_cov=True)

    def smooth():
        return linear.run_smoother(y, system, linear.run_filter(y, system))[0]

    np.testing.assert_allclose(linear.loglik(y, system), peer.loglike(), rtol=1e-10)
    np.testing.assert_allclose(smooth().mean, peer.smooth().smoothed_state.T, atol=1e-8)
    yield compare(f"Linear likelihood, {name}", "statsmodels", lambda: linear.loglik(y, system), peer.loglike, target)
    yield compare(f"Linear filter and smoother, {name}", "statsmodels", smooth, peer.smooth, 1)


def run():
    for case in CASES:
        yield from _comparisons(*case)
