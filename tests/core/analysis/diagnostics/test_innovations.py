import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import chi2

from core.analysis.diagnostics.innovations import diagnose

NOISE = np.random.default_rng(4).normal(size=3000)


def failures(z):
    return [check.name.split()[0] for check in diagnose(z).checks if not check.passed]


def test_ljung_box_follows_its_formula():
    found, z, n = diagnose(NOISE), NOISE - NOISE.mean(), len(NOISE)
    correlations = np.array([z[lag:] @ z[:-lag] / (z @ z) for lag in range(1, 21)])
    statistic = n * (n + 2) * np.sum(correlations**2 / (n - np.arange(1, 21)))
    np.testing.assert_allclose(found.autocorrelations, correlations, atol=1e-12)
    assert found.checks[0].p_value == pytest.approx(chi2.sf(statistic, 20))


def test_each_fault_trips_its_own_check():
    assert failures(NOISE) == []
    assert failures(lfilter([1], [1, -0.15], NOISE) * 0.989) == ["Ljung-Box,"]
    assert failures((NOISE + 0.1) * 0.995) == ["Mean"]
    assert failures(1.2 * NOISE) == ["Variance"]
    assert failures(NOISE * np.sqrt(np.linspace(0.6, 1.4, len(NOISE)))) == ["Last"]


def test_skewed_noise_is_rejected_only_as_often_as_the_level_says():
    random = np.random.default_rng(0)
    draws = (np.log(random.normal(size=(200, 1500)) ** 2) + 1.27036) / np.sqrt(np.pi**2 / 2)
    rates = np.mean([[not check.passed for check in diagnose(z).checks] for z in draws], axis=0)
    assert rates.max() < 0.1
