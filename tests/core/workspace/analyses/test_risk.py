"""Forecasts, risk figures and backtests against closed forms, arch, and data of a known law."""

import numpy as np
import pytest
from arch import arch_model
from scipy import stats

from core.analysis.risk.figures import checked_level, risk_figures
from core.analysis.risk.methods import Forecaster
from core.analysis.risk.position import Position
from core.errors import InputError
from core.job import Cancelled, Job
from core.workspace.analyses.risk import words as risk_words
from core.workspace.analyses.risk.backtest import backtest
from core.workspace.analyses.volatility.contestants import Contestant
from core.workspace.analyses.volatility.forecast import forecast, outlook_warnings
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.fitting.cache import Cache
from core.workspace.project.choices import Holdout
from tests.support.data import dated, sv_returns
from tests.support.predictions import forecast_table, risk_table

RETURNS = sv_returns(600, seed=3)[0]
GARCH = Contestant("", "", "garch")
CONSTANT = Contestant("", "", "garch", fixed={"mu": 0.001, "omega": 1e-4, "alpha1": 0.0, "beta1": 0.0})


def study_of(contestant, returns=RETURNS):
    return VolatilityStudy(contestant.request(dated(returns), None).answer(Job()), Job())


def backtest_of(contestant, returns, holdout, levels=(0.95, 0.99), horizons=(1, 10)):
    return backtest(dated(returns), contestant, holdout, levels, horizons, 0, Cache(), Job())


def test_a_constant_variance_gives_the_normal_figures():
    track, asked = study_of(CONSTANT).track, ((0.95, 0.99), (1, 10), Job())
    in_returns, long, short = (
        risk_figures(Forecaster(track, RETURNS, position=position), *asked)
        for position in (Position(), Position(1, True), Position(-1, True))
    )
    for figure, held, sold in zip(in_returns, long, short, strict=True):
        mean, spread, p = 0.001 * figure.horizon, 0.01 * figure.horizon**0.5, 1 - figure.level
        z = stats.norm.ppf(p)
        share = 1 - np.exp(mean + spread**2 / 2) * stats.norm.cdf(z - spread) / p
        margins = 1e-9 + 4 * np.array(figure.errors)
        assert figure.value_at_risk == pytest.approx(-mean - spread * z, abs=margins[0])
        assert figure.expected_shortfall == pytest.approx(-mean + spread * stats.norm.pdf(z) / p, abs=margins[1])
        assert held.expected_shortfall == pytest.approx(share, abs=margins[1])
        assert held.value_at_risk == pytest.approx(1 - np.exp(-figure.value_at_risk))
        rise = np.exp(mean + spread**2 / 2) * stats.norm.cdf(z + spread) / p - 1
        assert sold.value_at_risk == pytest.approx(np.expm1(mean - spread * z), abs=1e-9 + 4 * sold.errors[0])
        assert sold.expected_shortfall == pytest.approx(rise, rel=1e-4, abs=4 * sold.errors[1])
        textbook_error = spread * (p * (1 - p) / 200_000) ** 0.5 / stats.norm.pdf(z)
        assert figure.errors[0] == pytest.approx(textbook_error if figure.paths else 0, rel=0.5)


def test_ten_day_garch_risk_agrees_with_arch_and_not_with_the_square_root_rule():
    values = {"mu": 0.0, "omega": 4e-5, "alpha1": 0.15, "beta1": 0.6}
    returns = np.append(RETURNS, -0.08)
    ours = risk_table(study_of(Contestant("", "", "garch", fixed=values), returns), [0.99], [1, 10]).value_at_risk
    theirs = arch_model(returns, rescale=False).fix(list(values.values()))
    random = np.random.default_rng(0).standard_normal
    paths = theirs.forecast(horizon=10, method="simulation", simulations=200_000, rng=random, reindex=False)
    assert ours[1] == pytest.approx(-np.quantile(paths.simulations.values[0].sum(axis=1), 0.01), rel=0.02)
    assert ours[1] < 0.85 * ours[0] * 10**0.5


def test_the_fan_of_a_lognormal_belief():
    study = study_of(Contestant("", "", "sv-qml"))
    table = forecast_table(study, 30)
    assert list(table) == ["time", "variance", "volatility", "volatility_lower", "volatility_upper"]
    np.testing.assert_array_equal(table.time, dated(np.ones(630)).times[600:])
    np.testing.assert_allclose(table.volatility**2, 252 * table.variance)
    mu, phi, sigma = study.values
    last, decay = study.track.filtered, phi ** np.arange(1, 31)
    centre = mu + decay * (last.centre[-1] - mu)
    spread = np.sqrt(decay**2 * last.variance[-1] + sigma**2 * (1 - decay**2) / (1 - phi**2))
    for column, p in (("volatility_lower", 0.05), ("volatility_upper", 0.95)):
        np.testing.assert_allclose(table[column], np.sqrt(252 * np.exp(stats.norm.ppf(p, centre, spread))), rtol=0.02)


def test_the_cumulative_fan_of_a_constant_variance():
    table, steps = forecast(study_of(CONSTANT), 40, 0, Job()).full_table(), np.arange(1, 41)
    expected = 0.001 * steps - 0.01 * steps**0.5 * 1.644854
    np.testing.assert_allclose(table.cumulative_return_lower_90, expected, rtol=0.05)


