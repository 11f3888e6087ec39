"""The importance sampler, on posteriors that are known in closed form."""

import numpy as np
import pytest
from scipy import special, stats

from core.errors import InputError
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Parameter, Scale
from core.estimation.posterior import Posterior
from core.estimation.posterior_sampling import sample_posterior, tail_index
from core.estimation.priors import Prior
from core.job import Cancelled, Job

RATE = Parameter("rate", "λ", "Rate", "", (0.1, 10), lower=1e-9, upper=1e9, scale=Scale.LOG)
MEAN = Parameter("mean", "m", "Mean", "", (-5, 5))
PRIORS = {"rate": Prior(RATE, stats.gamma(2, scale=1 / 3), ""), "mean": Prior(MEAN, stats.norm(), "")}


def sample(loglik, fixed=None, job=None, draws=1024, seed=1):
    starts = [np.array([[1.0, 0.0]])]
    likelihood = Likelihood((RATE, MEAN), lambda x, *_: loglik(*x), np.empty(0), np.empty(0), np.asarray, starts)
    return sample_posterior(likelihood, PRIORS, fixed or {}, job or Job(), draws=draws, seed=seed)


def conjugate(rate, mean):
    """Three waiting times that add up to 2, and one normal observation of 1."""
    return 3 * np.log(rate) - 2 * rate - 0.5 * (1 - mean) ** 2 - 0.5 * np.log(2 * np.pi)


def test_a_conjugate_posterior_and_its_evidence_are_recovered():
    fit = sample(conjugate)
    for name, exact in {"rate": stats.gamma(5, scale=1 / 5), "mean": stats.norm(0.5, 0.5**0.5)}.items():
        estimate = fit.estimates[name]
        assert (estimate.value, estimate.stderr) == pytest.approx((exact.mean(), exact.std()), abs=0.02 * exact.std())
        assert estimate.interval == pytest.approx(exact.interval(0.95), abs=0.1 * exact.std())
    evidence = np.log(3**2 * special.gamma(5) / 5**5) + stats.norm(0, 2**0.5).logpdf(1)
    assert fit.posterior.log_evidence == pytest.approx(evidence, abs=0.01)
    assert fit.posterior.draws.mean(axis=0) == pytest.approx(fit.values, abs=0.02)
    assert fit.posterior.effective_draws > 850 and not fit.warnings


def test_a_fixed_parameter_stays_and_the_seed_decides_the_draws():
    first, again, other = (sample(conjugate, {"mean": 0.3}, draws=150, seed=seed) for seed in (1, 1, 2))
    assert first.estimates["mean"].fixed and (first.posterior.draws[:, 1] == 0.3).all()
    assert first.estimates == again.estimates != other.estimates


def test_a_posterior_that_no_t_can_cover_is_named_as_poorly_sampled():
    def ridge(width):
        return lambda rate, mean: -0.5 * ((mean - np.sin(4 * np.log(rate))) / width) ** 2

    rough, hopeless = sample(ridge(0.05), draws=400), sample(ridge(0.001), draws=100)
    assert rough.status == "converged" and "few-draws" in [warning.code for warning in rough.warnings]
    assert hopeless.status == hopeless.warnings[0].code == "not-converged"


def test_a_narrow_second_peak_shows_in_the_tail_of_the_weights():
    fit = sample(lambda rate, mean: np.logaddexp(0, 4 - 0.5 * ((mean - 2.5) / 0.05) ** 2), {"rate": 1.0})
    assert [warning.code for warning in fit.warnings] == ["heavy-weights"]


@pytest.mark.parametrize("shape", [-0.3, 0.3, 0.9])
def test_the_tail_index_is_the_pareto_shape(shape):
    weights = stats.genpareto(shape).ppf((np.arange(4000) + 0.5) / 4000)
    assert tail_index(weights) == pytest.approx(shape, abs=0.03)


def test_representatives_have_the_moments_of_all_the_draws():
    covariance = np.array([[1, -0.7, 0], [-0.7, 1, 0.3], [0, 0.3, 1]])
    draws = np.random.default_rng(0).multivariate_normal(np.zeros(3), covariance, 3000)
    few = Posterior(draws, 3000, 0, 0, 0).representatives(16)
    assert few.mean(axis=0) == pytest.approx(0, abs=0.08)
    assert np.cov(few.T, bias=True) == pytest.approx(covariance, abs=0.15)


def test_progress_rises_and_cancel_stops_the_draws():
    shares = []
    job = Job(lambda share: (shares.append(share), share >= 0.5 and job.cancel()))
    with pytest.raises(Cancelled):
        sample(conjugate, job=job, draws=100)
    assert shares == [row / 100 for row in range(51)]


def test_a_prior_is_cut_off_at_the_limits_or_refused():
    assert np.exp(Prior(RATE, stats.norm(), "").log_density(np.array([-1.0, 1.0]))) == pytest.approx([0, 0.48394], 1e-4)
    with pytest.raises(InputError, match=r"rate must be between .* lies almost wholly outside"):
        Prior(RATE, stats.norm(-10), "Normal(-10, 1)")
