"""The faults that users of other tools report. A model in the catalogue gets these tests for free."""

import json

import numpy as np
import pytest

import core
from core.job import Job
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.fitting.cache import FitRequest
from tests.support.data import data_for, setup_name, setups, sv_returns

RETURNS = sv_returns(700, seed=5)[0]

pytestmark = pytest.mark.parametrize("setup", setups(), ids=setup_name)


def fit(setup, returns, factor=1.0, **options):
    return core.fit(setup[0], data_for(setup, returns, factor), settings=setup[1], **options)


def values(result):
    return {name: estimate.value for name, estimate in result.parameters.items()}


def variances(result):
    return result.series_table().filter(like="variance_")


@pytest.mark.parametrize("factor", [1e-7, 1e7])
def test_the_answer_does_not_depend_on_units(setup, factor):
    if data_for(setup, RETURNS).origin:  # A high is the exponential of a move, so it allows less.
        factor = min(max(factor, 1e-4), 100)
    plain, scaled = fit(setup, RETURNS), fit(setup, RETURNS, factor)
    assert scaled.status == plain.status
    np.testing.assert_allclose(variances(scaled), factor**2 * variances(plain), rtol=1e-4)
    for key in values(plain).keys() - {"mu", "omega", "const", "xi"}:
        assert scaled.parameters[key].value == pytest.approx(plain.parameters[key].value, rel=1e-4)
        assert (scaled.parameters[key].stderr or 0) == pytest.approx(plain.parameters[key].stderr or 0, rel=1e-2)


def test_a_return_moves_nothing_that_came_before_it(setup):
    fixed, t = values(fit(setup, RETURNS, train=400)), 550
    changed = RETURNS.copy()
    changed[t] = 0.2
    before, after = (variances(fit(setup, r, fixed=fixed, train=400)) for r in (RETURNS, changed))
    np.testing.assert_array_equal(before["variance_predicted"][: t + 1], after["variance_predicted"][: t + 1])
    np.testing.assert_array_equal(before["variance_filtered"][:t], after["variance_filtered"][:t])
    assert after["variance_predicted"][t + 1] > before["variance_predicted"][t + 1]


def test_training_ignores_the_later_returns(setup):
    assert values(fit(setup, RETURNS, train=400)) == values(fit(setup, RETURNS[:400]))


def test_a_split_is_named_with_its_date(setup):
    returns = RETURNS.copy()
    returns[5] = np.log(1 / 20)
    assert any("−300% at 2015-01-12" in warning for warning in fit(setup, returns).warnings)


def test_many_zeros_stay_finite_and_warn(setup):
    returns = np.where(np.random.default_rng(0).random(len(RETURNS)) < 0.3, 0, RETURNS)
    result = fit(setup, returns)
    assert np.isfinite(result.loglik)
    assert np.isfinite(variances(result)[30:]).all(axis=None)
    assert any(f"{(returns == 0).sum()} of 700 returns" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("returns", "message"),
    [
        (RETURNS[:7], "only 7 returns"),
        (np.zeros(100), "constant: all 100"),
        (np.full(100, 0.01), "constant: all 100"),
        (np.r_[np.zeros(97), RETURNS[:3]], "only 3 of its 100"),
        (1e200 * RETURNS, "too large"),
    ],
)
def test_hopeless_series_get_a_sentence_with_the_count(setup, returns, message):
    with pytest.raises(core.InputError, match=message):
        fit(setup, returns)


@pytest.mark.parametrize("seed", range(5))
def test_a_short_sample_works_and_warns(setup, seed):
    result = fit(setup, sv_returns(30, seed)[0])
    assert result.status != "not-converged"
    assert any("only 30 observations" in warning for warning in result.warnings)
    json.dumps(result.to_dict(), allow_nan=False)


def test_everything_works_with_all_parameters_fixed(setup):
    free = fit(setup, RETURNS)
    held = fit(setup, RETURNS, fixed=values(free))
    assert held.status == "fixed"
    assert held.loglik == pytest.approx(free.loglik, rel=1e-12)
    assert all(estimate.fixed and estimate.stderr is None for estimate in held.parameters.values())
    np.testing.assert_array_equal(variances(held), variances(free))


def test_every_corner_of_the_sliders_and_limits_can_be_shown(setup):
    fitted = FitRequest.of(data_for(setup, RETURNS[:200]), *setup, {}, None).answer(Job())
    for parameter in fitted.model.parameters:
        for value in filter(np.isfinite, (*parameter.span, parameter.lower, parameter.upper)):
            study = VolatilityStudy(fitted, Job(), tuned={parameter.name: value}).prepared()
            assert fitted.fit.estimates[parameter.name].fixed or not study.loglik > fitted.fit.loglik + 1e-4
            for phase in (*study.walk.forward, *study.walk.backward):
                assert study.walk.explain(100, phase).sentence


def test_warnings_about_the_series_carry_codes(setup):
    returns = sv_returns(200)[0]
    returns[::5], returns[101] = 0, -0.9
    model = FitRequest.of(data_for(setup, returns), *setup, {}, None).answer(Job()).model
    warnings = {warning.code: warning for warning in model.warnings}
    assert list(warnings) == ["few-observations", "zeros", "outlier"]
    assert warnings["zeros"].finding == "40 of 200 returns (20%) are exactly zero"
