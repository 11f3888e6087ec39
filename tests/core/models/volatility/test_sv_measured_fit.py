"""Fits of `sv-range` and `sv-realised`: what they recover, how they forecast, and what they say of poor data."""

import numpy as np
import pytest
from scipy import stats

import core
from core.analysis.risk import predictive
from core.job import Job
from core.models.volatility.sv_measured.search import peak_of
from core.models.volatility.units import Units
from tests.benchmarks.forecasts import GJR, cases
from tests.support.sv_measured import MARKETS, TRUE, measured_model, qlike, run_at, simulated_bars, simulated_measure


def track_of(model):
    return model.run(model.fit({}, Job()).values, Job())


def codes(model):
    return [warning.code for warning in model.warnings]


@pytest.mark.parametrize(
    ("title", "most"),
    [
        ("S&P bars, on rv5", 0.24),
        ("S&P realised", 0.232),
        ("FTSE realised", 0.215),
        ("NASDAQ bars, on the range", np.inf),
        ("SPY realised", np.inf),
    ],
)
def test_it_forecasts_better_than_gjr_and_meets_its_floor(reference_path, title, most):
    case = cases(reference_path)[title]()
    assert case.score() <= min(most, 0.95 * case.score(*GJR))


@pytest.mark.parametrize("title", ["S&P bars, on the range", "NASDAQ bars, on the range"])
def test_the_weight_of_the_close_improves_the_forecast(reference_path, title):
    case = cases(reference_path)[title]()
    assert case.score() < case.score(fixed={"close_weight": 0})


def test_the_parameters_are_recovered_within_their_standard_errors():
    fits = [measured_model(*simulated_measure(4000, seed, TRUE)).fit({}, Job()) for seed in range(20)]
    assert {fit.status for fit in fits} == {"converged"}
    for name, value in TRUE.items():
        misses = np.array([(fit.estimates[name].value - value) / fit.estimates[name].stderr for fit in fits])
        assert abs(misses.mean()) < 1, name
        assert 0.5 < misses.std() < 1.7, name


def test_bands_and_value_at_risk_cover_as_they_claim():
    returns, bars, variance = simulated_bars("currency", 20_000, 0)
    track = track_of(measured_model(returns, bars, 10_000, factors=1))
    for estimate in track.estimates.values():
        lower, upper = estimate.band(0.9)
        assert np.mean((lower < variance) & (variance < upper)) == pytest.approx(0.9, abs=0.03)
    breaches = (returns < predictive.quantile(track.predictive(), 0.01)[:-1])[10_000:]
    assert stats.binomtest(int(breaches.sum()), len(breaches), 0.01).pvalue > 0.01


def test_the_tail_of_falls_is_learnt_from_skewed_returns():
    returns, columns = simulated_measure(5000, 0, {**TRUE, "var_obs": 0.01})
    returns = np.sqrt(columns["measure"]) * (8 - np.random.default_rng(1).gamma(8, size=5000)) / 8**0.5
    law = track_of(measured_model(returns, columns)).predictive()
    assert law.errors.skew < -0.1
    assert 30 < np.count_nonzero(returns < predictive.quantile(law, 0.01)[:-1]) < 70


@pytest.mark.parametrize("market", MARKETS)
def test_one_year_of_any_market_gives_an_ordered_fit_that_keeps_following(market):
    losses = []
    for seed in range(10):
        returns, bars, variance = simulated_bars(market, 1000, seed)
        model = measured_model(returns, bars, 250)
        fit = model.fit({}, Job())
        assert fit.status != "not-converged"
        assert fit.estimates["phi1"].value >= fit.estimates["phi2"].value
        peak = peak_of(model.likelihood(Job()), {}, Job())
        assert -1e-3 < peak.loglik - fit.loglik < 6
        truth = (variance * np.mean(returns**2) / variance.mean())[250:]
        losses.append([qlike(truth, model.run(each.values, Job()).predicted.mean[250:]) for each in (fit, peak)])
    safeguarded, plain = np.mean(losses, axis=0)
    assert safeguarded < plain


def test_a_slow_shock_that_ends_at_zero_is_held_above_it_with_a_note():
    returns, columns = simulated_measure(500, 0, {**TRUE, "sigma1": 0.0, "leverage1": -0.1})
    model = measured_model(returns, columns)
    peak, fit = peak_of(model.likelihood(Job()), {}, Job()), model.fit({}, Job())
    assert peak.estimates["sigma1"].at_limit
    assert fit.estimates["sigma1"].fixed
    assert peak.loglik - fit.loglik < stats.chi2(1).ppf(0.95) / 2
    assert dict(model.listing(fit).rows)["sigma1"].startswith(f"Held at {fit.estimates['sigma1'].value:g},")
    assert model.fit({"sigma1": 0.0}, Job()).estimates["sigma1"].value == 0


