"""The exact model against a dense recursion written from its equations, quadrature, and known values."""

import math
from functools import cache

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.interpolate import CubicHermiteSpline
from scipy.special import logsumexp

import core
from core.data.series.panel import Panel
from core.distributions.normal import NORMAL
from core.distributions.student_t import StudentT
from core.job import Cancelled, Job
from core.models.volatility.sv import grid_engine as sv_grid_engine
from core.models.volatility.sv import particle_engine as sv_particle_engine
from core.models.volatility.sv.grid_engine import GridEngine, grids, sweep
from core.models.volatility.sv.model import Sv
from core.models.volatility.sv.particle_engine import ParticleEngine
from core.models.volatility.sv.process import SvProcess, WeightedPoints
from core.models.volatility.units import Units
from tests.support.data import dated, sample, sv_returns

PLAIN = SvProcess(-9.0, 0.97, 0.2)
FULL = SvProcess(-9.0, 0.95, 0.3, errors=StudentT(6.0), rho=-0.6)
PROCESSES = [PLAIN, FULL, SvProcess(-9.3, 0.9, 0.35, rho=0.5), SvProcess(-8.5, -0.6, 0.6, errors=StudentT(80.0))]
Y = sv_returns(270, seed=3)[0]
Y[[0, 40, 41, 255]] = np.nan


@pytest.fixture(autouse=True)
def short_blocks(monkeypatch):
    """So that these short series cross checkpoints."""
    monkeypatch.setattr(sv_grid_engine, "_BLOCK", 128)


def error_law(process):
    errors = process.errors
    return stats.norm() if errors == NORMAL else stats.t(errors.nu, scale=math.sqrt(1 - 2 / errors.nu))


def passed_on(e):
    bend = CubicHermiteSpline([15, 25], [1, 0], [0, 0]).antiderivative()
    return e.clip(-15, 15) + np.sign(e) * bend(np.abs(e).clip(15, 25))


def dense(y, p, h):
    """Log-likelihood terms, and the predicted, filtered and smoothed masses on h, with nothing dropped."""
    step, law = h[1] - h[0], error_law(p)
    errors = y[:, None] * np.exp(-h / 2)
    densities = np.where(np.isnan(errors), 1.0, law.pdf(errors) * np.exp(-h / 2))

    def transition(t):
        rho = 0.0 if np.isnan(y[t]) else p.rho
        mean = p.mu + p.phi * (h - p.mu) + p.sigma_eta * rho * passed_on(np.nan_to_num(errors[t]))
        sd = p.sigma_eta * math.sqrt(1 - rho**2)
        return np.exp(-0.5 * ((h - mean[:, None]) / sd) ** 2) * step / (sd * math.sqrt(2 * math.pi))

    moves = [transition(t) for t in range(len(y))] if p.rho else [transition(0)] * len(y)
    predicted, filtered, totals = [stats.norm.pdf(h, p.mu, p.spread) * step], [], []
    for density, move in zip(densities, moves, strict=True):
        totals.append(predicted[-1] @ density)
        filtered.append(predicted[-1] * density / totals[-1])
        predicted.append(filtered[-1] @ move)
    later, smoothed = np.ones(len(h)), []
    for t in reversed(range(len(y))):
        smoothed.insert(0, filtered[t] * later)
        later = moves[t - 1] @ (densities[t] * later / totals[t])
    return np.log(totals), np.array(predicted[:-1]), np.array(filtered), np.array(smoothed)


@cache
def engine_of(process):
    return GridEngine(Y, process, Job())


@pytest.mark.parametrize("process", PROCESSES, ids=str)
def test_filter_and_smoother_equal_the_dense_recursion(process):
    h, engine = np.linspace(-16, -2, 120), engine_of(process)
    terms, *masses = dense(Y, process, h)
    np.testing.assert_allclose(engine.terms, terms, atol=1e-6)
    for belief, mass in zip((engine.predicted, engine.filtered, engine.smoothed), masses, strict=True):
        np.testing.assert_allclose(belief.mean, mass @ np.exp(h), rtol=1e-5)
        np.testing.assert_allclose(belief.centre, mass @ h, atol=1e-5)
    assert engine.hindsight(100).mean == pytest.approx(masses[2][100] @ h, abs=1e-5)


@pytest.mark.parametrize("coverage", [0.5, 0.9, 0.99])
def test_bands_are_the_quantiles_of_the_true_law(coverage):
    h, engine = np.linspace(-13, -5, 300), GridEngine(Y[:60], PLAIN, Job())
    for belief, mass in zip((engine.filtered, engine.smoothed), dense(Y[:60], PLAIN, h)[2:], strict=True):
        below = np.cumsum(mass, axis=1) - mass / 2
        for edge, level in zip(belief.band(coverage), (0.5 - coverage / 2, 0.5 + coverage / 2), strict=True):
            np.testing.assert_allclose(np.log(edge), [np.interp(level, row, h) for row in below], atol=0.01)


