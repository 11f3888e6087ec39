"""With every parameter fixed, one observation or a constant series is filtered and explained."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import core
from core.job import Job
from core.workspace.analyses.fitted.analysis import study_of
from core.workspace.fitting.cache import FitRequest
from main import main

SV = {"mu": 0, "phi": 0.95, "sigma_eta": 0.2}
GARCH = {"mu": 0, "omega": 0.1, "alpha1": 0.1, "beta1": 0.8}
RUNS = [
    ("sv", {}, SV),
    ("sv", {"engine": "particle"}, SV),
    ("sv-qml", {}, SV),
    ("garch", {}, GARCH),
    ("bayes-variance", {}, {"d": 0.9}),
    ("ewma", {}, {"decay": 0.9}),
]
MOVE = math.exp(-1)
"""Its log square is the walkthrough's -2."""


def studied(model, returns, settings, fixed):
    return study_of(FitRequest.of(core.Series.from_returns(returns), model, settings, fixed, None).answer(Job()), Job())


def test_the_walkthroughs_step_on_the_command_line(tmp_path, capsys):
    (tmp_path / "one.csv").write_text(f"{MOVE}\n")
    words = "--as returns --json --fix mu=0 --fix phi=0.95 --fix sigma_eta=0.2"
    prior = "--set start=given --set start_mean=0 --set start_variance=0.421"
    assert main(["run", "sv-qml", str(tmp_path / "one.csv"), *words.split(), *prior.split()]) == 0
    # The text rounds the noise's mean and variance to two decimals.
    assert json.loads(capsys.readouterr().out)["loglik"] == pytest.approx(-1.807375, abs=5e-4)


def test_one_return_under_the_exact_filter_is_one_integral():
    prior = stats.norm(0, 0.2 / math.sqrt(1 - 0.95**2))
    density = integrate.quad(lambda h: prior.pdf(h) * stats.norm.pdf(MOVE, scale=math.exp(h / 2)), -8, 8)[0]
    assert core.fit("sv", [MOVE], fixed=SV).loglik == pytest.approx(math.log(density), abs=1e-6)


def test_garch_on_a_price_that_never_moves():
    table = core.fit("garch", np.zeros(3), fixed=GARCH).series_table()
    np.testing.assert_allclose(table.variance_predicted, [0.1, 0.18, 0.244])


@pytest.mark.parametrize("returns", [[MOVE], [0.0], [0.01] * 25, [0.0] * 25], ids=["one", "zero", "constant", "flat"])
@pytest.mark.parametrize(("model", "settings", "fixed"), RUNS)
def test_every_phase_is_explained(model, settings, fixed, returns):
    study = studied(model, returns, settings, fixed).prepared()
    assert study.status == "fixed" and study.warnings[0].code == "few-observations"
    assert len(study.walk) == len(returns) and np.isfinite(study.walk.running_loglik).all()
    assert all(study.walk.explain(0, phase).sentence for phase in (*study.walk.forward, *study.walk.backward))


def test_a_window_needs_two_returns():
    assert studied("rolling", [0.01, 0.03], {}, {"window": 2}).track.filtered.mean[-1] == pytest.approx(1e-4)
    with pytest.raises(core.InputError, match="shortest window holds 2"):
        core.fit("rolling", [0.01], fixed={"window": 2})


def test_a_free_parameter_is_named():
    with pytest.raises(core.InputError, match=r"only 1 return.*fix sigma_eta\."):
        core.fit("sv", [MOVE], fixed={"mu": 0, "phi": 0.95})


def test_one_pair_of_returns_updates_beta_as_in_the_paper():
    pair, settings = pd.DataFrame({"asset": [0.3], "market": [0.1]}), {"market": "market", "alpha": "none"}
    fixed = {"var_obs": 0.01, "var_beta": 0.04, "phi": 0.0, "mean_beta": 1.0}
    result = core.fit("beta", pair, settings=settings | {"beta": "mean-reverting"}, fixed=fixed)
    variance = 0.1**2 * 0.04 + 0.01
    assert result.series_table().beta_filtered[0] == pytest.approx(1 + 0.1 * 0.04 / variance * (0.3 - 0.1))
    assert result.loglik == pytest.approx(stats.norm.logpdf(0.3, 0.1, math.sqrt(variance)))
    with pytest.raises(core.InputError, match="make beta mean-reverting or set alpha to none"):
        core.fit("beta", pair, settings={"market": "market"}, fixed={"var_obs": 0.01, "var_alpha": 0, "var_beta": 0.04})
