"""GARCH against published values, arch, and simulations whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from arch import arch_model
from scipy import stats
from scipy.optimize import minimize

import core
from core.data.series.panel import Panel
from core.estimation.newton import no_derivatives
from core.estimation.profile import profiles
from core.estimation.search import maximise
from core.job import Cancelled, Job
from core.models.volatility.garch.model import Garch
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.fitting.cache import FitRequest
from tests.core.models.volatility.test_walks import arithmetic
from tests.support.data import dated, sample, sv_returns

LARGEST = {"p": 3, "q": 3, "gjr": True, "errors": "t"}
LARGEST_VALUES = {"mu": 0.05, "omega": 0.04, "alpha1": 0.03, "alpha2": 0.04, "alpha3": 0.02, "gamma1": 0.1}
LARGEST_VALUES |= {"beta1": 0.4, "beta2": 0.25, "beta3": 0.15, "nu": 9}


def simulate(count, seed, alpha=(0.08,), beta=(0.9,), gamma=0.0, nu=None):
    random = np.random.default_rng(seed)
    z = random.standard_t(nu, count) * np.sqrt(1 - 2 / nu) if nu else random.normal(size=count)
    omega, e, h = 1 - sum(alpha) - sum(beta) - gamma / 2, [1.0] * 3, [1.0] * 3
    for shock in z:
        news = gamma * min(e[-1], 0) ** 2 + sum(a * e[-1 - i] ** 2 for i, a in enumerate(alpha))
        h.append(omega + news + sum(b * h[-1 - j] for j, b in enumerate(beta)))
        e.append(h[-1] ** 0.5 * shock)
    return np.array(e[3:])


def study(returns, settings=None, fixed=None, train=None, tuned=None):
    fitted = FitRequest.of(dated(returns), "garch", settings or {}, fixed or {}, train).answer(Job())
    return VolatilityStudy(fitted, Job(), tuned=tuned)


def derived(found):
    return {item.name: item.value for item in found.derived}


def peer(returns, form):
    options = {"mean": "constant" if form.mean.constant else "zero", "dist": "normal" if form.normal else "t"}
    return arch_model(returns, p=form.process.p, o=int(form.process.gjr), q=form.process.q, rescale=False, **options)


class TestPublishedValues:
    ESTIMATES = (-0.00619041, 0.0107613, 0.153134, 0.805974)
    HESSIAN = (0.00846212, 0.00285271, 0.0265228, 0.0335527)
    ROBUST = (0.00918935, 0.00649319, 0.0535317, 0.0724614)

    @pytest.mark.parametrize(("settings", "errors"), [({}, ROBUST), ({"standard_errors": "hessian"}, HESSIAN)])
    def test_fiorentini_calzolari_and_panattoni(self, reference, settings, errors):
        found = study(reference("demgbp_1984_1991.csv")["return_pct"].to_numpy(), settings)
        assert (found.status, found.loglik) == ("converged", pytest.approx(-1106.608, abs=5e-4))
        assert list(found.estimates) == ["mu", "omega", "alpha1", "beta1"]
        np.testing.assert_allclose(found.values, self.ESTIMATES, rtol=5e-5)
        np.testing.assert_allclose([e.stderr for e in found.estimates.values()], errors, rtol=5e-5)
        listed = np.array([row[2:4] for row in found.model.listing(found.fit).rows], dtype=float)
        np.testing.assert_allclose(listed.T, [self.ROBUST, self.HESSIAN], rtol=5e-4)

    def test_the_notebooks_heston_path(self, reference):
        table = reference("heston_path.csv")
        returns = np.diff(np.log(table["price"].to_numpy()))
        returns[:1500] -= returns[:1500].mean()
        predicted = study(returns, {"mean": "zero"}, train=1500).track.predicted.mean[1500:] * 2499 / 10
        assert np.mean((predicted - table["true_variance"][1501:]) ** 2) == pytest.approx(3.618e-4, rel=0.01)

    @pytest.mark.parametrize(("gjr", "qlike"), [(True, 0.297), (False, 0.324)])
    def test_forecasts_of_realised_variance(self, reference, gjr, qlike):
        table = reference("spx_realized_2000_2019.csv")
        returns = table["open_to_close"].to_numpy()
        # The values are for returns less their training mean. Estimating mu as well takes GARCH to 0.320.
        predicted = study(
            returns - returns[:2500].mean(), {"gjr": gjr, "mean": "zero"}, train=2500
        ).track.predicted.mean
        x = (1.2032 * table["rv5"] / predicted)[2500:]
        assert np.mean(x - np.log(x) - 1) == pytest.approx(qlike, abs=5e-4)


@pytest.mark.parametrize(
    ("settings", "fixed"),
    [
        ({}, {}),
        ({"p": 3, "q": 0, "mean": "zero"}, {}),
        ({"p": 2, "q": 2, "errors": "t"}, {}),
        ({"gjr": True}, {}),
        (LARGEST, LARGEST_VALUES),
    ],
)
def test_likelihood_variances_and_forecasts_equal_archs(settings, fixed):
    returns = 100 * sample().values[-1501:]
    found = study(returns, settings, fixed)
    backcast = np.mean((returns - found.fitted.values.get("mu", 0)) ** 2)
    model = peer(returns, found.model.form)
    model.volatility.backcast = lambda residuals: backcast
    theirs = model.fix(found.values)
    assert found.loglik == pytest.approx(theirs.loglikelihood, rel=1e-11)
    np.testing.assert_allclose(found.track.predicted.mean, theirs.conditional_volatility**2, rtol=1e-10)
    np.testing.assert_allclose(found.track.innovations(), theirs.std_resid, rtol=1e-10)
    np.testing.assert_allclose(found.track.forecast(30), theirs.forecast(horizon=30).variance.iloc[-1], rtol=1e-10)
    assert found.track.filtered.mean[-1] == found.track.forecast(1)[0]
    if not fixed:
        assert list(found.criteria.values()) == pytest.approx([theirs.aic, theirs.bic])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(36))
def test_the_fit_is_never_worse_than_archs(seed):
    random = np.random.default_rng(seed)
    process = ({}, {"alpha": (), "beta": (), "nu": 4}, {"alpha": (0.3,), "beta": (0.4,), "nu": 5})[seed % 3]
    returns = simulate((40, 150, 600, 2500)[seed % 4], seed, **process)
    if seed % 5 == 0:
        returns[20] = -15
    p, q = random.choice([(1, 1), (1, 1), (2, 1), (1, 2), (2, 0)])
    found = study(returns, {"p": p, "q": q, "gjr": random.random() < 0.4, "errors": random.choice(["normal", "t"])})
    theirs = peer(returns, found.model.form).fit(disp="off", backcast=returns.var(), show_warning=False)
    assert found.status in ("converged", "boundary")
    assert found.loglik >= found.model.likelihood(Job())(np.array(theirs.params)) - 1e-6


def test_exact_derivatives_and_differences_give_the_same_fit():
    likelihood = Garch(Panel.of(dated(simulate(1500, 1, (0.1,), (0.7,), nu=6))), {"errors": "t"}).likelihood(Job())
    exact = maximise(likelihood, {}, Job())
    differenced = maximise(replace(likelihood, derivatives=no_derivatives, scores=None), {}, Job())
    np.testing.assert_allclose(exact.values, differenced.values, rtol=1e-3)
    np.testing.assert_allclose(list(exact.spreads.values()), list(differenced.spreads.values()), rtol=2e-3)


def test_a_climb_along_a_ridge_reaches_the_limit_that_ends_it():
    returns = simulate(300, 145, (), (), nu=4)
    likelihood = Garch(Panel.of(dated(returns)), {"q": 2}).likelihood(Job())
    for seed in range(10):
        beta = np.random.default_rng(seed).uniform(0.9, 1)
        assert likelihood.climb(np.array([0, 1e-4, 0, beta, 1 - beta]), [])[1].converged


class TestAsymmetry:
    RISES_ONLY = simulate(2000, 2, (0.2,), (0.85,), gamma=-0.2)

    def test_the_errors_are_those_of_gamma_and_not_of_the_sum(self):
        returns = simulate(4000, 0, (0.06,), (0.85,), gamma=0.1)
        found = study(returns, {"gjr": True})
        theirs = peer(returns, found.model.form).fit(disp="off", backcast=returns.var(), tol=1e-12)
        np.testing.assert_allclose(found.values, theirs.params, rtol=2e-3, atol=1e-4)
        np.testing.assert_allclose([e.stderr for e in found.estimates.values()], theirs.std_err, rtol=0.01)

    def test_alpha_at_zero_is_named_and_its_profile_interval_is_right(self):
        found = study(sample().values, {"gjr": True})
        assert (found.status, found.estimates["alpha1"].at_limit) == ("boundary", True)
        assert found.warnings == ("alpha1 ended at its lower limit of 0, so it has no standard error.",)
        profile = profiles(found.model.likelihood(Job()), found.fit, Job())[2]
        edge = study(sample().values, {"gjr": True}, {"alpha1": profile.interval[1]})
        assert edge.loglik - found.loglik == pytest.approx(profile.cutoff, rel=0.05)

    def test_a_fall_weight_at_its_cap_is_a_boundary(self):
        random, returns = np.random.default_rng(1), [1.0]
        for shock in random.normal(size=3000):
            returns.append(shock * (1 + (9 if returns[-1] < 0 else 0.3) * returns[-1] ** 2) ** 0.5)
        settings = {"gjr": True, "q": 0, "mean": "zero"}
        found = study(np.array(returns), settings)
        assert found.estimates["alpha1"].value + found.estimates["gamma1"].value == pytest.approx(5)
        assert (found.status, found.origin("gamma1")) == ("boundary", "at its limit")
        assert "alpha1 + gamma1 ended at its upper limit of 5" in found.warnings[0]
        assert found.estimates["alpha1"].stderr > 0
        freer = study(np.array(returns), settings, {"alpha1": found.estimates["alpha1"].value})
        assert freer.loglik > found.loglik

    def test_gamma_may_be_negative_down_to_minus_alpha(self):
        found = study(self.RISES_ONLY, {"gjr": True})
        assert found.estimates["gamma1"].value == -found.estimates["alpha1"].value < -0.1
        assert (found.status, found.origin("gamma1")) == ("boundary", "at its limit")
        assert "alpha1 + gamma1 ended at its lower limit of 0" in found.warnings[0]
        assert found.estimates["alpha1"].stderr > 0
        likelihood = found.model.likelihood(Job())
        best = minimize(
            lambda values: -likelihood(values),
            [0, 0.05, 0.1, 0, 0.8],
            bounds=[(-1, 1), (1e-4, 1), (0, 1), (-1, 1), (0, 0.99)],
            constraints={"type": "ineq", "fun": lambda values: values[2] + values[3]},
            tol=1e-10,
        )
        assert found.loglik == pytest.approx(-best.fun, abs=1e-4)

    @pytest.mark.parametrize(("fixed", "free"), [({"gamma1": -0.4}, "alpha1"), ({"alpha1": 0.1}, "gamma1")])
    def test_fixing_one_limits_the_other(self, fixed, free):
        estimate = study(self.RISES_ONLY, {"gjr": True}, fixed).estimates[free]
        assert (estimate.value, estimate.at_limit) == (-sum(fixed.values()), True)

    def test_a_negative_weight_is_refused_when_fixed_and_named_when_tuned(self):
        with pytest.raises(core.InputError, match=r"alpha1 \+ gamma1 must be at least 0, not -0.1"):
            study(self.RISES_ONLY, {"gjr": True}, {"alpha1": 0.1, "gamma1": -0.2})
        tuned = study(self.RISES_ONLY, {"gjr": True}, tuned={"gamma1": -2})
        assert (tuned.track.predicted.mean > 0).all()
        (caution,) = (warning for warning in tuned.warnings if "alpha1 + gamma1 is negative" in warning)
        assert (caution.subjects, caution.finding) == (("alpha1 + gamma1",), "is negative")


@pytest.mark.parametrize(
    "fixed", [{"beta1": 0.99}, {"beta1": 1}, {"beta1": 0}, {"alpha1": 0.9}, {"omega": 5}, {"mu": 3}, {"nu": 2.1}]
)
def test_any_parameter_can_be_fixed(fixed):
    returns, settings = simulate(3000, 4), {"gjr": True, "errors": "t"}
    found = study(returns, settings, fixed)
    assert found.status in ("converged", "boundary")
    assert fixed.items() <= found.fitted.values.items()
    free = study(returns, settings)
    assert study(returns, settings, tuned=fixed).loglik < found.loglik < free.loglik


def test_a_long_series_can_be_cancelled_within_a_climb():
    model, job = Garch(Panel.of(dated(np.tile(simulate(3000, 0), 20))), {}), Job()
    assert model.fit({}, job).status == "converged"
    job = Job(lambda share: job.cancel())  # the first report comes just before the first climb
    with pytest.raises(Cancelled) as caught:
        model.fit({}, job)
    assert "_climb" in [entry.name for entry in caught.traceback]


@pytest.mark.parametrize("seed", range(4))
def test_returns_without_clustering_converge_to_a_constant_variance(seed):
    found = study(np.random.default_rng(seed).normal(size=10_000))
    assert found.status in ("converged", "boundary")
    np.testing.assert_allclose(found.track.predicted.mean, 1, rtol=0.25)


def test_an_early_stop_is_reported():
    assert study(sample().values, {"max_iterations": 1, "errors": "t"}).status == "not-converged"


class TestPersistence:
    def test_the_forecast_halves_its_gap_to_the_long_run_in_a_half_life(self):
        found = study(simulate(500, 0), LARGEST, LARGEST_VALUES)
        values = derived(found)
        assert (values["persistence"], values["long_run_variance"]) == pytest.approx((0.94, 0.04 / 0.06))
        gaps = found.track.forecast(101) - values["long_run_variance"]
        assert gaps[100] / gaps[50] == pytest.approx(0.5 ** (50 / values["half_life"]))

    def test_it_is_not_held_below_one(self):
        found = study(simulate(800, 0) * np.exp(np.arange(800) / 100))
        values = derived(found)
        assert values["persistence"] > 1
        assert values["long_run_variance"] is values["long_run_volatility"] is values["half_life"] is None
        assert any("not below 1" in warning for warning in found.warnings)

    def test_an_overflow_is_infinite_and_can_be_shown(self):
        found = study(simulate(3000, 0), {"q": 3}, tuned={"beta1": 1, "beta2": 0, "beta3": 1}).prepared()
        assert (found.loglik, found.track.filtered.mean[-1], found.track.forecast(3)[-1]) == (-np.inf, np.inf, np.inf)
        for time in range(0, 3000, 50):
            assert all(found.walk.explain(time, phase).sentence for phase in found.walk.forward)


class TestOrderSearch:
    @pytest.mark.parametrize(("alpha", "beta"), [((0.1,), (0.85,)), ((0.2, 0.4), ()), ((0.03, 0.2), (0.7,))])
    def test_it_finds_a_simulated_order(self, alpha, beta):
        """AIC is known to take too many lags now and then, but with this much data never too few."""
        forms = [
            Garch(Panel.of(dated(simulate(5000, seed, alpha, beta))), {"order": "aic"}).form.process
            for seed in range(5)
        ]
        assert all(form.p >= len(alpha) and form.q >= len(beta) for form in forms)
        assert sum((form.p, form.q) == (len(alpha), len(beta)) for form in forms) >= 3

    def test_the_listing_is_ranked_and_a_larger_order_never_fits_worse(self):
        found = study(sv_returns(400)[0], {"order": "aic"})
        rows = found.model.listing(found.fit).rows
        figures = {row[0]: [float(cell.replace(",", "").replace("−", "-")) for cell in row[1:5]] for row in rows}
        assert len(figures) == 12
        assert figures[found.model.form.title][1::2] == pytest.approx(list(found.criteria.values()), abs=0.005)
        assert [gap for _, _, gap, _ in figures.values()] == sorted(gap for _, _, gap, _ in figures.values())
        assert figures["GARCH(3,3)"][0] == max(loglik for loglik, *_ in figures.values())

    def test_it_can_be_cancelled(self):
        job = Job(lambda share: share > 0.3 and job.cancel())
        with pytest.raises(Cancelled):
            Garch(Panel.of(sample()), {"order": "aic"}).fit({}, job)

    def test_fixing_a_lag_that_it_drops_is_explained(self):
        with pytest.raises(core.InputError, match=r"GARCH\(1,1\), which has no beta3"):
            study(simulate(5000, 1, (0.1,), (0.85,)), {"order": "aic"}, {"beta3": 0.1})


class TestTheFuture:
    RETURNS = simulate(500, 0)

    def test_simulated_paths_average_to_the_forecast_and_use_no_later_return(self):
        whole, known = (study(r, LARGEST, LARGEST_VALUES, train=200) for r in (self.RETURNS, self.RETURNS[:300]))
        futures = whole.track.futures(300, 8, 100_000, np.random.default_rng(0))
        np.testing.assert_allclose(futures.variances.mean(axis=1), known.track.forecast(8), rtol=0.005)
        np.testing.assert_allclose(futures.returns.var(axis=1), known.track.forecast(8), rtol=0.03)

    def test_a_path_is_what_the_filter_makes_of_its_returns(self):
        path = study(self.RETURNS, LARGEST, LARGEST_VALUES).track.futures(500, 20, 1, np.random.default_rng(0))
        longer = study(np.r_[self.RETURNS, path.returns[:, 0]], LARGEST, LARGEST_VALUES, train=500)
        np.testing.assert_allclose(longer.track.predicted.mean[500:], path.variances[:, 0], rtol=1e-12)

    def test_the_predictive_law_gives_the_likelihood(self):
        track = study(self.RETURNS, LARGEST, LARGEST_VALUES).track
        law = track.predictive()
        scale = np.sqrt(law.variances[:-1, 0] * (1 - 2 / law.errors.nu))
        np.testing.assert_allclose(
            stats.t.logpdf(self.RETURNS, law.errors.nu, law.location[:-1], scale), track.loglik_terms
        )


@pytest.mark.parametrize("unit", [1, 0.01])
def test_the_walk_of_the_largest_form_adds_up_and_its_pictures_agree(unit):
    found = study(unit * simulate(100, 0), LARGEST, LARGEST_VALUES | {"mu": 0.05 * unit, "omega": 0.04 * unit**2})
    for time in (0, 1, 2, 50, 99):
        explanations = [found.walk.explain(time, phase) for phase in found.walk.forward]
        for equation in (equation for explanation in explanations for equation in explanation.equations):
            *workings, result = equation.numbers.split("=")[1:]
            assert all(arithmetic(working) == pytest.approx(arithmetic(result), rel=2e-3) for working in workings)
        _, impact, today = explanations[2].pictures[0].curves
        assert today.y[0] == pytest.approx(100 * found.volatilities["filtered"][0][time])
        assert np.interp(today.x, impact.x, impact.y) == pytest.approx(today.y, rel=1e-3)
        assert explanations[3].pictures[0].curves[-1].x[-1] == pytest.approx(100)


def test_the_reported_loglik_is_that_of_the_estimates_when_the_weight_of_a_fall_is_capped():
    returns = sv_returns(60, 5, phi=0.98, sigma=0.01)[0]
    returns[30] = 0.9
    model = Garch(Panel.of(dated(returns)), {"gjr": True, "errors": "t"})
    fit = model.fit({}, Job())
    assert fit.loglik == pytest.approx(model.likelihood(Job())(fit.values), abs=1e-10)
