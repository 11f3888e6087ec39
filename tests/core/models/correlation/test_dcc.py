import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

import core
from core.errors import InputError
from core.job import Cancelled, Job
from core.models.correlation.dcc import fit_dcc
from core.models.correlation.walk import DccWalk

HELD = {"a": 0.05, "b": 0.9}


def simulated(days, assets, a=0.04, b=0.93, seed=0):
    random, target = np.random.default_rng(seed), 0.4 + 0.6 * np.eye(assets)
    Q, z = target, np.empty((days, assets))
    for t in range(days):
        z[t] = np.linalg.cholesky(Q) @ random.standard_normal(assets) / np.sqrt(np.diag(Q))
        Q = (1 - a - b) * target + a * np.outer(z[t], z[t]) + b * Q
    return z


def fitted(z, fixed=HELD, train=None, job=None):
    return fit_dcc(z, [f"A{i:03}" for i in range(z.shape[1])], train, fixed, job or Job())


def with_gaps(z):
    z = np.where(np.random.default_rng(1).random(z.shape) < 0.05, np.nan, z)
    z[:70, 1], z[100] = np.nan, np.nan
    return z


def plain_matrices(z, target, a, b):
    """The textbook recursion, with a missing return regressed on the others."""
    Q, matrices, ridge = target, [], max(z.shape[1] / len(z), 0.01)
    for row in [*z, z[-1]]:
        matrices.append(Q / np.sqrt(np.outer(np.diag(Q), np.diag(Q))))
        o, m = np.isfinite(row), np.isnan(row)
        slopes = target[m][:, o] @ np.linalg.inv(target[o][:, o] + ridge * np.eye(o.sum()))
        full = row.copy()
        full[m] = slopes @ row[o]
        news = np.outer(full, full)
        news[np.ix_(m, m)] += target[m][:, m] - slopes @ target[o][:, m]
        Q = (1 - a - b) * target + a * news + b * Q
    return np.array(matrices)


def plain_loglik(z, matrices):
    days = [(row[o], R[o][:, o]) for row, R in zip(z, matrices, strict=False) if (o := np.isfinite(row)).any()]
    return sum(multivariate_normal.logpdf(row, cov=R) - norm.logpdf(row).sum() for row, R in days)


@pytest.mark.parametrize("gaps", [False, True])
def test_the_recursion_and_the_likelihood_equal_plain_numpy(gaps):
    z = with_gaps(simulated(300, 4)) if gaps else simulated(300, 4)
    model = fitted(z)
    R = plain_matrices(z, model.news.target if gaps else np.cov(z.T), **HELD)
    x = np.random.default_rng(2).standard_normal((301, 4))
    assert model.matrix(200) == pytest.approx(R[200])
    assert model.variances(x, Job()) == pytest.approx(np.einsum("ti,tij,tj->t", x, R, x))
    for day in (0, 127, 128, 129, 300):
        assert model.matrix(day) == pytest.approx(R[day])
    assert model.pair(3, 1)[80:] == pytest.approx(R[80:, 1, 3])
    assert model.average(Job())[80:] == pytest.approx((R[80:].sum(axis=(1, 2)) - 4) / 12)
    assert np.isnan(model.pair(3, 1)[:70]).all() == gaps
    assert model.fit.loglik == pytest.approx(plain_loglik(z, R))
    assert np.linalg.eigvalsh(R).min() > 0


def test_the_composite_likelihood_averages_the_likelihoods_of_neighbouring_pairs():
    z = with_gaps(simulated(120, 11))
    model = fitted(z)
    R = plain_matrices(z, model.news.target, **HELD)
    pairs = [[i, (i + step) % 11] for i in range(11) for step in (1, 2)]
    assert (model.composite, model.pairs) == (True, 22)
    assert model.fit.loglik == pytest.approx(np.mean([plain_loglik(z[:, p], R[:, p][:, :, p]) for p in pairs]))


@pytest.mark.parametrize(("assets", "seed"), [(2, 0), (5, 1), (25, 2)])
def test_simulated_parameters_are_recovered_despite_gaps(assets, seed):
    fit = fitted(with_gaps(simulated(3000, assets, seed=seed)), {}).fit
    assert fit.status == "converged"
    for name, truth in (("a", 0.04), ("b", 0.93)):
        assert abs(fit.estimates[name].value - truth) < 3 * fit.estimates[name].stderr < 0.15


