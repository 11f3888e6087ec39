"""Every mean with every process: against plain loops, arch, published values and simulated truths."""

import json
import math

import numpy as np
import pytest
from arch import arch_model
from arch.univariate import GARCH, ARCHInMean
from scipy import stats
from statsmodels.tools.numdiff import approx_hess3

import core
from core.data.series.panel import Panel
from core.job import Cancelled, Job
from core.models.catalogue import find_model
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.fitting.cache import FitRequest
from main import main
from tests.core.models.volatility.test_walks import arithmetic
from tests.support.data import dated, sample, sv_returns, with_companions

RETURNS = sv_returns(400, seed=3)[0]
SERIES = with_companions(RETURNS)
TERMS = {"ar": 2, "ma": 1, "mean_regressors": "VIX", "variance_regressors": "Event", "transforms": "VIX=levels"}
MEAN = {"mu": 3e-4, "ar1": 0.2, "ar2": -0.1, "ma1": -0.15, "VIX": 2e-5, "nu": 7.0}
OWN = {
    "garch": {
        "omega": 4e-6,
        "alpha1": 0.04,
        "alpha2": 0.03,
        "gamma1": 0.06,
        "beta1": 0.6,
        "beta2": 0.25,
        "Event": 3e-5,
    },
    "egarch": {
        "omega": -0.4,
        "alpha1": 0.1,
        "alpha2": 0.06,
        "gamma1": -0.08,
        "beta1": 0.7,
        "beta2": 0.26,
        "Event": 0.2,
    },
    "aparch": {"omega": 1e-4, "alpha1": 0.05, "alpha2": 0.04, "gamma1": 0.4, "beta1": 0.6, "beta2": 0.28}
    | {"delta": 1.3, "Event": 4e-4},
}
EVERY_PROCESS = pytest.mark.parametrize("name", OWN)
IN_MEAN = pytest.mark.parametrize("in_mean", [False, True])


def study(name, series, settings=None, fixed=None, train=None):
    return VolatilityStudy(FitRequest.of(series, name, settings or {}, fixed or {}, train).answer(Job()), Job())


def largest(name, in_mean):
    settings = TERMS | {"p": 2, "q": 2, "errors": "t", "in_mean": in_mean} | ({"gjr": True} if name == "garch" else {})
    return study(name, SERIES, settings, MEAN | OWN[name] | ({"in_mean": 0.1} if in_mean else {}))


def plain_loop(name, v, x, flag):
    """The shocks and variances, straight from the equations of the manual."""

    def shock(u, e):
        return u[-1] - v["ar1"] * u[-2] - v["ar2"] * u[-3] - v["ma1"] * e[-1]

    u, first = [0, 0], [0]
    for r in RETURNS - v["mu"] - v["VIX"] * x:
        u.append(r)
        first.append(shock(u, first))
    first = RETURNS - RETURNS.mean() if "in_mean" in v else np.array(first[1:])
    start, g, d = np.mean(first**2), v["gamma1"], v.get("delta")
    state, variance, size, sign = {
        "garch": (start, lambda s: s, lambda e, h: e**2, lambda e, h: g * e**2 * (e < 0)),
        "egarch": (
            np.log(start),
            np.exp,
            lambda e, h: abs(e) / h**0.5 - (2 / np.pi) ** 0.5,
            lambda e, h: g * e / h**0.5,
        ),
        "aparch": (start ** ((d or 2) / 2), lambda s: s ** (2 / d), lambda e, h: (abs(e) - g * e) ** d, lambda e, h: 0),
    }[name]
    before = size(first.mean(), start) if name == "egarch" else size(first, start).mean()
    s, sizes, signed = [state] * 2, [before] * 2, g * start / 2 if name == "garch" else sign(first.mean(), start)
    u, e, h = [0, 0], [0], []
    for t, r in enumerate(RETURNS):
        news = v["alpha1"] * sizes[-1] + v["alpha2"] * sizes[-2] + signed
        s.append(v["omega"] + v["Event"] * flag[t] + news + v["beta1"] * s[-1] + v["beta2"] * s[-2])
        h.append(variance(s[-1]))
        u.append(r - v["mu"] - v["VIX"] * x[t] - v.get("in_mean", 0) * h[-1] ** 0.5)
        e.append(shock(u, e))
        sizes.append(size(e[-1], h[-1]))
        signed = sign(e[-1], h[-1])
    return np.array(e[1:]), np.array(h)


