"""The extended filter on typed equations against filterpy's, given the same functions and Jacobians in NumPy."""

import sys

import numpy as np

from core.filters.nonlinear import engine as nonlinear
from core.models.state_space.language import parse
from tests.benchmarks.timing import compare

STEPS = 5000
PENDULUM = """
y = sin(angle) + eps
angle = angle[t-1] + 0.1 * speed[t-1] + u
speed = 0.95 * speed[t-1] - 0.1 * sin(angle[t-1]) + w
eps ~ normal(0.05)
u ~ normal(0.0001)
w ~ normal(0.001)
start angle = normal(0.5, 0.1)
start speed = normal(0, 0.1)
"""


def _filterpy(kind, y):
    """Filtered means and covariances. Its likelihood, which would cost it much more, is not asked for."""

    class Pendulum(kind):
        def predict_x(self, u=0):
            angle, speed = self.x
            self.F = np.array([[1, 0.1], [-0.1 * np.cos(angle), 0.95]])
            self.x = np.array([angle + 0.1 * speed, 0.95 * speed - 0.1 * np.sin(angle)])

    peer, record = Pendulum(2, 1), []
    peer.x, peer.P, peer.Q, peer.R = np.array([0.5, 0]), 0.1 * np.eye(2), np.diag([1e-4, 1e-3]), 0.05 * np.eye(1)
    for t, row in enumerate(y):
        if t:
            peer.predict()
        peer.update(row, lambda x: np.array([[np.cos(x[0]), 0]]), lambda x: np.sin(x[:1]))
        record.append((peer.x_post, peer.P_post))
    return record


def run():
    try:
        from filterpy.kalman import ExtendedKalmanFilter
    except ImportError:
        print("The extended filter's peer has no wheel, so it is not pinned: pip install filterpy", file=sys.stderr)
        return
    program, inputs = parse(PENDULUM, ()), np.zeros((STEPS, 0))
    y = program.simulate([], inputs, np.random.default_rng(1))[1]

    def ours():
        return nonlinear.run_filter(y, program.nonlinear_system([], inputs))[0]

    def theirs():
        return _filterpy(ExtendedKalmanFilter, y)

    np.testing.assert_allclose(ours().mean, [mean for mean, _ in theirs()], rtol=0, atol=1e-9)
    yield compare("Extended filter, 2 states, 5,000 steps", "filterpy", ours, theirs, 1)
