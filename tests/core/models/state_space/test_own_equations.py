"""A fit of typed equations does not depend on the data's units, or on how the equations are written."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

from tests.support.state import study, values_of

FITS = Path(__file__).parents[3] / "inputs" / "fits"
SMALL = pd.read_csv(FITS / "small_units.csv").rename(columns={"v": "y"})
ARMA = pd.read_csv(FITS / "arma_noninvertible.csv").iloc[:, 1].to_numpy()
NOISE = np.random.default_rng(0).normal(size=150)


def test_exponential_variances_in_small_units():
    text = (FITS / "exp_variances.txt").read_text()
    small, large = (study("custom", SMALL.assign(y=SMALL.y * unit), equations=text) for unit in (1, 1e4))
    assert (small.status, small.loglik) == ("converged", pytest.approx(1169.99, abs=0.005))
    assert large.values == pytest.approx(small.values * [1e4, 1, 1] + [0, np.log(1e8), np.log(1e8)], rel=1e-4)
    assert small.estimates["c2"].stderr == pytest.approx(large.estimates["c2"].stderr, rel=1e-3)
    assert all(
        p.span[0] < value < p.span[1] for p, value in zip(small.model.parameters[1:], small.values[1:], strict=True)
    )


@pytest.mark.parametrize(
    ("terms", "variances", "unit", "unit_of_x"),
    [
        (("e", "u"), ("h^2", "q^2"), 1e7, 1),
        (("h * e", "u / q"), ("1", "1"), 1e-7, 1),
        (("exp(h) * e", "exp(q / 2) * u"), ("1", "1"), 1e7, 1),
        (("e", "u"), ("1 / h", "10^(-q)"), 1e-7, 1),
        (("e", "u"), ("h", "q * h"), 1e-3, 1e6),
        (("e", "u"), ("exp(h)", "exp(q + h)"), 1e-7, 1),
        (("e", "u"), ("exp(s) * logistic(w)", "exp(s) * (1 - logistic(w))"), 1e7, 1),
    ],
)
def test_variances_may_be_written_in_any_way(terms, variances, unit, unit_of_x):
    text = "y = c + b * x + {}\nb = b[t-1] + {}\ne ~ normal({})\nu ~ normal({})".format(*terms, *variances)
    found = study("custom", SMALL.assign(y=SMALL.y * 1e4 * unit, x=SMALL.x * unit_of_x), equations=text)
    # One observation is spent on the diffuse coefficient, and counts in the units of x.
    expected = 1169.987 - 119 * np.log(1e4 * unit) - np.log(unit_of_x)
    assert (found.status, found.loglik) == ("converged", pytest.approx(expected, abs=2e-3))


_LEVEL = "x = x[t-1] + u\nu ~ normal(exp(q))\n"
_SECOND = "y = x + e\nb = shift + loading * x + f\ne ~ normal(exp(h))\nf ~ normal(s^2)\n"


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (f"{_LEVEL}y = x + e\ne ~ normal(h + a * (y[t-1] - y[t-2])^2)", 1e-7),
        (f"{_LEVEL}y = m * exp(x) + e\ne ~ normal(exp(h))\nstart x = normal(0, 0.001)", 1e7),
        ("x = m + 0.9 * (x[t-1] - m) + u\nu ~ normal(q)\ny = exp(x) + e\ne ~ normal(exp(h))", 1e-7),
        (f"{_LEVEL}{_SECOND}corr(e, f) = 0.4", 1e-7),
        (f"{_LEVEL}{_SECOND}cov(e, f) = c", 1e7),
    ],
)
def test_other_kinds_of_model_find_the_same_signal_in_any_units(text, unit):
    level = 50 + NOISE[:50].cumsum() / 2
    data = pd.DataFrame({"y": level + NOISE[50:100], "b": 3 + 2 * level + NOISE[100:]})
    usual, scaled = (study("custom", data * each, equations=text) for each in (1, unit))
    assert scaled.status == "converged"
    assert scaled.signals["y"]["smoothed"].mean[2:] / unit == pytest.approx(
        usual.signals["y"]["smoothed"].mean[2:], rel=1e-4
    )


def test_a_multiple_of_a_variance_can_end_at_zero():
    found = study(
        "custom", {"y": np.diff(NOISE)}, equations="y = x + e\nx = x[t-1] + u\ne ~ normal(h)\nu ~ normal(q * h)"
    )
    assert (found.status, values_of(found)) == (
        "boundary",
        pytest.approx({"h": np.diff(NOISE).var(ddof=1), "q": 0}, rel=1e-4),
    )


def test_the_invertible_moving_average_is_reported():
    found = study("custom", {"y": ARMA}, equations=(FITS / "arma11.txt").read_text() + "\nparameter th = 5")
    reference = ARIMA(ARMA, order=(1, 0, 1)).fit(cov_type="robust_approx")
    assert [values_of(found)[name] for name in ("th", "s2")] == pytest.approx([0.1994, 0.961], abs=2e-4)
    assert found.loglik == pytest.approx(reference.llf, abs=1e-4)
    assert found.estimates["th"].stderr == pytest.approx(reference.bse[2], rel=0.02)


@pytest.mark.parametrize(
    ("text", "weight"),
    [
        ("y = x + k * z\nz = x[t-1]\nx = c + p * x[t-1] + e\ne ~ normal(s^2)\nparameter k = 4\nparameter s = 0.2", 1),
        ("y = m + x\nx = p * x[t-1] + z[t-1] + e\nz = -k * e\ne ~ normal(exp(s))\nparameter k = -5", -1),
        ("y = m + x\nx = p * x[t-1] + u[t-1] + k * u[t-2]\nu = e\ne ~ normal(s)\nparameter k = 4", 1),
    ],
)
def test_a_moving_average_may_be_written_in_any_way(text, weight):
    assert values_of(study("custom", {"y": ARMA}, equations=text))["k"] == pytest.approx(0.1994 * weight, abs=2e-4)


@pytest.mark.parametrize("starts", ["", "parameter a = 2.5\nparameter b = 1"])
def test_a_longer_moving_average_far_from_zero_agrees_with_statsmodels(starts):
    y = lfilter([1, 0.9, 0.2], 1, NOISE)
    text = f"y = m + x\nx = e + a * u[t-1] + b * u[t-2]\nu = e\ne ~ normal(exp(s))\n{starts}"
    found = values_of(study("custom", {"y": 1e-6 * (1000 + y)}, equations=text))
    assert [found["a"], found["b"]] == pytest.approx(ARIMA(y, order=(0, 0, 2)).fit().maparams, abs=1e-3)


@pytest.mark.parametrize(("fixed", "line"), [({"s2": 0.0382}, "parameter th = 5"), ({}, "parameter th = 5 in (1, 9)")])
def test_a_twin_that_the_user_ruled_out_is_not_taken(fixed, line):
    found = study("custom", {"y": ARMA}, fixed, equations=f"{(FITS / 'arma11.txt').read_text()}\n{line}")
    assert values_of(found)["th"] == pytest.approx(5.017, abs=0.01)
