import numpy as np
import pytest
from numpy.testing import assert_allclose

from core.filters.linear import engine as linear
from core.filters.nonlinear import engine
from core.models.state_space.language import parse
from tests.support.nonlinear import Textbook, textbook_run

STEPS = 40
NO_INPUTS = np.zeros((STEPS, 0))
FILTERS = [("extended", 1), ("extended", 4), ("unscented", 1)]
_LAWS = """
u ~ normal(0.04)
w ~ normal(0.09)
cov(u, w) = 0.02
e ~ normal(0.05)
k ~ normal(0.1)
cov(e, k) = -0.03
start a = normal(0.5, 0.2)
start b = normal(-0.2, 0.3)
"""
_MOMENTS = (
    np.array([[0.04, 0.02], [0.02, 0.09]]),
    np.array([[0.05, -0.03], [-0.03, 0.1]]),
    np.array([0.5, -0.2]),
    np.diag([0.2, 0.3]),
)
MODELS = {
    "additive": (
        "a = 0.8 * a[t-1] + 0.3 * sin(b[t-1]) + u\nb = tanh(b[t-1]) - 0.2 * a[t-1] + 0.1 * cos(t) + 2 * w\n"
        "y = exp(a / 2) + b + e\nz = a * b + k + 0.5 * e",
        lambda x, w, t: np.array(
            [0.8 * x[0] + 0.3 * np.sin(x[1]) + w[0], np.tanh(x[1]) - 0.2 * x[0] + 0.1 * np.cos(t + 1) + 2 * w[1]]
        ),
        lambda x, w, t: np.array([np.exp(x[0] / 2) + x[1] + w[0], x[0] * x[1] + w[1] + 0.5 * w[0]]),
    ),
    "non-additive": (
        "a = 0.1 + 0.8 * a[t-1] * exp(u) + u\nb = 0.7 * b[t-1] + sqrt(1 + a[t-1]^2) * w\n"
        "y = a + exp(b / 2) * e\nz = sin(b + k) + a",
        lambda x, w, t: np.array([0.1 + 0.8 * x[0] * np.exp(w[0]) + w[0], 0.7 * x[1] + np.sqrt(1 + x[0] ** 2) * w[1]]),
        lambda x, w, t: np.array([x[0] + np.exp(x[1] / 2) * w[0], np.sin(x[1] + w[1]) + x[0]]),
    ),
}


def with_gaps(program, seed):
    random = np.random.default_rng(seed)
    y = program.simulate([], NO_INPUTS, random)[1]
    y[random.random(y.shape) < 0.2] = y[7] = np.nan
    return y


@pytest.mark.parametrize(("method", "iterations"), FILTERS)
@pytest.mark.parametrize("name", MODELS)
def test_filter_and_smoother_match_the_textbook(name, method, iterations):
    text, f, g = MODELS[name]
    program = parse(text + _LAWS, ["z"])
    y, system = with_gaps(program, 1), program.nonlinear_system([], NO_INPUTS)
    loglik, filtered, smoothed = textbook_run(y, Textbook(f, g, *_MOMENTS, name == "additive"), method, iterations)
    forward, linearisation = engine.run_filter(y, system, method, iterations)
    assert engine.loglik(y, system, method, iterations) == pytest.approx(loglik, abs=1e-9)
    assert forward.loglik.sum() == pytest.approx(loglik, abs=1e-9)
    for ours, theirs in ((forward, filtered), (engine.run_smoother(forward, linearisation), smoothed)):
        assert_allclose(ours.mean, [mean for mean, _ in theirs], rtol=0, atol=1e-9)
        assert_allclose(ours.covariance, [covariance for _, covariance in theirs], rtol=0, atol=1e-9)


@pytest.mark.parametrize(("method", "iterations"), FILTERS)
@pytest.mark.parametrize("lagged", ["", " - 0.2 * a[t-2]"])
def test_every_filter_is_the_kalman_filter_on_a_linear_model(method, iterations, lagged):
    text = f"a = 1 + 0.9 * a[t-1] + 0.3 * b[t-1]{lagged} + u\nb = 0.5 * b[t-1] + w\n"
    text += "y = a + sin(t) * b + e\nz = 2 - b + k"
    laws = _LAWS.partition("start")[0] if lagged else _LAWS
    program = parse(text + laws, ["z"])
    y, system = with_gaps(program, 2), program.linear_system([], NO_INPUTS)
    assert system.Q.all()
    exact = linear.run_filter(y, system)
    forward, linearisation = engine.run_filter(y, program.nonlinear_system([], NO_INPUTS), method, iterations)
    ours = (*forward, *engine.run_smoother(forward, linearisation))
    for part, expected in zip(ours, (*exact, *linear.run_smoother(y, system, exact)[0]), strict=True):
        assert_allclose(part, expected, rtol=0, atol=1e-9)


def one_step(observation, y, method, iterations=1):
    program = parse(f"y = {observation} + e\nx = x[t-1]\ne ~ normal(0.1)\nstart x = normal(1, 0.5)", [])
    return engine.run_filter(np.array([[y]]), program.nonlinear_system([], NO_INPUTS[:1]), method, iterations)[0]


def test_sigma_points_give_the_exact_moments_of_a_square():
    forward = one_step("x^2", 2.0, "unscented")
    assert forward.expected.item() == pytest.approx(1 + 0.5)
    assert forward.innovation_covariance.item() == pytest.approx(4 * 0.5 + 2 * 0.5**2 + 0.1)


def test_iterating_finds_the_mode_of_the_posterior():
    x = one_step("exp(x)", 6.0, "extended", 30).mean.item()
    assert (x - 1) / 0.5 == pytest.approx(np.exp(x) * (6 - np.exp(x)) / 0.1, abs=1e-9)


@pytest.mark.parametrize(("method", "iterations"), FILTERS)
def test_leaving_a_domain_is_reported_at_its_step(method, iterations):
    program = parse("y = log(x) + e\nx = x[t-1] - 1\ne ~ normal(1)\nstart x = normal(4.5, 0)", [])
    y, system = np.zeros((STEPS, 1)), program.nonlinear_system([], NO_INPUTS)
    forward, linearisation = engine.run_filter(y, system, method, iterations)
    assert engine.divergence(forward) == 5
    assert_allclose(forward.mean[:5, 0], [4.5, 3.5, 2.5, 1.5, 0.5])
    assert np.isnan(forward.mean[5:]).all()
    assert np.isnan(engine.run_smoother(forward, linearisation).mean).all()
    assert not np.isfinite(engine.loglik(y, system, method, iterations))


def test_a_missing_input_makes_its_observation_missing():
    program = parse("y = exp(x) * z + e\nx = x[t-1] + u\ne ~ normal(1)\nu ~ normal(0.1)\nstart x = normal(0, 1)", ["z"])
    y, z = np.random.default_rng(3).normal(size=(2, STEPS, 1))
    gap = np.arange(STEPS)[:, None] == 9
    without_input = engine.loglik(y, program.nonlinear_system([], np.where(gap, np.nan, z)))
    assert without_input == engine.loglik(np.where(gap, np.nan, y), program.nonlinear_system([], z))