@EVERY_PROCESS
@IN_MEAN
class TestTheLargestForm:
    def test_the_path_and_the_likelihood_are_a_plain_loops(self, name, in_mean):
        found = largest(name, in_mean)
        e, h = plain_loop(name, found.fitted.values, *(each.series.values for each in found.model.panel.columns[1:]))
        np.testing.assert_allclose(found.track.predicted.mean, h, rtol=1e-10)
        np.testing.assert_allclose(found.track.predictive().location[:-1], RETURNS - e, atol=1e-14)
        assert found.loglik == pytest.approx(stats.t.logpdf(e, 7, scale=np.sqrt(h * 5 / 7)).sum(), rel=1e-11)

    def test_the_gradient_is_that_of_differences(self, name, in_mean):
        found = largest(name, in_mean)
        likelihood, values = found.model.likelihood(Job()), found.fitted.fit.values
        gradient, terms = np.empty(len(values)), np.empty(len(RETURNS))
        room = np.full(likelihood.room, np.nan)
        likelihood.gradient(values, likelihood.data, likelihood.constants, room, gradient, terms)
        expected = [(likelihood(values + step) - likelihood(values - step)) / 2 for step in np.diag(1e-6 * values)]
        np.testing.assert_allclose(1e-6 * values * gradient, expected, rtol=1e-5, atol=2e-12)
        np.testing.assert_allclose(terms, found.track.loglik_terms, rtol=1e-10)

    def test_the_real_shocks_lead_to_the_real_path(self, name, in_mean):
        record = largest(name, in_mean).track.record
        for seen in (0, 1, 300):
            later = slice(seen, seen + 20)
            variances, returns = record.continued(seen, record.innovations[later, None])
            np.testing.assert_allclose(variances[:, 0], record.variances[later], rtol=1e-10)
            np.testing.assert_allclose(returns[:, 0], RETURNS[later], atol=1e-14)

    def test_the_steppers_sums_add_up_and_rebuild_the_path(self, name, in_mean):
        found = largest(name, in_mean)
        walk, h = found.walk, found.track.filtered.mean
        for time in (0, 1, int(found.track.record.drive.argmax()) - 1, 399):
            explanations = [walk.explain(time, phase) for phase in walk.forward]
            for equation in (equation for each in explanations for equation in each.equations):
                *workings, result = equation.numbers.split("=")[1:]
                assert all(arithmetic(working) == pytest.approx(arithmetic(result), rel=3e-3) for working in workings)
            assert arithmetic(result) == pytest.approx(h[time], rel=1e-3)
            _, impact, today = explanations[2].pictures[0].curves
            assert np.interp(today.x, impact.x, impact.y) == pytest.approx(today.y, rel=5e-3)


@EVERY_PROCESS
@pytest.mark.parametrize(
    ("errors", "shape"), [("t", {"nu": 7}), ("skew-t", {"nu": 8, "skew": -0.3}), ("ged", {"nu": 1.3})]
)
def test_forecasts_are_the_mean_of_futures_and_tend_to_the_long_run_variance(name, errors, shape):
    own = {key: value for key, value in OWN[name].items() if key != "Event"}
    settings = {"p": 2, "q": 2, "errors": errors, "mean": "zero"} | ({"gjr": True} if name == "garch" else {})
    found = study(name, dated(RETURNS), settings, own | shape)
    variances = found.track.futures(400, 15, 30_000, np.random.default_rng(3)).variances
    forecast = found.track.forecast(300)
    assert (np.abs(variances.mean(axis=1) - forecast[:15]) <= 4 * variances.std(axis=1) / 30_000**0.5 + 1e-15).all()
    level = next(each.value for each in found.derived if each.name == "long_run_variance")
    assert forecast[-50:].mean() == pytest.approx(level, rel=0.03 if name == "aparch" else 5e-3)


