"""The estimator on a normal sample, where every answer has a closed form."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from core import FitError, InputError
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Parameter, Scale
from core.estimation.profile import profiles
from core.estimation.search import maximise
from core.job import Cancelled, Job

SAMPLE = np.random.default_rng(1).standard_t(6, 400) * 2 + 1
MEAN = Parameter("mean", "m", "Mean", "", (-5, 5))
SD = Parameter("sd", "s", "Spread", "", (0.1, 10), 1e-6, 1e6, Scale.LOG)


def likelihood(terms=None, parameters=(MEAN, SD), starts=([(-3.0, 0.5)],), iterations=200):
    terms = terms or (lambda values: norm.logpdf(SAMPLE, values[0], values[1]))
    families = [np.array(family) for family in starts]
    return Likelihood(parameters, lambda v, *_: terms(v).sum(), SAMPLE, np.empty(0), terms, families, iterations)


def test_estimates_and_both_kinds_of_error():
    fit = maximise(likelihood(), {}, Job())
    n, sd, deviations = len(SAMPLE), SAMPLE.std(), SAMPLE - SAMPLE.mean()
    assert fit.status == "converged"
    assert fit.values == pytest.approx([SAMPLE.mean(), sd], rel=1e-5)
    assert fit.estimates["mean"].stderr == pytest.approx(sd / math.sqrt(n), rel=1e-4)
    assert fit.estimates["sd"].stderr == pytest.approx((deviations**2).std() / (2 * sd * math.sqrt(n)), rel=1e-4)
    assert fit.spreads[1].hessian == pytest.approx(1 / math.sqrt(2 * n), rel=1e-4)


def test_rounding_in_a_rough_likelihood_does_not_reach_the_errors():
    def noisy(values):
        return norm.logpdf(SAMPLE, *values) + 1e-10 * np.sin(1e12 * values.sum() * SAMPLE)

    smooth, rough = (maximise(replace(each, rough=True), {}, Job()) for each in (likelihood(), likelihood(noisy)))
    for place, exact in maximise(likelihood(), {}, Job()).spreads.items():
        assert rough.spreads[place] == pytest.approx(smooth.spreads[place], rel=1e-6)
        assert rough.spreads[place] == pytest.approx(exact, rel=1e-3)


def test_a_fixed_parameter_stays_and_the_other_adapts():
    fit = maximise(likelihood(), {"mean": 0.1}, Job())
    assert (fit.estimates["mean"].value, fit.estimates["mean"].fixed, fit.estimates["mean"].stderr) == (
        0.1,
        True,
        None,
    )
    assert fit.values[1] == pytest.approx(np.sqrt(np.mean((SAMPLE - 0.1) ** 2)), rel=1e-5)


def test_a_limit_is_named_and_gets_no_interval():
    capped = Parameter("mean", "m", "Mean", "", (-5, 0), upper=0.0)
    fit = maximise(likelihood(parameters=(capped, SD)), {}, Job())
    assert (fit.status, fit.values[0], fit.estimates["mean"].interval) == ("boundary", 0.0, None)
    assert "mean ended at its upper limit" in fit.warnings[0]
    assert fit.estimates["sd"].stderr > 0


def test_a_variance_that_creeps_towards_zero_reaches_its_limit():
    extra = likelihood(lambda values: norm.logpdf(SAMPLE, values[0], math.hypot(5, values[1])))
    fit = maximise(extra, {}, Job())
    assert (fit.status, fit.values[1]) == ("boundary", SD.lower)


def test_parameters_that_only_matter_together_get_no_errors():
    other = Parameter("other", "o", "Other", "", (-5, 5))
    fit = maximise(likelihood(lambda v: norm.logpdf(SAMPLE, v[0] + v[1], 2), (MEAN, other)), {}, Job())
    assert [estimate.stderr for estimate in fit.estimates.values()] == [None, None]
    assert "do not pin down mean or other" in fit.warnings[0]


def test_the_best_of_several_starts_is_kept():
    def two_peaks(values):
        return np.array([np.logaddexp(-((values[0] + 3) ** 2), 1 - (values[0] - 3) ** 2)])

    fit = maximise(likelihood(two_peaks, (MEAN,), ([(-3.0,)], [(1.0,)])), {}, Job())
    assert fit.values[0] == pytest.approx(3, abs=1e-4)


def test_a_search_that_is_stopped_early_says_so():
    fit = maximise(likelihood(iterations=1), {}, Job())
    assert fit.status == "not-converged"
    assert fit.estimates["mean"].stderr is None


def test_no_finite_likelihood_is_a_failed_fit():
    with pytest.raises(FitError, match="not finite"):
        maximise(likelihood(lambda values: np.array([np.nan])), {}, Job())


@pytest.mark.parametrize("fixed", [{"sd": 0.0}, {"sd": math.nan}, {"mean": math.inf}, {"spread": 1.0}])
def test_bad_fixed_values_are_refused_by_name(fixed):
    with pytest.raises(InputError, match=next(iter(fixed))):
        maximise(likelihood(), fixed, Job())


def test_a_cancelled_job_stops_the_search():
    job = Job(lambda share: job.cancel())
    with pytest.raises(Cancelled):
        maximise(likelihood(), {}, job)


def test_profiles_follow_the_closed_form():
    model = likelihood()
    profile = profiles(model, maximise(model, {}, Job()), Job())[0]

    def drop(mean):
        return -len(SAMPLE) / 2 * np.log(1 + (mean - SAMPLE.mean()) ** 2 / SAMPLE.var())

    np.testing.assert_allclose(profile.drops, drop(profile.values), atol=1e-5)
    assert profile.cutoff == pytest.approx(-1.9207, abs=1e-3)
    upper = brentq(lambda mean: drop(mean) - profile.cutoff, SAMPLE.mean(), 10)
    assert profile.interval[1] == pytest.approx(upper, rel=1e-4)