def test_later_days_move_nothing_that_is_predicted_before_them():
    z = with_gaps(simulated(600, 3))
    changed = z.copy()
    changed[500:] = np.where(np.isnan(z[500:]), 1, -3 * z[500:])
    one, other = fitted(z, {}, 400), fitted(changed, {}, 400)
    assert (one.matrix(500) == other.matrix(500)).all()
    assert (one.matrix(501) != other.matrix(501)).any()


@pytest.mark.parametrize("assets", [1, 3, 12])
def test_an_exact_hedge_has_no_variance(assets):
    z = simulated(500, assets)
    z[::17, 0] = np.nan
    model, x = fitted(np.c_[z, -z[:, 0]], {}), np.zeros((501, assets + 1))
    x[:, [0, -1]] = 1
    assert model.variances(x, Job()).max() < 1e-11
    assert model.fit.values == pytest.approx(fitted(z, {}).fit.values, abs=0.01)


def test_boundaries_are_named_and_have_no_errors():
    z = np.random.default_rng(0).standard_normal((1500, 2))
    z[:, 1] = np.abs(z[:, 1]) * np.sign(z[:, 0]) * (-1) ** np.arange(1500)
    model = fitted(z, {})
    assert (model.fit.status, model.a, model.fit.estimates["b"].stderr) == ("boundary", 0, None)
    assert "no sign of moving" in model.warnings[0]


def test_one_parameter_can_be_held_and_the_sum_stays_below_one():
    z = simulated(800, 3)
    assert 0.5 < fitted(z, {"a": 0.04}).b < 0.96
    assert fitted(z, {"b": 0.999}).a <= 0.00091
    with pytest.raises(InputError, match=r"a \+ b must be at most"):
        fitted(z, {"a": 0.2, "b": 0.9})


def test_too_few_days_are_named():
    assert any("40 assets rest on 30 days" in text for text in fitted(simulated(30, 40), {}).warnings)
    z = simulated(300, 4)
    z[:250, 2] = np.nan
    model = fitted(z, {}, 200)
    assert [each.subjects for each in model.warnings if each.code == "short-overlap"] == [("A002",)]
    assert np.linalg.eigvalsh(model.matrix(300)).min() > 0


def test_a_fit_can_be_cancelled():
    job = Job(lambda share: job.cancel())
    with pytest.raises(Cancelled):
        fitted(simulated(100, 3), {}, job=job)


def test_the_steppers_numbers_rebuild_the_path():
    model = fitted(with_gaps(simulated(200, 8)))
    walk = DccWalk(model, [5, 1, 0])
    column = {each.title: each.values for each in walk.columns}
    assert (column["q₁₂"] / np.sqrt(column["q₁₁"] * column["q₂₂"]))[80:] == pytest.approx(model.pair(5, 1)[80:-1])
    assert column["Next q₁₂"][:-1] == pytest.approx(column["q₁₂"][1:])
    assert walk.running_loglik[-1] == pytest.approx(model.fit.loglik)
    for day in (0, 100, 199):
        rescale, _, update = (walk.explain(day, phase) for phase in walk.forward)
        assert rescale.pictures[0].maps[0].values == pytest.approx(model.matrix(day)[np.ix_([5, 1, 0], [5, 1, 0])])
        total, *parts = (each.values for each in update.pictures[0].maps)
        assert total == pytest.approx(sum(parts))


def test_toyota_and_nissan_give_the_published_two_step_estimates(reference):
    returns = 100 * reference("toyota_nissan_honda_2003_2010.csv")[["toyota", "nissan"]]
    margins = [core.fit("garch", returns[name].to_numpy()) for name in returns]
    z = np.column_stack([each.series_table()["innovation"] for each in margins])
    separate, fit = sum(each.loglik for each in margins), fitted(z, {}).fit
    # The margins start their variance a little differently from rmgarch's, which moves the fifth decimal.
    assert fit.values == pytest.approx([0.043275, 0.894212], abs=1e-4)
    # These errors take the margins as known, and rmgarch's do not.
    assert [each.stderr for each in fit.estimates.values()] == pytest.approx([0.010592, 0.032218], rel=0.1)
    assert separate + fit.loglik == pytest.approx(-7258.104, abs=0.05)
    # Stata estimates the margins jointly with a and b, so its likelihood is only near this one at its a and b.
    assert separate + fitted(z, {"a": 0.0468196, "b": 0.8659869}).fit.loglik == pytest.approx(-7258.856, abs=0.5)
