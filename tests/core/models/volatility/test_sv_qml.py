import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import core
from core.data.series.panel import Panel
from core.estimation.likelihood import Likelihood
from core.estimation.search import maximise
from core.filters.linear.scalar_kalman import System, run_filter, run_smoother
from core.job import Job
from core.models.volatility import log_chi_square
from core.models.volatility.log_variance import MU, PHI, SIGMA_ETA
from core.models.volatility.sv_qml.model import SvQml
from tests.support.data import StatsmodelsSv, dated, sample, sv_returns


def test_the_noise_moments_are_those_of_its_density():
    def moment(f):
        return quad(lambda x: f(x) * log_chi_square.density(x), -90, 6, limit=200)[0]

    assert moment(lambda x: 1) == pytest.approx(1)
    assert moment(lambda x: x) == pytest.approx(log_chi_square.MEAN)
    assert moment(lambda x: (x - log_chi_square.MEAN) ** 2) == pytest.approx(log_chi_square.VARIANCE)
    assert pytest.approx((-1.27036, 4.93480), abs=5e-6) == (log_chi_square.MEAN, log_chi_square.VARIANCE)


@pytest.mark.parametrize("values", [(-9.53, 0.9897, 0.15), (-8.0, 0.5, 1.0), (-10.0, -0.7, 0.05)])
@pytest.mark.parametrize("gaps", [False, True])
def test_filter_and_smoother_agree_with_statsmodels(values, gaps):
    returns = sample().values.copy()
    if gaps:
        returns[::7] = 0
    model = SvQml(Panel.of(dated(returns)), {})
    peer = StatsmodelsSv(np.where(returns == 0, np.nan, model.returns) if gaps else returns)
    peer.ssm.tolerance = 0
    theirs = peer.smooth(values, cov_type="none")
    track = model.run(np.array(values), Job())
    track = track.inner if gaps else track
    assert model.likelihood(Job())(np.array(values)) == pytest.approx(theirs.llf, abs=1e-8)
    np.testing.assert_allclose(track.loglik_terms, theirs.llf_obs, rtol=0, atol=1e-8)
    for name, belief in track.estimates.items():
        count = len(returns)
        np.testing.assert_allclose(belief.centre - values[0], getattr(theirs, f"{name}_state")[0, :count], 0, 1e-8)
        np.testing.assert_allclose(belief.variance, getattr(theirs, f"{name}_state_cov")[0, 0, :count], 0, 1e-8)


def test_the_fit_and_its_sandwich_errors_agree_with_statsmodels():
    ours = core.fit("sv-qml", sample())
    values = [estimate.value for estimate in ours.parameters.values()]
    peer = StatsmodelsSv(sample().values)
    theirs = peer.fit(disp=False, cov_type="none")
    assert ours.status == "converged"
    assert theirs.llf - 1e-8 <= ours.loglik < theirs.llf + 1e-3
    assert values == pytest.approx(theirs.params, rel=1e-3)
    errors = peer.smooth(values, cov_type="robust_approx").bse
    assert [estimate.stderr for estimate in ours.parameters.values()] == pytest.approx(errors, rel=1e-3)


def test_a_given_prior_is_the_first_prediction():
    settings = {"start": "given", "start_mean": -7.0, "start_variance": 2.0}
    table = core.fit("sv-qml", sample(), settings=settings).series_table()
    assert table["variance_predicted"][0] == pytest.approx(np.exp(-7 + 2 / 2))


def test_the_bands_cover_the_true_volatility():
    returns, h = sv_returns(20_000, seed=3)
    table = core.fit("sv-qml", dated(returns)).series_table()
    truth = np.sqrt(252 * np.exp(h))
    for name in ("predicted", "filtered", "smoothed"):
        inside = (table[f"volatility_{name}_lower"] < truth) & (truth < table[f"volatility_{name}_upper"])
        assert inside.mean() == pytest.approx(0.9, abs=0.03)


def test_derived_values_follow_their_definitions():
    fixed = {"mu": -9.0, "phi": 0.5**0.1, "sigma_eta": 0.2}
    derived = core.fit("sv-qml", sample(), fixed=fixed).to_dict()["derived"]
    spread = 0.04 / (1 - fixed["phi"] ** 2)
    long_run = np.sqrt(252 * np.exp(-9 + spread / 2))
    expected = {"omega": -9 * (1 - fixed["phi"]), "scale": np.exp(-4.5), "q": 0.04}
    assert derived == pytest.approx({"half_life": 10, "long_run_volatility": long_run, **expected})


