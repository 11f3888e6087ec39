"""The kernels against a plain loop with SciPy's densities, and their derivatives against differences."""

import numpy as np
import pytest
from scipy import stats

from core.filters.volatility import garch
from core.models.volatility.errors import ERRORS
from core.models.volatility.garch.likelihood import plain_shape
from tests.support.data import sv_returns

Y = 100 * sv_returns(301, seed=3)[0]
CASES = {
    "(1,1)": ([1, 1, 0, 1, 0, 0], [0.1, 0.05, 0.1, 0.85]),
    "ARCH(2), zero mean": ([0, 2, 0, 0, 0, 0], [0.6, 0.2, 0.3]),
    "(1,2), t, zero mean": ([0, 1, 0, 2, 1, 0], [0.1, 0.1, 0.5, 0.3, 60.0]),
    "GJR (3,2), t": ([1, 3, 1, 2, 1, 0], [-0.2, 0.1, 0.08, 0.03, 0.02, -0.05, 0.5, 0.3, 4.5]),
    "GJR (2,3), split": ([1, 2, 1, 3, 0, 1], [0.2, 0.1, 0.04, 0.03, 0.15, 0.3, 0.2, 0.3]),
}


def kernel_shape(shape):
    mean, p, gjr, q, student, split = shape.astype(int).tolist()
    return plain_shape(ERRORS["t" if student else "normal"].distribution, mean, p, gjr, q, split)


pytestmark = pytest.mark.parametrize(
    ("shape", "values"), [tuple(np.array(part, dtype=float) for part in case) for case in CASES.values()], ids=CASES
)


def plain_terms(values, shape):
    mean, p, gjr, q, student, split = shape.astype(int)
    rest = iter(values)
    mu, omega = next(rest) if mean else 0, next(rest)
    alpha = [next(rest) for _ in range(p)]
    gamma = next(rest) - split * alpha[0] if gjr else 0
    beta = [next(rest) for _ in range(q)]
    e = Y - mu
    squares, h, fall = [np.mean(e**2)] * 3, [np.mean(e**2)] * 3, 0.5
    for shock in e:
        news = gamma * fall * squares[-1] + sum(a * squares[-1 - i] for i, a in enumerate(alpha))
        h.append(omega + news + sum(b * h[-1 - j] for j, b in enumerate(beta)))
        squares.append(shock**2)
        fall = shock < 0
    if student:
        return stats.t.logpdf(e, values[-1], scale=np.sqrt(np.array(h[3:]) * (1 - 2 / values[-1])))
    return stats.norm.logpdf(e, scale=np.sqrt(h[3:]))


def differenced(function, values):
    steps = np.diag(1e-6 * np.maximum(values, 1))
    return np.array([(function(values + step) - function(values - step)) / (2 * step.sum()) for step in steps])


def exact(values, shape):
    gradient, hessian = np.empty(len(values)), np.empty((len(values), len(values)))
    assert garch.derivatives(values, Y, kernel_shape(shape), gradient, hessian)
    return gradient, hessian


def test_the_likelihood(shape, values):
    assert garch.objective(values, Y, kernel_shape(shape)) == pytest.approx(plain_terms(values, shape).sum(), rel=1e-12)


def test_the_scores_and_the_gradient(shape, values):
    scores = garch.scores(values, Y, kernel_shape(shape))
    np.testing.assert_allclose(scores, differenced(lambda v: plain_terms(v, shape), values), rtol=1e-6, atol=1e-7)
    np.testing.assert_allclose(exact(values, shape)[0], scores.sum(axis=1), rtol=1e-10)


def test_the_hessian(shape, values):
    expected = differenced(lambda v: exact(v, shape)[0], values)
    np.testing.assert_allclose(exact(values, shape)[1], expected, rtol=1e-6, atol=1e-7)


def test_a_variance_far_from_the_samples_does_not_overflow_the_block_products(shape, values):
    values = values.copy()
    values[int(shape[0])] = 1e6
    assert garch.objective(values, Y, kernel_shape(shape)) == pytest.approx(plain_terms(values, shape).sum(), rel=1e-12)