@pytest.mark.parametrize("name", ["garch", "egarch"])
def test_a_forecast_from_an_earlier_day_is_that_of_the_data_up_to_it(name):
    whole = study(name, SERIES, {"variance_regressors": "VIX"}, train=300)
    part = study(name, with_companions(RETURNS[:350]), {"variance_regressors": "VIX"}, whole.fitted.values, 300)
    assert whole.track.forecasts(5, 350, 351)[0] == pytest.approx(part.track.forecast(5).sum(), rel=1e-12)


@pytest.mark.parametrize(("errors", "dist"), [("normal", "normal"), ("t", "t"), ("skew-t", "skewt"), ("ged", "ged")])
@pytest.mark.parametrize("name", ["egarch", "aparch"])
def test_archs_variances_are_ours_once_the_start_has_faded_and_its_estimates_are_no_likelier(name, errors, dist):
    returns = 100 * sample().values[:2000]
    theirs = arch_model(returns, vol=name, o=1, dist=dist).fit(disp="off")
    found = study(name, dated(returns), {"errors": errors})
    track = found.model.run(theirs.params, Job())
    np.testing.assert_allclose(track.predicted.mean[1200:], theirs.conditional_volatility[1200:] ** 2, rtol=1e-6)
    assert found.loglik >= track.loglik_terms.sum() - 1e-6


def test_an_in_mean_term_and_an_ar_term_are_archs():
    returns = 100 * sample().values
    theirs = ARCHInMean(returns, volatility=GARCH(), form="vol").fit(disp="off", backcast=returns.var())
    ours = core.fit("garch", dated(returns), settings={"in_mean": True})
    np.testing.assert_allclose([each.value for each in ours.parameters.values()], theirs.params, atol=1e-3)
    np.testing.assert_allclose([each.stderr for each in ours.parameters.values()], theirs.std_err, rtol=0.02)
    theirs = arch_model(returns, mean="AR", lags=1, o=1).fit(disp="off", backcast=returns.var())
    ours = core.fit("garch", dated(returns), settings={"ar": 1, "gjr": True}).parameters["ar1"]
    assert (ours.value, ours.stderr) == pytest.approx((theirs.params.iloc[1], theirs.std_err.iloc[1]), rel=0.02)


def published(name, path, column, capsys):
    options = ["--column", column, "--as", "returns", "--set", "standard_errors=hessian", "--json"]
    assert main(["run", name, str(path), *options]) == 0
    found = json.loads(capsys.readouterr().out)
    return found["loglik"], *([each[key] for each in found["parameters"].values()] for key in ("value", "stderr"))


def test_laurents_aparch_benchmark(reference_path, capsys):
    """One return lies within 1e-5 of mu, where |e|^delta bends without limit: mu's error turns on its sixth digit."""
    loglik, values, errors = published("aparch", reference_path("nikkei_1984_2000.csv"), "ret", capsys)
    assert loglik == pytest.approx(-6549.4575, abs=1e-4)
    np.testing.assert_allclose(values, [0.04016, 0.04028, 0.15189, 0.46892, 0.84713, 1.33403], rtol=1e-4)
    assert errors[0] == pytest.approx(0.01408, rel=0.01)
    np.testing.assert_allclose(errors[1:], [0.00558, 0.01188, 0.04969, 0.01096, 0.13814], rtol=5e-4)


def test_bollerslev_and_ghysels_egarch_benchmark(reference_path, reference, capsys):
    """The published errors are of an unstated kind, 4% to 7% above the Hessian ones that arch finds too.

    The outer product, the information matrix and the sandwich each miss them by more.
    """
    loglik, values, errors = published("egarch", reference_path("demgbp_1984_1991.csv"), "return_pct", capsys)
    assert loglik == pytest.approx(-1101.6844, abs=1e-4)
    np.testing.assert_allclose(values, [-0.01167873, -0.12633934, 0.33305593, -0.03845788, 0.91265374], rtol=2e-5)
    np.testing.assert_allclose(errors, [0.00886, 0.0285, 0.0406, 0.0192, 0.0168], rtol=0.07)
    peer = arch_model(reference("demgbp_1984_1991.csv")["return_pct"], vol="EGARCH", o=1, rescale=False)
    np.testing.assert_allclose(errors, peer.fit(disp="off", cov_type="classic").std_err, rtol=0.02)


