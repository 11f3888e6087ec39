"""The posterior of `sv`, against dense quadrature and published values, and what the program makes of it."""

import itertools
import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import core
from core.analysis.risk import predictive
from core.filters.volatility import lattice
from core.job import Job
from core.models.explain.walk import Stage
from core.models.settings import resolve
from core.models.volatility.sv.model import Sv
from core.workspace.analyses.fitted.posteriors import posterior_density
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.fitting import tables
from core.workspace.fitting.cache import FitRequest
from main import main
from tests.support.data import dated, price_table, sv_returns

SHORT = sv_returns(40, seed=3, phi=0.8, sigma=0.6)[0]
NARROW = {"prior_mu_offset": 0.3, "prior_mu_sd": 0.7, "prior_phi_a": 8, "prior_phi_b": 3, "prior_sigma_scale": 0.5}
RETURNS = sv_returns(300, seed=5)[0]


def request(returns, fixed=None, train=None, **settings):
    return FitRequest.of(dated(returns), "sv", {"estimation": "bayes", **settings}, fixed or {}, train)


def study_of(returns, fixed=None, train=None, **settings):
    return VolatilityStudy(request(returns, fixed, train, **settings).answer(Job()), Job())


@cache
def usual():
    return study_of(RETURNS, draws=256)


def rule(prior, count):
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return list(zip(prior.ppf((nodes + 1) / 2), weights / 2, strict=True))


def dense_filter(y, mus, phi, sigma, rho=0.0, nu=None):
    """For each mu: the likelihood, and the points and masses of the last h and of the next."""
    x = np.linspace(-6, 6, 81) * sigma / np.sqrt(1 - phi**2)
    errors = stats.norm() if nu is None else stats.t(nu, scale=np.sqrt(1 - 2 / nu))
    h = np.add.outer(mus, x)
    e = y[:, None, None] * np.exp(-h / 2)
    densities, ahead = errors.pdf(e) * np.exp(-h / 2), np.exp(-0.5 * np.linspace(-6, 6, 81) ** 2)
    ahead, moves = ahead / ahead.sum(), None
    for t in range(len(y)):
        if rho or moves is None:
            moves = np.exp(-0.5 * (x - (phi * x + sigma * rho * e[t, 0])[:, None]) ** 2 / sigma**2 / (1 - rho**2))
            moves /= moves.sum(axis=1, keepdims=True) + 1e-300
        last = ahead * densities[t]
        ahead = last @ moves
    return last.sum(axis=1), h, last, ahead


@cache
def quadrature():
    """Gauss-Legendre over the priors' own probabilities: values, their weights, and the joint masses of h."""
    y = SHORT - SHORT.mean()
    mus, shares = np.array(rule(stats.norm(np.log(y.var()) + 0.3, 0.7), 20)).T
    parts = []
    for (phi, a), (sigma, b) in itertools.product(rule(stats.beta(8, 3, -1, 2), 14), rule(stats.halfnorm(0, 0.5), 20)):
        likelihood, h, last, ahead = dense_filter(y, mus, phi, sigma)
        values, prior = np.column_stack(np.broadcast_arrays(mus, phi, sigma)), a * b * shares
        parts.append((values, prior * likelihood, h, prior[:, None] * last, prior[:, None] * ahead))
    return [np.concatenate(each) for each in zip(*parts, strict=True)]


def assert_moments(study, names, values, weights):
    means = np.average(values, axis=0, weights=weights)
    deviations = np.sqrt(np.average((values - means) ** 2, axis=0, weights=weights))
    for name, mean, deviation in zip(names, means, deviations, strict=True):
        estimate = study.estimates[name]
        assert (estimate.value, estimate.stderr) == pytest.approx((mean, deviation), abs=0.04 * deviation)
    assert study.posterior.log_evidence == pytest.approx(np.log(weights.sum()), abs=0.02)


def test_the_posterior_and_the_doubt_in_its_bands_match_dense_quadrature():
    study, (values, weights, h, last, ahead) = study_of(SHORT, **NARROW), quadrature()
    assert_moments(study, ("mu", "phi", "sigma_eta"), values, weights)

    order = np.argsort(h, axis=None)
    exact = np.interp([0.05, 0.95], last.ravel()[order].cumsum() / last.sum(), h.ravel()[order])
    mixed, known = (np.log(track.filtered.band(0.9))[:, -1] for track in (study.track, study.track.central))
    assert mixed == pytest.approx(exact, abs=0.08)
    assert np.ptp(mixed) > 1.05 * np.ptp(known)
    assert study.track.forecast(1)[0] == pytest.approx(np.average(np.exp(h), weights=ahead), rel=0.04)