def test_returns_that_equal_their_mean_are_skipped_not_infinite():
    half = sv_returns(300)[0]
    result = core.fit("sv-qml", dated(np.concatenate([half, -half, np.zeros(3)])))
    assert result.observations == 600
    assert np.isfinite(result.loglik)
    assert any("Skipped as equal to the average" in warning for warning in result.warnings)


def test_constant_volatility_is_a_named_boundary():
    result = core.fit("sv-qml", dated(np.resize([0.01, -0.01], 400)))
    assert result.status == "boundary"
    assert result.parameters["sigma_eta"].interval is None
    assert any("volatility is constant" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("column", "phi", "q"),
    [("usxuk", 0.9912, 0.0070), ("usxger", 0.9649, 0.0313), ("usxjpn", 0.9947, 0.0049), ("usxsui", 0.9581, 0.0459)],
)
def test_harvey_ruiz_and_shephards_exchange_rates(reference_path, column, phi, q):
    result = core.fit("sv-qml", core.read_series(reference_path("fx4_levels_1981_1985.csv"), column=column))
    found = result.parameters["phi"].value, result.parameters["sigma_eta"].value ** 2
    assert found == pytest.approx((phi, q), abs=5e-5)
    if column == "usxuk":
        assert (result.observations, result.loglik) == (945, pytest.approx(-2081.22, abs=5e-3))


class TestTheNotebooksHestonPath:
    """Its state is h less mu. It starts at log var(train) with variance 100, and predicts before the first update."""

    TRAIN, DT = 1500, 10 / 2499

    @pytest.fixture(autouse=True)
    def path(self, reference):
        table = reference("heston_path.csv")
        self.raw = np.diff(np.log(table["price"].to_numpy()))
        self.truth = table["true_variance"].to_numpy()[self.TRAIN + 1 :]
        self.returns = self.raw.copy()
        self.returns[: self.TRAIN] -= self.raw[: self.TRAIN].mean()
        self.y = np.log(self.returns**2)

    def system(self, values):
        mu, phi, sigma = values
        h0 = np.log(self.returns[: self.TRAIN].var())
        return System(-1.27, np.pi**2 / 2, mu, phi, sigma**2, mu + phi * h0, phi**2 * 100 + sigma**2)

    def fit(self, starts):
        def terms(values):
            return run_filter(self.y[: self.TRAIN], self.system(values)).loglik

        likelihood = Likelihood((MU, PHI, SIGMA_ETA), lambda v, *_: terms(v).sum(), self.y, self.y, terms, starts)
        return maximise(likelihood, {}, Job())

    def best_fit(self):
        return self.fit(SvQml(Panel.of(dated(self.raw)), {}, self.TRAIN).likelihood(Job()).starts)

    def error(self, variance):
        return np.mean((self.truth - np.asarray(variance)[self.TRAIN :] / self.DT) ** 2)

    def test_the_estimates(self):
        fit = self.best_fit()
        mu, phi, sigma = fit.values
        assert -fit.loglik == pytest.approx(3374.97532, abs=5e-6)
        assert (phi, sigma**2, np.exp(mu / 2)) == pytest.approx((0.97761, 0.037169, 0.012281), rel=5e-5)

    def test_the_tracking_errors(self):
        system = self.system(self.best_fit().values)
        forward = run_filter(self.y, system)
        assert self.error(np.exp(forward.mean)) == pytest.approx(3.1097e-4, rel=5e-5)
        assert self.error(np.exp(run_smoother(forward, system.phi).mean)) == pytest.approx(2.1730e-4, rel=5e-5)
        assert self.error(pd.Series(self.raw).rolling(20).var(ddof=0)) == pytest.approx(3.7912e-4, rel=5e-5)

    def test_a_poor_start_stops_at_the_worse_optimum(self):
        from scipy.optimize import minimize

        def minus_loglik(x):
            values = 2 * np.log(x[2]), x[0], np.sqrt(x[1])
            return -run_filter(self.y[: self.TRAIN], self.system(values)).loglik.sum()

        bounds = [(-1, 1), (1e-15, None), (1e-15, None)]
        stuck = minimize(minus_loglik, [0.1, 0.5, 1], method="L-BFGS-B", bounds=bounds, tol=1e-8)
        assert stuck.fun == pytest.approx(3378.16, abs=5e-3)