def test_two_steps_equal_the_double_integral():
    p, y, law = FULL, np.array([-0.03, 0.012]), error_law(FULL)
    first, second = np.meshgrid(*[np.linspace(-17, -1, 801)] * 2, indexing="ij")
    e = y[0] * np.exp(-first / 2)
    mean = p.mu + p.phi * (first - p.mu) + p.sigma_eta * p.rho * passed_on(e)
    joint = stats.norm.pdf(first, p.mu, p.spread) * stats.norm.pdf(second, mean, p.sigma_eta * 0.8)
    joint *= law.pdf(e) * law.pdf(y[1] * np.exp(-second / 2)) * np.exp(-(first + second) / 2)
    exact = integrate.simpson(integrate.simpson(joint, dx=0.02), dx=0.02)
    assert GridEngine(y, p, Job()).terms.sum() == pytest.approx(math.log(exact), abs=1e-7)


@pytest.mark.parametrize(
    "process",
    [
        *PROCESSES,
        SvProcess(-9.0, 0.9999, 0.2),
        SvProcess(-9.0, -0.9999, 0.05),
        SvProcess(-9.0, 0.9995, 0.01),
        SvProcess(-9.0, 0.0, 10.0),
        SvProcess(-13.0, 0.97, 0.2),
        SvProcess(-9.0, 0.5, 1.5, rho=-0.9),
        SvProcess(-9.0, 0.97, 0.2, errors=StudentT(2.1), rho=-0.99),
    ],
    ids=str,
)
def test_a_finer_and_deeper_grid_changes_nothing(process):
    grid = grids(process)[0]
    finer = sweep(Y, grid._replace(spacing=grid.spacing / 2, depth=150.0), Job())
    assert engine_of(process).terms.sum() == pytest.approx(finer.terms.sum(), abs=1e-4)


@pytest.mark.parametrize("move", [-0.23, math.log(1 / 20)], ids=["crash", "split"])
@pytest.mark.parametrize("process", [PLAIN, FULL, SvProcess(-9.0, 0.9, 0.3, rho=-0.5)], ids=str)
def test_a_move_far_outside_the_band_is_still_exact(process, move):
    y = Y[:140].copy()
    y[128] = move
    h, engine = np.linspace(-16, 6, 190), GridEngine(y, process, Job())
    terms, _, filtered, smoothed = dense(y, process, h)
    assert engine.sound == len(y)
    assert engine.terms.sum() == pytest.approx(terms.sum(), abs=1e-3)
    np.testing.assert_allclose(engine.filtered.centre, filtered @ h, atol=1e-3)
    np.testing.assert_allclose(engine.smoothed.centre, smoothed @ h, atol=1e-3)


def test_an_impossible_return_stays_finite_and_is_named():
    returns = sv_returns(100)[0]
    returns[50] = -3
    track = Sv(Panel.of(dated(returns)), {}, 50).run(np.array([-9.0, 0.9, 0.003]), Job())
    assert np.isfinite([track.loglik_terms, *(belief.mean for belief in track.estimates.values())]).all()
    assert [finding.text for finding in track.findings()] == ["return 51"]


def test_without_shocks_the_likelihood_is_that_of_constant_variance():
    terms = GridEngine(Y, SvProcess(-9.0, 0.5, 1e-4), Job()).terms
    assert terms.sum() == pytest.approx(np.nansum(stats.norm.logpdf(Y, scale=math.exp(-4.5))), abs=1e-4)


def test_constant_volatility_is_fitted_as_such():
    returns = 0.01 * np.random.default_rng(1).standard_normal(600)
    result = core.fit("sv", dated(returns))
    assert result.status != "not-converged"
    assert -1e-4 < result.loglik - stats.norm.logpdf(returns, returns.mean(), returns.std()).sum() < 3


def test_the_pound(reference):
    result = core.fit("sv", core.Series.from_returns(reference("gbpusd_1981_1985.csv")["return_pct"].to_numpy()))
    assert result.loglik == pytest.approx(-918.653, abs=5e-4)
    assert result.parameters["mu"].value == pytest.approx(-0.9193, abs=5e-5)
    assert result.parameters["phi"].value == pytest.approx(0.97413, abs=1e-5)
    assert result.parameters["sigma_eta"].value == pytest.approx(0.17148, abs=1e-5)


def test_leverage_forecasts_realised_variance(reference):
    data = reference("spx_realized_2000_2019.csv")
    series = core.Series.from_returns(data["open_to_close"].to_numpy())
    forecast = core.fit("sv", series, settings={"leverage": True}, train=2500).series_table()["variance_predicted"]
    x = (1.2032 * data["rv5"].to_numpy() / forecast.to_numpy())[2500:]
    assert np.mean(x - np.log(x) - 1) <= 0.305


def test_the_parameters_of_simulated_data_are_recovered():
    p, random, h, returns = FULL, np.random.default_rng(0), FULL.mu, []
    for e in error_law(p).rvs(3000, random_state=random):
        returns.append(math.exp(h / 2) * e)
        h = p.mu + p.phi * (h - p.mu) + p.sigma_eta * (p.rho * e + 0.8 * random.normal())
    result = core.fit("sv", dated(np.array(returns)), settings={"errors": "t", "leverage": True})
    assert result.status == "converged"
    for name, estimate in result.parameters.items():
        truth = getattr(p.errors if name == "nu" else p, name)
        assert abs(estimate.value - truth) < 3 * estimate.stderr < 0.8 * abs(truth)