def test_the_posterior_of_leverage_and_nu_matches_dense_quadrature():
    y, fixed = SHORT - SHORT.mean(), {"mu": -9.0, "phi": 0.8, "sigma_eta": 0.6}
    study = study_of(SHORT, fixed, errors="t", leverage=True, prior_nu_rate=0.2, prior_rho_a=3, draws=512)
    nodes = list(itertools.product(rule(stats.expon(2.1, 5), 20), rule(stats.beta(3, 4, -1, 2), 9)))
    weights = [a * b * dense_filter(y, np.array([-9.0]), 0.8, 0.6, rho, nu)[0][0] for (nu, a), (rho, b) in nodes]
    assert_moments(study, ("nu", "rho"), np.array(nodes)[:, :, 0], np.array(weights))


def test_kim_shephard_and_chibs_posterior_means_for_sterling(reference):
    """Theirs are from a Markov chain on a mixture of normals. Fulton's run of it gave .9760, .1595 and .6529."""
    returns = reference("gbpusd_1981_1985.csv")["return_pct"].to_numpy()
    study = study_of(returns, priors="ksc", prior_mu_sd=10**0.5, draws=2048)  # The mean of beta has a heavy tail.
    assert study.estimates["phi"].value == pytest.approx(0.97779, abs=0.001)
    assert study.estimates["sigma_eta"].value == pytest.approx(0.15850, abs=0.003)
    assert np.exp(study.posterior.draws[:, 0] / 2).mean() == pytest.approx(0.64733, abs=0.015)
    assert tables.record(study)["derived"]["scale"] == pytest.approx(0.64733, abs=0.015)


def test_the_default_priors_on_sterling(reference):
    found = study_of(reference("gbpusd_1981_1985.csv")["return_pct"].to_numpy()).estimates
    assert (found["phi"].value, found["phi"].stderr) == pytest.approx((0.970, 0.015), abs=0.001)
    assert (found["sigma_eta"].value, found["sigma_eta"].stderr) == pytest.approx((0.189, 0.039), abs=0.002)


def test_the_mixture_is_the_average_of_the_runs_that_it_mixes():
    returns = sv_returns(1100, seed=2)[0]
    returns[1050] = -0.6  # Out of reach of the shallow tails, and in the second block.
    study = study_of(returns, train=200, draws=100)
    track, runs = study.track, [study.model.run(row, Job()) for row in study.posterior.representatives(16)]
    densities = np.mean([np.exp(run.loglik_terms) for run in runs], axis=0)
    found, ordinary = predictive.log_density(track.predictive(), returns), np.arange(1100) != 1050
    np.testing.assert_allclose(found[ordinary], np.log(densities[ordinary]), atol=0.01)
    np.testing.assert_allclose(track.forecast(9), np.mean([run.forecast(9) for run in runs], axis=0))
    seen = [run.engine.process.forecast(run.engine.prior(1030), 5).sum() for run in runs]
    assert track.forecasts(5, 1000, 1100)[30] == pytest.approx(np.mean(seen), rel=1e-4)
    assert (
        runs[0].forecasts(5, 1030, 1031)[0] == pytest.approx(seen[0], rel=1e-4)
        and len(track.forecasts(5, 1000, 1100)) == 100
    )

    coverages = np.linspace(0.02, 0.998, 60)
    levels = np.r_[1 - coverages[::-1], 1 + coverages] / 2
    for name, estimate in track.estimates.items():
        bands = np.log([[run.estimates[name].band(coverage) for coverage in coverages] for run in runs])
        quantiles, edges = np.hstack([bands[:, ::-1, 0], bands[:, :, 1]]), np.log(estimate.band(0.9))
        for time in (0, 500, 1099):
            below = [np.interp(edges[:, time], each[:, time], levels) for each in quantiles]
            assert np.mean(below, axis=0) == pytest.approx([0.05, 0.95], abs=0.003)


def test_condensing_keeps_three_moments():
    random = np.random.default_rng(0)
    points, weights = random.normal(-9, [[1], [1e-12]], (2, 500)), random.dirichlet(np.ones(500), 2)
    variances, shares = lattice.condense(points, weights, 5)
    for power in range(4):
        np.testing.assert_allclose((shares * variances**power).sum(1), (weights * np.exp(power * points)).sum(1))


def test_the_lines_and_the_stepper_are_the_filter_at_the_posterior_means():
    study = usual()
    known = VolatilityStudy(FitRequest.of(study.series, "sv", {}, study.fitted.values, None).answer(Job()), Job())
    for name, estimate in study.track.estimates.items():
        np.testing.assert_array_equal(estimate.mean, known.track.estimates[name].mean)
        assert np.ptp(estimate.band(0.9), axis=0).mean() > np.ptp(known.track.estimates[name].band(0.9), axis=0).mean()
    update = next(phase for phase in study.walk.forward if phase.stage is Stage.UPDATE)
    assert study.units.volatility(study.track.filtered.mean[99]) in study.walk.explain(99, update).sentence
    assert "posterior means" in study.walk.glossary


