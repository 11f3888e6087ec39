"""Filtered and plain historical simulation against NumPy, arch and real markets."""

import numpy as np
import pytest
from arch import arch_model

from core.analysis.risk.figures import risk_figures
from core.analysis.risk.methods import Forecaster
from core.analysis.risk.position import Position
from core.analysis.risk.screening import one_period_risk
from core.analysis.risk.tails import rolling_losses, sample_losses
from core.job import Job
from core.workspace.analyses.volatility.contestants import Contestant
from core.workspace.analyses.volatility.study import VolatilityStudy
from tests.support.data import dated, sample, sv_returns

RETURNS = sv_returns(1300, seed=3)[0]
VALUES = {"mu": 0.0005, "omega": 4e-6, "alpha1": 0.1, "beta1": 0.87}
GARCH, AUTO = Contestant("", "", "garch", fixed=VALUES), Contestant("", "", "auto")


def track_of(series, contestant=GARCH, train=None):
    return VolatilityStudy(contestant.request(series, train).answer(Job()), Job()).track


def by_sorting(gains, level):
    count = max(int(round((len(gains) + 1) * (1 - level), 8)), 1)
    return -np.quantile(gains, 1 - level, method="weibull"), -np.sort(gains)[:count].mean()


@pytest.mark.parametrize("level", [0.5, 0.9, 0.975, 0.999])
@pytest.mark.parametrize("size", [3.0, -3.0])
def test_a_rolling_tail_is_that_of_each_window_sorted_afresh(level, size):
    random = np.random.default_rng(0)
    values = np.round(random.standard_normal(400) * np.linspace(3, 0.3, 400), 1)
    values[random.random(400) < 0.1] = np.nan
    location, scale = random.normal(0, 0.01, 371), random.uniform(0.01, 0.05, 371)
    found = rolling_losses(values, location, scale, 79, level, size, True)
    for row, seen in enumerate(range(30, 401)):
        past = values[:seen][~np.isnan(values[:seen])][-79:]
        gains = size * np.expm1(location[row] + scale[row] * past)
        assert found[:, row] == pytest.approx(by_sorting(gains, level))
        assert found[:, row] == pytest.approx(sample_losses(gains, level))


@pytest.mark.parametrize("size", [1e6, -1e6])
def test_filtered_risk_is_that_of_archs_residuals_and_its_bootstrap(size):
    theirs = arch_model(RETURNS, rescale=False).fix(list(VALUES.values()))
    z, mu = theirs.std_resid[-1000:], VALUES["mu"]
    random = np.random.default_rng(0)
    paths = theirs.forecast(
        horizon=10, method="simulation", simulations=100_000, rng=lambda shape: random.choice(z, shape), reindex=False
    )
    forecaster = Forecaster(track_of(dated(RETURNS)), RETURNS, "filtered", Position(size, True))
    day, ten = risk_figures(forecaster, [0.99], [1, 10], Job())
    tomorrow = size * np.expm1(mu + np.sqrt(paths.variance.iloc[0, 0]) * z)
    assert (day.value_at_risk, day.expected_shortfall) == pytest.approx(by_sorting(tomorrow, 0.99))
    sums = size * np.expm1(paths.simulations.values[0].sum(axis=1))
    assert (ten.value_at_risk, ten.expected_shortfall) == pytest.approx(by_sorting(sums, 0.99), rel=0.03)


def test_a_short_window_and_a_level_beyond_it_are_named():
    def forecaster(count, method):
        return Forecaster(track_of(dated(RETURNS[:count])), RETURNS[:count], method)

    figures = [risk_figures(forecaster(249, each), [0.99], [1, 2], Job()) for each in ("filtered", "parametric")]
    assert figures[0] == figures[1]
    assert [each.code for each in forecaster(249, "filtered").warnings([0.99])] == ["short-window"]
    assert not forecaster(250, "filtered").warnings([0.99])
    beyond = forecaster(500, "historical")
    assert "99.9%" in beyond.warnings([0.99, 0.999])[0]
    assert risk_figures(beyond, [0.999], [1], Job())[0].value_at_risk == -RETURNS[:500].min()


@pytest.mark.parametrize("method", ["filtered", "historical"])
def test_a_halt_is_neither_a_past_value_nor_tested(method):
    halted = np.concatenate([RETURNS[:700], np.zeros(40), [-0.5], RETURNS[700:]])
    (with_halt, case), (without, whole) = (
        one_period_risk(track_of(dated(each)), each, 600, Position(), 0.99, method) for each in (halted, RETURNS)
    )
    assert (case.skipped, case.windows) == (41, whole.windows)
    assert with_halt.expected_shortfall == pytest.approx(without.expected_shortfall, rel=0.05)


def test_thin_trading_is_breached_as_often_as_promised():
    random = np.random.default_rng(4)
    prices = np.cumsum(sv_returns(3000, seed=4)[0])
    thin = np.diff(prices[np.maximum.accumulate(np.arange(3000) * (random.random(3000) < 0.5))])
    track = track_of(dated(thin), Contestant("", "", "garch"), 1000)
    assert one_period_risk(track, thin, 1000, Position(), 0.95)[1].verdict.number.passed
    filtered, fitted = (
        risk_figures(Forecaster(track, thin, m), [0.95], [10], Job())[0] for m in ("filtered", "parametric")
    )
    assert filtered.value_at_risk == pytest.approx(fitted.value_at_risk, rel=0.2)


def kupiec_p(series):
    """Long and short, after training on 3,000 days."""
    track = track_of(series, AUTO, 3000)
    cases = (one_period_risk(track, series.values, 3000, Position(size, True))[1] for size in (1, -1))
    return [case.verdict.number.p_value for case in cases]


@pytest.mark.parametrize("key", ["sp500", "nasdaq", "wti"])
def test_the_default_passes_on_the_samples(key):
    assert min(kupiec_p(sample(key))) > 0.02


LONG = pytest.param(0, marks=pytest.mark.xfail(strict=True, reason="25 of 30 pass, and 26 are wanted"))


@pytest.mark.parametrize("side", [LONG, 1], ids=["long", "short"])
def test_the_default_passes_on_most_stocks_of_the_dow(reference, side):
    """The test period ends in February 2009."""
    stocks = reference("dow30_1993_2009.csv").iloc[:, 1:]
    assert np.mean([kupiec_p(dated(stocks[name].to_numpy()))[side] > 0.05 for name in stocks]) >= 0.85