@pytest.mark.parametrize("process", [PLAIN, FULL], ids=str)
def test_particles_agree_with_the_grid_within_their_monte_carlo_error(process):
    grid, runs = engine_of(process), [ParticleEngine(Y, process, 1000, seed, Job()) for seed in range(12)]
    ratios = np.exp([run.terms.sum() - grid.terms.sum() for run in runs])
    assert abs(ratios.mean() - 1) < 3 * stats.sem(ratios) < 0.4
    np.testing.assert_allclose(np.mean([run.filtered.mean for run in runs], axis=0), grid.filtered.mean, rtol=0.06)
    np.testing.assert_allclose(np.mean([run.filtered.band(0.8) for run in runs], 0), grid.filtered.band(0.8), rtol=0.08)


def test_a_replay_draws_the_same_particles_however_few_checkpoints_are_kept(monkeypatch):
    run = ParticleEngine(Y, FULL, 2000, 7, Job())
    monkeypatch.setattr(sv_particle_engine, "_CHECKPOINT_CELLS", 4000)
    sparse = ParticleEngine(Y, FULL, 2000, 7, Job())
    for t in (269, 0, 149, 150):
        np.testing.assert_array_equal(sparse.posterior(t), run.posterior(t))
        assert run.posterior(t).mean == pytest.approx(run.filtered.centre[t], abs=1e-10)
    assert ParticleEngine(Y, FULL, 2000, 8, Job()).terms.sum() != run.terms.sum()


def test_systematic_resampling_copies_each_particle_as_often_as_it_weighs():
    run = ParticleEngine(Y, PLAIN, 500, 1, Job())
    t = int(np.flatnonzero(run.resampled)[3])
    before = run.posterior(t)
    copies = (run.survivors(t).points == before.points[:, None]).sum(axis=1)
    assert np.abs(copies - 500 * before.weights).max() < 1


@pytest.mark.parametrize(("engine", "tolerance"), [("grid", 1e-6), ("particle", 0.02)])
def test_the_predictive_law_gives_the_likelihood_and_the_forecast(engine, tolerance):
    returns = sv_returns(300, seed=4)[0]
    model = Sv(Panel.of(dated(returns)), {"errors": "t", "leverage": True, "engine": engine})
    track = model.run(np.array([-9.0, 0.95, 0.3, 6.0, -0.6]), Job())
    law = track.predictive()
    scales = np.sqrt(law.variances[:-1] * (law.errors.nu - 2) / law.errors.nu)
    densities = stats.t.logpdf((returns - law.location[:-1])[:, None], law.errors.nu, scale=scales)
    np.testing.assert_allclose(logsumexp(densities, b=law.weights[:-1], axis=1), track.loglik_terms, atol=tolerance)
    means = (law.variances * law.weights).sum(axis=1)
    np.testing.assert_allclose(means, [*track.predicted.mean, *track.forecast(1)], rtol=1e-6)


@pytest.mark.parametrize("process", PROCESSES, ids=str)
def test_the_forecast_is_the_mean_of_the_futures(process):
    start = WeightedPoints(np.array([-8.0, -7.0]), np.array([0.7, 0.3]))
    variances, deviations = process.simulate(start, 12, 60_000, np.random.default_rng(0))
    assert (np.abs(variances.mean(axis=1) - process.forecast(start, 12)) < 4 * stats.sem(variances, axis=1)).all()
    shocks = np.log(variances[1]) - process.phi * np.log(variances[0])
    errors = deviations[0] / np.sqrt(variances[0])
    assert np.corrcoef(errors, shocks)[0, 1] == pytest.approx(process.rho, abs=0.015)
    assert errors.var() == pytest.approx(1, abs=0.04)


def test_the_steppers_posterior_is_the_prior_times_the_likelihood():
    series = dated(sv_returns(100)[0])
    walk = Sv(Panel.of(series), {}).run(np.array([-9.0, 0.97, 0.2]), Job()).walk(Units.of(series))
    prior, likelihood, posterior, _ = walk.explain(60, walk.forward[-1]).pictures[0].curves
    x = posterior.x[40:-40]
    ratio = np.interp(x, prior.x, prior.y) * np.interp(x, likelihood.x, likelihood.y) / posterior.y[40:-40]
    np.testing.assert_allclose(ratio, ratio.mean(), rtol=0.01)
    assert np.trapezoid(posterior.y, posterior.x) == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize("engine", ["grid", "particle"])
def test_one_evaluation_or_run_can_be_cancelled(engine):
    model, job, values = Sv(Panel.of(sample()), {"engine": engine}), Job(), np.array([-9.0, 0.97, 0.2])
    likelihood = model.likelihood(job)
    job.cancel()
    for work in (lambda: likelihood(values), lambda: model.run(values, job)):
        with pytest.raises(Cancelled):
            work()