@EVERY_PROCESS
@pytest.mark.parametrize("seed", range(3))
def test_a_simulated_truth_is_recovered(name, seed):
    own = {"garch": (5e-6, 0.1, 0.85), "egarch": (-0.45, 0.2, -0.1, 0.95), "aparch": (2e-4, 0.1, 0.4, 0.87, 1.2)}[name]
    truth, settings = np.array([2e-4, 0.6, -0.35, 0.1, *own, 7.0]), {"ar": 1, "ma": 1, "in_mean": True, "errors": "t"}
    track = find_model(name)(Panel.of(dated(RETURNS)), settings).run(truth, Job())
    result = core.fit(name, track.futures(400, 4000, 1, np.random.default_rng(seed)).returns[:, 0], settings=settings)
    assert result.status == "converged"
    for estimate, value in zip(result.parameters.values(), truth, strict=True):
        assert abs(estimate.value - value) < 4 * estimate.stderr


@pytest.mark.parametrize(("name", "errors"), [("egarch", "ged"), ("aparch", "t")])
def test_the_search_gets_past_the_kinks_of_single_stocks(reference, name, errors):
    """Their zero returns pile kinks up at one mean. The error of mu must be of the order of the sample mean's."""
    for _, returns in reference("dow30_1993_2009.csv").iloc[:, 1::3].items():
        result = core.fit(name, returns.to_numpy(), settings={"errors": errors})
        assert result.status in ("converged", "boundary")
        assert 0.3 < result.parameters["mu"].stderr * math.sqrt(len(returns)) / returns.std() < 1.5


def test_a_search_that_is_stopped_early_says_so():
    assert core.fit("egarch", sample(), settings={"max_iterations": 1}).status == "not-converged"


def test_a_long_fit_can_be_cancelled_midway(monkeypatch):
    job, checks = Job(), iter(range(12))

    def check(self):
        if next(checks, None) is None:
            raise Cancelled

    monkeypatch.setattr(Job, "check", check)
    with pytest.raises(Cancelled) as stopped:
        find_model("egarch")(Panel.of(dated(np.tile(RETURNS, 130))), {}).fit({}, job)
    assert any(entry.name == "_secant_steps" or entry.name == "_differences" for entry in stopped.traceback)


@pytest.mark.parametrize(("term", "message"), [("ar", "not stationary"), ("ma", "not invertible")])
def test_arma_terms_beyond_the_unit_circle_are_named(term, message):
    fixed = {f"{term}1": 0.6 if term == "ar" else -0.6, f"{term}2": 0.41 if term == "ar" else -0.41}
    assert any(message in each for each in core.fit("garch", RETURNS, settings={term: 2}, fixed=fixed).warnings)


@EVERY_PROCESS
def test_the_method_names_the_start_rule_and_the_kind_of_standard_error(name):
    facts = dict(find_model(name)(Panel.of(dated(RETURNS)), {"standard_errors": "hessian"}).method_facts())
    assert "mean of e²" in facts["Start rule"]
    assert "Hessian" in facts["Kind of standard error"]


def test_the_ridge_of_an_arma_mean_is_not_taken_for_a_kink():
    found = study("garch", sample(), {"ar": 1, "ma": 1, "standard_errors": "hessian"})
    errors = np.array([estimate.stderr for estimate in found.estimates.values()])
    likelihood = found.model.likelihood(Job())
    hessian = approx_hess3(np.zeros(len(errors)), lambda x: likelihood(found.values + errors * x), 2e-3)
    np.testing.assert_allclose(np.diag(np.linalg.inv(-hessian)), 1, rtol=0.02)
