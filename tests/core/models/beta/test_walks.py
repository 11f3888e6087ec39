"""The beta stepper shows the filter's own numbers, and its sums add up."""

import numpy as np
import pytest

from core.filters.linear import garch_regression as kernels
from core.models.explain.pictures import Sketch
from core.models.explain.walk import Stage
from tests.core.models.volatility.test_walks import arithmetic
from tests.support.beta import FORMS, GARCHES, named, returns, track_of

RESULTS = {
    "Prior beta": "Prior β",
    "Surprise": "Surprise v",
    "Log-likelihood": "Log-lik. ℓ",
    "Gain for beta": "Gain K",
    "Filtered beta": "Filtered β",
    "Filtered alpha": "Filtered α",
    "Effective size": "Effective N",
    "Smoothed beta": "Smoothed β",
    "Smoothed variance": "Smoothed P",
}


def check_equations(equations, columns, t):
    """Return how many workings there were."""
    checked = 0
    for equation in (*equations, *(each.shorter for each in equations if each.shorter)):
        if equation.numbers in ("", r"= \infty"):
            continue
        *workings, result = map(arithmetic, equation.numbers.split("=")[1:])
        assert workings == pytest.approx([result] * len(workings), rel=4e-3), equation
        if equation.name in RESULTS and not np.isnan(recorded := columns[RESULTS[equation.name]][t]):
            assert result == pytest.approx(recorded, rel=6e-4), equation
        checked += len(workings)
    return checked


def check_walk(track, times):
    walk, checked = track.walk(), 0
    columns = {column.title: column.values for column in walk.columns}
    for t in times:
        for phase in (*walk.forward, *walk.backward):
            told = walk.explain(t, phase)
            checked += check_equations(told.equations, columns, t)
            assert not {"nan", "inf"} & set(told.sentence.replace(".", " ").replace("%", " ").split())
            for picture in told.pictures:
                assert picture.x_range[0] < picture.x_range[1]
                assert all(np.isfinite([curve.x, curve.y]).all() for curve in picture.curves)
    assert checked > 10
    np.testing.assert_array_equal(columns["Filtered β"], track.filtered.beta)


@pytest.mark.parametrize("garch", [{}, *GARCHES], ids=named)
def test_every_phase_adds_up_to_the_recorded_numbers(garch):
    for form, opening in zip(FORMS, [(0, 0), (), (0.01, 0.01), (0,), (), ()], strict=True):
        check_walk(track_of(*returns(opening=opening), form | garch), (0, 1, 2, 30, 128, 149))


@pytest.mark.parametrize("garch", [{}, *GARCHES], ids=named)
@pytest.mark.parametrize("zero", ["var_beta", "var_obs"])
def test_a_variance_of_zero_can_be_stepped_through(garch, zero):
    for form in FORMS[4:]:
        check_walk(track_of(*returns(), form | garch, **{zero: 0.0}), (0, 1, 30, 77))


def test_a_replayed_cloud_is_the_one_that_was_filtered():
    track = track_of(*returns(300), GARCHES[5])
    paths = track.paths
    filtered, resampled = track.filtered.beta.copy(), np.flatnonzero(paths.resampled)
    for t in (299, 127, 128, 256, 5, *resampled[:3]):
        cloud, _, survivors = paths.snapshot(t)
        assert np.exp(cloud[:, kernels.WEIGHT]) @ cloud[:, kernels.BETA] == pytest.approx(filtered[t], rel=1e-12)
        assert (survivors is not None) == (t in resampled)
    for t in resampled[resampled < 299]:
        now = paths.snapshot(t)
        following = paths.snapshot(t + 1).cloud[:, kernels.PRIOR_BETA]
        np.testing.assert_array_equal(following, now.cloud[now.survivors, kernels.BETA])


@pytest.mark.parametrize("form", FORMS, ids=named)
def test_the_posterior_curve_is_the_prior_times_the_likelihood(form):
    walk = track_of(*returns(), form).walk()
    (picture,) = walk.explain(77, walk.forward[Stage.UPDATE]).pictures
    assert isinstance(picture, Sketch)
    prior, likelihood, posterior = picture.curves
    x = posterior.x[35:-35]
    ratio = np.interp(x, prior.x, prior.y) * np.interp(x, likelihood.x, likelihood.y) / posterior.y[35:-35]
    np.testing.assert_allclose(ratio, ratio.mean(), rtol=0.01)