def test_a_tuned_value_is_taken_as_known_and_a_warning_says_so():
    study = VolatilityStudy(usual().fitted, Job(), tuned={"phi": 0.5})
    assert tables.record(study)["derived"]["half_life"] == pytest.approx(1)
    assert [warning.code for warning in study.warnings] == ["no-parameter-doubt"] and not usual().warnings
    known = FitRequest.of(study.series, "sv", {}, {**study.fitted.values, "phi": 0.5}, None).answer(Job())
    np.testing.assert_array_equal(
        study.track.filtered.band(0.9), VolatilityStudy(known, Job()).track.filtered.band(0.9)
    )


def test_derived_values_are_medians_and_the_criteria_are_a_posteriors():
    study = usual()
    derived, (mu, phi, sigma) = tables.record(study)["derived"], study.posterior.draws.T
    assert derived["half_life"] == pytest.approx(np.log(0.5) / np.log(np.median(phi)), rel=0.02)
    long_run = np.sqrt(252 * np.exp(np.median(mu + sigma**2 / 2 / (1 - phi**2))))
    assert derived["long_run_volatility"] == pytest.approx(long_run, rel=0.02)
    assert not {"aic", "bic"} & derived.keys() and derived["effective_draws"] > 100
    logliks = [study.model.likelihood(Job())(row) for row in study.posterior.draws]
    assert derived["dic"] == pytest.approx(2 * study.loglik - 4 * np.mean(logliks), abs=0.3)
    assert "(95%: " in study.summary.detail


def test_the_export_names_the_posterior_and_holds_its_draws():
    sheets = tables.sheets(usual())
    draws, estimates = sheets["Posterior draws"](), sheets["Estimates"]().set_index(["kind", "name"])
    assert draws.shape == (256, 3)
    assert draws["phi"].mean() == pytest.approx(estimates.loc[("parameter", "phi"), "value"], abs=0.01)
    assert "credible interval" in estimates.loc[("fit", "estimates"), "note"]
    assert estimates.loc[("prior", "phi"), "note"] == "(φ + 1) / 2 ~ Beta(5, 1.5)"


def test_the_plotted_density_is_that_of_the_draws():
    exact = stats.beta(20, 3, -1, 2)
    x, density = posterior_density(usual().model.parameters[1], exact.ppf((np.arange(2000) + 0.5) / 2000))
    np.testing.assert_allclose(density, exact.pdf(x), atol=0.05 * density.max())


def test_a_halt_is_bridged_and_particles_get_the_same_bands():
    returns = RETURNS.copy()
    returns[100:140] = 0
    grid, particle = (study_of(returns, draws=160, engine=engine) for engine in ("grid", "particle"))
    assert grid.model.observations == 260 and grid.estimates == particle.estimates
    lower, upper = grid.track.filtered.band(0.9)
    assert upper[139] / lower[139] > upper[99] / lower[99]
    np.testing.assert_array_equal(particle.track.filtered.band(0.9), (lower, upper))
    assert particle.track.smoothed is None


def test_an_earlier_posterior_is_taken_up_unless_it_is_damaged():
    asked, fit = request(RETURNS, draws=256), usual().fit
    assert asked.answer(Job(), fit).fit is fit
    for draws in (fit.posterior.draws * 5, fit.posterior.draws[:, :2]):
        damaged = replace(fit, posterior=replace(fit.posterior, draws=draws))
        np.testing.assert_array_equal(asked.answer(Job(), damaged).fit.posterior.draws, fit.posterior.draws)


def test_a_saved_project_reopens_with_the_same_numbers_without_drawing(tmp_path, monkeypatch, capsys):
    prices, project, first, second = (str(tmp_path / name) for name in ("p.csv", "p.kdesk", "1.csv", "2.csv"))
    Path(prices).write_text(price_table(RETURNS))
    settings = ["--set", "estimation=bayes", "--set", "draws=200", "--set", "prior_phi_a=12"]
    assert main(["run", "sv", prices, *settings, "--save", project, "--out", first, "--json"]) == 0
    before = json.loads(capsys.readouterr().out)
    monkeypatch.setattr(Sv, "fit", lambda *_: pytest.fail("drew again"))
    assert main(["run", project, "--out", second, "--json"]) == 0
    after = json.loads(capsys.readouterr().out)
    assert all(after[key] == before[key] for key in ("parameters", "derived"))
    assert Path(first).read_text() == Path(second).read_text()


def test_only_the_priors_in_use_are_offered():
    def offered(**chosen):
        settings = resolve(Sv.declared_settings, chosen)
        return {s.name for s in Sv.declared_settings if s.applies(settings) and s.name.startswith(("prior_", "ksc_"))}

    assert not offered(priors="ksc", errors="t", leverage=True)
    assert offered(estimation="bayes") == set(NARROW)
    more = offered(estimation="bayes", priors="ksc", errors="t")
    assert {"ksc_phi_a", "prior_nu_rate"} <= more and not {"prior_phi_a", "prior_rho_a"} & more


def test_a_prior_beyond_the_limits_is_refused():
    with pytest.raises(core.InputError, match=r"sigma_eta must be between .* Change the prior"):
        study_of(SHORT, priors="ksc", ksc_sigma_scale=10_000)