def test_a_figure_depends_on_the_seed_and_not_on_the_other_figures():
    study = study_of(GARCH)
    alone, among = risk_table(study, [0.99], [10]), risk_table(study, [0.9, 0.99], [5, 10])
    assert list(alone) == ["level", "horizon", "value_at_risk", "expected_shortfall"]
    assert alone.iloc[0].tolist() == among.iloc[-1].tolist() != risk_table(study, [0.99], [10], 1).iloc[0].tolist()


def test_bad_horizons_and_levels_are_refused_with_the_limits():
    study = study_of(CONSTANT)
    for horizon in (0, -1, 2.5, 1001, float("nan"), float("inf"), 10**400):
        with pytest.raises(InputError, match="1 to 1,000"):
            forecast_table(study, horizon)
        with pytest.raises(InputError, match="1 to 1,000"):
            risk_table(study, [0.99], [horizon])
    for level in (0.01, 1, 99, float("nan")):
        with pytest.raises(InputError, match=r"50% to 99\.9%"):
            risk_table(study, [level], [1])


def test_a_variance_that_overflows_is_named():
    study = study_of(Contestant("", "", "sv-qml", fixed={"mu": -9.0, "phi": 0.9999, "sigma_eta": 10.0}))
    assert risk_words.forecast_answer(forecast(study, 1000, 0, Job()))[0] == "No finite forecast"


def test_stale_prices_at_the_end_earn_a_warning():
    fresh, stale = (study_of(CONSTANT, np.append(RETURNS, np.zeros(count))) for count in (1, 8))
    assert outlook_warnings(fresh) == fresh.warnings
    assert "last 8 returns" in outlook_warnings(stale)[0]


def test_the_true_model_is_breached_as_often_as_it_promises():
    values = {"mu": 0.0, "omega": 2e-6, "alpha1": 0.08, "beta1": 0.9}
    returns, variance = np.random.default_rng(0).standard_normal(6500), 1e-4
    for t in range(len(returns)):
        returns[t] *= variance**0.5
        variance = values["omega"] + values["alpha1"] * returns[t] ** 2 + values["beta1"] * variance
    for case in backtest_of(Contestant("", "", "garch", fixed=values), returns, Holdout(500), horizons=(1, 5)).cases:
        assert case.windows == 6000 // case.horizon
        assert stats.binomtest(case.breaches, case.windows, 1 - case.level).pvalue > 0.01
        assert case.realised_shortfall == pytest.approx(case.predicted_shortfall, rel=0.1)
    wrong = backtest_of(CONSTANT, 1.3 * returns, Holdout(500), [0.99], [1]).cases[0].verdict
    assert not any(check.passed for check in (wrong.number, wrong.coverage, wrong.depth))
    assert wrong.whole.zone == "red"


def test_a_walk_forward_uses_the_latest_fit_before_each_window():
    walked = backtest_of(GARCH, RETURNS, Holdout(400, 75), [0.95])
    assert walked.fits == 3
    for train in (400, 475, 550):
        once = backtest_of(GARCH, RETURNS, Holdout(train), [0.95], [1]).cases[0]
        np.testing.assert_array_equal(walked.cases[0].value_at_risk[train - 400 :][:75], once.value_at_risk[:75])
    tens = walked.series_table().query("horizon == 10")
    np.testing.assert_allclose(tens["return"], RETURNS[400:].reshape(20, 10).sum(axis=1))
    assert (tens.first_time.to_numpy()[1:] > tens.last_time.to_numpy()[:-1]).all()


def test_a_very_long_test_simulates_only_its_end_and_says_so(monkeypatch):
    whole = backtest_of(GARCH, RETURNS, Holdout(500), [0.99])
    monkeypatch.setattr("core.workspace.analyses.risk.backtest.LONGEST_SIMULATED", 45)
    cut = backtest_of(GARCH, RETURNS, Holdout(500), [0.99])
    assert [case.windows for case in cut.cases] == [100, 4]
    np.testing.assert_array_equal(cut.cases[1].value_at_risk, whole.cases[1].value_at_risk[-4:])
    assert "last 45 observations" in cut.warnings[-1]


def test_a_very_short_test_without_breaches():
    found = backtest_of(CONSTANT, 0.01 * RETURNS[:30], Holdout(20), [0.99], [1, 10, 11])
    assert found.summary_table()[["windows", "breaches"]].to_numpy().tolist() == [[10, 0], [1, 0], [0, 0]]
    assert len(found.series_table()) == 11
    answers = [" ".join(risk_words.backtest_answer(found, case, study_of(CONSTANT).units)) for case in found.cases]
    assert "never breached" in answers[0]
    assert "says little" in answers[1]
    assert "cannot be tested" in answers[2]


def test_a_backtest_reports_progress_and_stops_when_cancelled():
    shares = []
    job = Job(lambda share: (shares.append(share), share > 0.5 and job.cancel()))
    with pytest.raises(Cancelled):
        backtest(dated(RETURNS), GARCH, Holdout(400, 100), [0.99], [1, 10], 0, Cache(), job)
    assert shares == sorted(shares)
    assert 0.5 < shares[-1] < 0.9


def test_a_huge_level_is_refused_in_words():
    with pytest.raises(InputError, match="not so large a number"):
        checked_level(-1e308)
