import numpy as np
import pytest

from core.filters.density.strike_masses import measure, transform
from core.models.density.run import MassEstimate
from core.models.density.thesis.grid import StrikeGrid
from tests.support.thesis import design, jacobian, link

STRIKES = np.array([80.0, 90, 95, 100, 102, 110, 130])
STATE = np.random.default_rng(3).normal(size=7)
THESIS_ORDER = [0, 6, 5, 4, 3, 2, 1]


def measured(extended, state, strike):
    values, row = np.empty((2, len(state)))
    transform(extended, state, values)
    return measure(extended, STRIKES, strike, values, row), row


def test_rows_are_those_of_the_design_matrix():
    assert design(np.arange(1.0, 5)).tolist() == [[1, 3, 2, 1], [1, 2, 1, 0], [1, 1, 0, 0], [1, 0, 0, 0]]
    rows = np.array([measured(False, STATE, strike)[1] for strike in STRIKES])
    assert np.array_equal(rows[:, THESIS_ORDER], design(STRIKES))


@pytest.mark.parametrize("extended", [False, True])
def test_jacobians_match_finite_differences(extended):
    grid, steps = StrikeGrid(STRIKES, extended), 1e-6 * np.eye(7)
    for strike in STRIKES:
        rises = [measured(extended, STATE + h, strike)[0] - measured(extended, STATE - h, strike)[0] for h in steps]
        assert measured(extended, STATE, strike)[1] == pytest.approx(np.array(rises) / 2e-6, abs=1e-7)
    for h in steps:
        rise = grid.values(STATE + h) - grid.values(STATE - h)
        assert grid.mass_change(STATE, 2 * h) == pytest.approx(rise[1:], abs=1e-14)


def test_extreme_states_stay_finite():
    values = StrikeGrid(STRIKES, True).values(1e4 * np.abs(STATE))
    assert np.isfinite(values).all()
    assert values[1:].sum() == pytest.approx(1)


def test_bands_follow_the_dense_jacobian():
    root = 0.1 * np.random.default_rng(1).normal(size=(7, 7))
    belief, grid, mass = MassEstimate(STATE, root @ root.T), StrikeGrid(STRIKES, True), link(STATE)[1:]
    slopes = jacobian(link(STATE))
    reach = 1.6448536269514722 * np.sqrt(np.diag(slopes @ belief.covariance @ slopes.T))[1:]
    delta, log = (grid.density(belief, 100.0, 0.9, log_bands) for log_bands in (False, True))
    assert delta.mass_upper == pytest.approx(mass + reach)
    assert delta.mass_lower == pytest.approx(mass - reach)
    assert log.mass_lower == pytest.approx(mass * np.exp(-reach / mass))
    for log_bands in (False, True):
        wide = grid.density(belief.widened(1e9), 100.0, 0.9, log_bands)
        assert (wide.mass_lower.tolist(), wide.mass_upper.tolist()) == ([0] * 6, [1] * 6)


def test_prices_between_and_beyond_the_strikes():
    grid = StrikeGrid(STRIKES, True)
    at_strikes, values = design(STRIKES) @ link(STATE[THESIS_ORDER]), link(STATE)
    between = np.linspace(80, 130, 101)
    assert grid.call_prices(STATE, between) == pytest.approx(np.interp(between, STRIKES, at_strikes))
    outside = grid.call_prices(STATE, np.array([70.0, 131, 1e4]))
    assert outside == pytest.approx([at_strikes[0] + 10, values[0] - values[-1], 0])
