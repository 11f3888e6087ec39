"""Fitting the beta model: published cases, units, limits and bad input."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from core.errors import FitError, InputError
from core.job import Job
from core.models.beta.model import Beta
from core.models.beta.parameters import NOISES
from core.models.beta.simulation import find_beta_process
from main import main
from tests.support.beta import GARCHES, VALUES, model_of, named, returns, track_of

BERNDT, INDUSTRIES = "capm_berndt_1978_1987.csv", "capm_industries_1960_2002.csv"


@pytest.fixture
def run(reference_path, tmp_path, capsys):
    def run(name, words):
        out = tmp_path / "beta.csv"
        assert main(["run", "beta", str(reference_path(name)), *words.split(), "--json", "--out", str(out)]) == 0
        printed = capsys.readouterr()
        return json.loads(printed.out), pd.read_csv(out), printed.err

    return run


def estimates(result):
    return [each["value"] for each in result["parameters"].values()]


@pytest.mark.parametrize("meaning", ["", "--as returns", "--as levels"])
def test_ibm_against_the_market(run, meaning):
    result, table, _ = run(BERNDT, f"--column ibm --set market=market --set riskfree=rkfree {meaning}")
    assert (result["status"], result["observations"], result["warnings"]) == ("converged", 120, [])
    assert_allclose(estimates(result), [2.3284e-3, 1.100e-5, 6.496e-4], 5e-4)
    assert_allclose(table.beta_smoothed.iloc[[0, -1]], [0.4005, 0.6373], atol=5e-5)
    assert table.beta_filtered.iloc[-1] == table.beta_smoothed.iloc[-1]


@pytest.mark.parametrize(("meaning", "unit"), [("", 1e-4), ("--as percent", 1e-4), ("--as returns", 1)])
def test_the_food_industry_has_an_alpha_that_does_not_drift(run, meaning, unit):
    result, table, _ = run(INDUSTRIES, f"--column rfood --set market=rmrf --set alpha=drifting {meaning}")
    assert (result["status"], result["parameters"]["var_alpha"]["stderr"]) == ("boundary", None)
    assert "The best fit keeps alpha constant. A drift variance of 0" in result["warnings"][0]
    assert_allclose(estimates(result), [6.0486 * unit, 0, 0.004315], 1e-4)
    assert_allclose(table.beta_smoothed.iloc[[0, -1]], [0.989, 0.346], atol=5e-4)


def test_the_command_line_tells_what_it_guessed_and_joined(run):
    told = run(BERNDT, "--column ibm --set riskfree=rkfree --set method=particle")[2]
    for part in ('Took column "market"', "120 returns", "decimal, per period", "method has no effect"):
        assert part in told


@pytest.mark.parametrize(("noise", "beta"), [*((n, "random-walk") for n in NOISES), (NOISES[2], "mean-reverting")])
def test_the_answer_does_not_depend_on_units(noise, beta):
    path = find_beta_process(noise).simulate(200, 3, {"beta_shock": 0.1, "phi": 0.97})
    answers = []
    for asset, market in ((1, 1), (1e-7, 1e-7), (100, 1e7)):
        model = model_of(asset * path.asset, market * path.market, {"noise": noise, "beta": beta})
        fit = model.fit({}, Job())
        belief = model.run(fit.values, Job()).smoothed
        answers.append((fit.status, np.array([belief.beta, np.sqrt(belief.beta_variance)]) * market / asset))
    for status, answer in answers[1:]:
        assert status == answers[0][0]
        assert_allclose(answer, answers[0][1], atol=1e-4)


def test_the_fit_sees_the_training_sample_alone():
    y, x = returns()
    short, model = model_of(y[:100], x[:100], {}), model_of(y, x, {}, train=100)
    values = model.fit({}, Job()).values
    assert_array_equal(values, short.fit({}, Job()).values)
    assert_array_equal(model.run(values, Job()).filtered.beta[:100], short.run(values, Job()).filtered.beta)


@pytest.mark.parametrize("garch", [{}, *GARCHES], ids=named)
def test_all_parameters_fixed(garch):
    model = model_of(*returns(), garch | {"beta": "mean-reverting"})
    fit = model.fit({p.name: VALUES[p.name] for p in model.parameters}, Job())
    assert fit.status == "fixed"
    assert np.isfinite(model.run(fit.values, Job()).smoothed.beta).all()
    assert all(np.isfinite(each.value) for each in model.derived(fit.values))


@pytest.mark.parametrize("garch", [{}, *GARCHES], ids=named)
def test_every_parameter_at_its_limits_runs_or_is_refused_in_words(garch):
    model = model_of(*returns(40), garch | {"beta": "mean-reverting"})
    usual = {p.name: VALUES[p.name] for p in model.parameters}
    changes = [{p.name: limit} for p in model.parameters for limit in (p.lower, p.upper) if np.isfinite(limit)]
    for change in [*changes, {"var_alpha": 0, "var_beta": 0}, {"var_obs": 1e30}, {"var_beta": 1e-300}]:
        values = model.fit(usual | change, Job()).values
        assert np.isfinite(model.run(values, Job()).smoothed.beta_variance).all(), change
        assert model.derived(values)
    silent = usual | {"var_obs": 0.0, "var_alpha": 0.0, "var_beta": 0.0}
    with pytest.raises(FitError, match="not finite"):
        model.fit(silent, Job())
    with pytest.raises(InputError, match="no room for noise"):
        model.run(np.array(list(silent.values())), Job())


def test_a_variance_that_overflows_is_refused():
    with pytest.raises(InputError, match="too far from the size"):
        track_of(*returns(), {"beta": "mean-reverting"}, var_obs=1e300)


def test_drawn_paths_get_a_smaller_news_share_than_the_filtered_noise():
    panel = find_beta_process("garch-state").simulate(1000, 0).panel
    quasi, drawn = (Beta(panel, garch | {"alpha": "none"}).fit({}, Job()) for garch in GARCHES[:2])
    share = drawn.estimates["garch_share"]
    assert 0.05 < share.value < 0.4 < quasi.estimates["garch_share"].value
    assert (share.fixed, share.stderr) == (False, None)
    assert "particle filter's likelihood" in drawn.warnings[-1]


def test_a_search_that_is_cut_short_says_so():
    assert model_of(*returns(), {"max_iterations": 1}).fit({}, Job()).status == "not-converged"


Y, X = returns()


@pytest.mark.parametrize(
    ("y", "x", "train", "message"),
    [
        (Y[:7], X[:7], None, "only 7 returns"),
        (Y, X, 5, "only 5 returns in the training sample"),
        (Y, X, 151, "1 to 150 returns"),
        (0 * Y + 0.01, X, None, "asset is constant"),
        (Y, 0 * X, None, "market is zero throughout"),
        (Y, 0 * X + 0.01, None, "cannot be told from alpha"),
        (0.001 + 2 * X, X, None, "follows market exactly"),
        (1e40 * Y, X, None, "too large or too small"),
    ],
)
def test_a_hopeless_pair_is_refused_with_the_reason(y, x, train, message):
    with pytest.raises(InputError, match=message):
        model_of(y, x, {}, train).fit({}, Job())


@pytest.mark.parametrize("noise", NOISES)
def test_many_zeros_stay_finite_and_warn(noise):
    y, x = returns()
    y[::3] = x[::3] = 0
    model = model_of(y, x, {"noise": noise})
    assert "50 of the 150 returns of asset are exactly zero" in model.warnings[0]
    belief = model.run(model.fit({}, Job()).values, Job()).smoothed
    assert np.isfinite([belief.beta, belief.beta_variance]).all()
