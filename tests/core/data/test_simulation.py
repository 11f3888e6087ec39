"""The simulators against the moments and laws that theory gives them."""

import numpy as np
import pytest
from scipy import stats

from core.data.simulation.path import DT
from core.errors import InputError
from core.models.processes import PROCESSES, find_process
from core.models.volatility.units import Units
from core.workspace.analyses.simulate.paths import PathRecipe
from core.workspace.project.choices import SimulationChoices

LONG = 1_000_000
every_process = pytest.mark.parametrize("process", PROCESSES, ids=lambda process: process.key)


def draw(key, steps=LONG, **chosen):
    """Without a trend, or so long a path would run out of range."""
    process = find_process(key)
    level = {"mu": 0.02} if key == "heston" else {"drift": 0.0}
    return process.draw(steps, np.random.default_rng(7), **process.values(level | chosen))


def lagged(x, y, lag=1):
    return np.corrcoef(x[:-lag], y[lag:])[0, 1]


@pytest.mark.parametrize("sigma", [0.3, 0.6, 1.0])
def test_heston_variance_has_the_cir_moments_with_or_without_feller(sigma):
    v = draw("heston", sigma=sigma).variances
    assert v.min() > 0
    assert v.mean() == pytest.approx(0.04, rel=0.04)
    assert v.var() == pytest.approx(0.04 * sigma**2 / 10, rel=0.1)
    assert lagged(v, v, 25) == pytest.approx(np.exp(-5 * 25 * DT), abs=0.02)


def test_heston_variance_has_the_gamma_law():
    v = draw("heston").variances[::250]
    assert stats.kstest(v, stats.gamma(2 * 5 * 0.04 / 0.36, scale=0.36 / 10).cdf).pvalue > 0.01


def test_heston_has_its_drift_and_its_leverage():
    path = draw("heston", rho=-0.7, mu=0.06)
    assert np.expm1(path.returns).mean() / DT == pytest.approx(0.06, abs=3 * 0.2 / np.sqrt(LONG * DT))
    # The change from the day before to the day after holds all of this day's shock, and half of each neighbour's.
    change = path.variances[2:] - path.variances[:-2]
    assert np.corrcoef(path.returns[1:-1], change)[0, 1] == pytest.approx(-0.7 / np.sqrt(1.5), abs=0.015)


def test_heston_without_noise_follows_its_differential_equation():
    path = draw("heston", 500, sigma=0.005, v0=0.5, kappa=30.0, rho=-1.0)
    ends = np.exp(-30 * DT * np.arange(501))
    np.testing.assert_allclose(path.variances, 0.04 - 0.46 * np.diff(ends) / (30 * DT), rtol=0.02)
    assert np.abs(path.returns / np.sqrt(path.variances * DT)).max() < 4.5


@pytest.mark.parametrize("key", ["sv", "sv-t"])
def test_sv_has_its_autoregression_and_leverage(key):
    path = draw(key)
    h, e = np.log(path.variances), path.returns / np.sqrt(path.variances * DT)
    assert path.variances.mean() == pytest.approx(0.04, rel=0.03)
    assert h.var() == pytest.approx(0.15**2 / (1 - 0.98**2), rel=0.03)
    assert lagged(h, h) == pytest.approx(0.98, abs=1e-3)
    assert np.corrcoef(e[:-1], h[1:] - 0.98 * h[:-1])[0, 1] == pytest.approx(-0.5, abs=5e-3)


def test_garch_has_bollerslevs_moments():
    alpha, beta = 0.08, 0.85
    r = draw("garch", alpha=alpha, beta=beta).returns
    assert r.var() / DT == pytest.approx(0.04, rel=0.01)
    assert stats.kurtosis(r) == pytest.approx(6 * alpha**2 / (1 - (alpha + beta) ** 2 - 2 * alpha**2), rel=0.1)
    first = alpha * (1 - alpha * beta - beta**2) / (1 - 2 * alpha * beta - beta**2)
    assert lagged(r**2, r**2) == pytest.approx(first, abs=0.01)


def test_gjr_follows_archs_recursion():
    from arch import arch_model

    path = draw("garch", 1000, alpha=0.03, gamma=0.1)
    fixed = arch_model(100 * path.returns, mean="Zero", o=1).fix([400 * DT * 0.02, 0.03, 0.1, 0.9])
    np.testing.assert_allclose(fixed.conditional_volatility[300:] ** 2, 1e4 * DT * path.variances[300:], rtol=1e-9)


@pytest.mark.parametrize(("key", "law"), [("garch", stats.norm()), ("garch-t", stats.t(8, scale=np.sqrt(6 / 8)))])
def test_errors_have_the_named_law(key, law):
    path = draw(key, 100_000)
    assert stats.kstest(path.returns / np.sqrt(path.variances * DT), law.cdf).pvalue > 0.01


def test_variance_gamma_has_its_cumulants():
    sigma, theta, kappa = 0.2, -1.0, 0.004
    r = draw("variance-gamma", drift=1.0, sigma=sigma, theta=theta, kappa=kappa).returns
    cumulants = (
        sigma**2 + theta**2 * kappa,
        2 * theta**3 * kappa**2 + 3 * sigma**2 * theta * kappa,
        3 * sigma**4 * kappa + 12 * sigma**2 * theta**2 * kappa**2 + 6 * theta**4 * kappa**3,
    )
    assert abs(r.mean()) < 3 * stats.sem(r)
    assert [stats.kstat(r, order) / DT for order in (2, 3, 4)] == pytest.approx(cumulants, rel=0.04)


@every_process
def test_the_truth_belongs_to_the_return_on_its_row(process):
    source = PathRecipe.of(SimulationChoices(process.key, steps=20_000)).source()
    assert source.table.column_names == ("date", "price", "true_variance")
    assert Units.of(source.series).periods_per_year == 252
    assert not source.series.warnings
    truth = source.table.numbers("true_variance").values
    assert np.isnan(truth[0])
    z = (source.series.values - np.median(source.series.values)) / np.sqrt(truth[1:] * DT)
    assert np.median(np.abs(z)) == pytest.approx(0.6745 if "-t" not in process.key else 0.6117, abs=0.02)


@every_process
def test_a_seed_names_a_path_and_more_days_extend_it(process):
    def returns(index=0, **choices):
        return PathRecipe.of(SimulationChoices(process.key, **choices)).draw(index).returns[:200]

    np.testing.assert_array_equal(returns(steps=200), returns(steps=900))
    assert len({returns()[5], returns(seed=2)[5], returns(1)[5]}) == 3


@every_process
def test_every_limit_gives_a_path_or_a_sentence(process):
    for parameter in process.defaults:
        for value in (parameter.lower, *parameter.span, parameter.upper):
            recipe = PathRecipe.of(SimulationChoices(process.key, {process.key: {parameter.name: value}}))
            try:
                path = recipe.draw()
                process.read(recipe.values)
            except InputError as error:
                problem = str(error)
            else:
                problem = "" if np.isfinite(path.prices).all() and path.variances.min() > 0 else "unsound"
            assert not problem or "Lower" in problem, (parameter.name, value)


def test_bad_choices_are_named():
    for choices, message in (
        (SimulationChoices("cev"), "no process called 'cev'"),
        (SimulationChoices(values={"heston": {"nu": 4}}), "no parameter called 'nu'"),
        (SimulationChoices(values={"heston": {"rho": 2}}), "between -1 and 1"),
        (SimulationChoices(steps=5), "100 to 50000"),
    ):
        with pytest.raises(InputError, match=message):
            PathRecipe.of(choices)