def test_a_fast_factor_of_pure_leverage_is_a_boundary_without_a_warning():
    p = {**TRUE, "sigma2": 0.0, "leverage2": -0.2}
    models = [measured_model(*simulated_measure(2000, seed, p)) for seed in range(6)]
    model, fit = next((m, fit) for m in models if (fit := m.fit({}, Job())).status == "boundary")
    shock = fit.estimates["sigma2"]
    assert (shock.value, shock.at_limit, shock.interval, fit.warnings) == (0, True, None, ())
    assert "returns alone move the fast factor" in dict(model.listing(fit).rows)["sigma2"]
    assert fit.estimates["leverage2"].stderr > 0


def test_factors_that_are_fixed_the_wrong_way_round_earn_a_caution():
    model = measured_model(*simulated_measure(500, 0, TRUE))
    fit = model.fit({"phi1": 0.5, "phi2": 0.98}, Job())
    assert [caution.code for caution in model.cautions(fit.values)] == ["factors-swapped"]


def test_a_search_that_is_cut_short_says_so():
    fit = measured_model(*simulated_measure(2000, 0, TRUE), max_iterations=1).fit({}, Job())
    assert (fit.status, fit.warnings[0].code) == ("not-converged", "not-converged")


@pytest.mark.parametrize("factor", [1e-8, 252e4])
def test_the_scale_of_the_measure_does_not_matter(factor):
    returns, columns = simulated_measure(800, 0, TRUE)
    plain, scaled = (track_of(measured_model(returns, {"measure": f * columns["measure"]})) for f in (1, factor))
    np.testing.assert_allclose(scaled.predicted.mean, plain.predicted.mean, rtol=1e-6)
    np.testing.assert_allclose(scaled.forecast(20), plain.forecast(20), rtol=1e-6)


def test_a_later_measure_moves_nothing_before_it():
    returns, columns = simulated_measure(600, 0, TRUE)
    changed = {"measure": np.where(np.arange(600) == 500, 1.0, columns["measure"])}
    before, after = (track_of(measured_model(returns, each, 400)).predicted.mean for each in (columns, changed))
    np.testing.assert_array_equal(before[:501], after[:501])
    assert after[501] > before[501]


def test_years_without_a_range_do_not_bend_the_years_with_one():
    returns, bars, _ = simulated_bars("currency", 3000, 0)
    returns[:1500] *= 3
    gapped = {role: np.where(np.arange(3000) < 1500, np.nan, x) for role, x in bars.items()}
    whole = track_of(measured_model(returns, gapped))
    late = track_of(measured_model(returns[1500:], {role: x[1500:] for role, x in bars.items()}))
    np.testing.assert_allclose(whole.predicted.mean[1700:], late.predicted.mean[200:], rtol=0.1)
    assert not whole.loglik_terms[:1500].any()


def test_one_wild_return_does_not_lift_every_estimate():
    returns, bars, _ = simulated_bars("currency", 2500, 0)
    plain = track_of(measured_model(returns.copy(), bars)).predicted.mean
    returns[700] = bars["low"][700] = np.log(1 / 10)
    assert np.median(track_of(measured_model(returns, bars)).predicted.mean / plain) == pytest.approx(1, abs=0.12)


def test_a_measure_that_is_zero_but_for_rounding_is_a_gap():
    returns, columns = simulated_measure(400, 0, TRUE)
    measures = ({"measure": np.where(np.arange(400) == 200, x, columns["measure"])} for x in (1e-30, np.nan))
    np.testing.assert_array_equal(*(track_of(measured_model(returns, each)).predicted.mean for each in measures))


def test_a_halt_is_a_gap_and_the_range_that_ends_it_is_spread_over_it():
    returns, bars, _ = simulated_bars("currency", 800, 0)
    plain = run_at(measured_model(returns.copy(), bars), {**TRUE, "close_weight": 0.8})
    for column in (returns, *bars.values()):
        column[400:435], column[435] = 0, 6 * column[435]
    model = measured_model(returns, bars)
    halted = run_at(model, {**TRUE, "close_weight": 0.8})
    observed = [
        {c.title: c.values for c in t.walk(Units(252, "day", True)).columns}["Observed y"] for t in (plain, halted)
    ]
    assert model.observations == 765
    assert np.isnan(observed[1][400:435]).all()
    assert observed[1][435] == pytest.approx(observed[0][435])


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        (np.where(np.arange(300) < 12, 1e-4 * (1 + np.arange(300)), np.nan), "a measure in only 12 of its 300 periods"),
        (np.full(300, np.nan), "a measure in only 0 of its 300 periods"),
        (np.full(300, 1e-4), "the same measure in all 300 periods"),
    ],
)
def test_too_few_measures_are_refused_with_the_count_but_run_at_fixed_values(measure, message):
    model = measured_model(simulated_measure(300, 0, TRUE)[0], {"measure": measure})
    with pytest.raises(core.InputError, match=message):
        model.fit({}, Job())
    track = model.run(model.fit(TRUE, Job()).values, Job())
    assert np.isfinite([*track.smoothed.mean, *track.forecast(5)]).all()
    assert message in model.warnings[0]


def test_few_measures_and_measures_that_stop_earn_warnings():
    returns, columns = simulated_measure(600, 0, TRUE)
    columns["measure"][100:] = np.nan
    model = measured_model(returns, columns)
    assert codes(model) == ["few-observations", "observations-ended"]
    assert model.warnings[1].finding == "The last 500 periods have no measure"
