import numpy as np
import pytest
from scipy import stats

from core.analysis.scoring.confidence_set import confidence_set


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(size=count)


@pytest.mark.parametrize(("count", "horizon"), [(4000, 1), (4000, 10), (60_001, 1)])
def test_with_two_models_it_is_the_normal_test_of_their_mean_gap(count, horizon):
    """Overlapping sums of independent normals have a mean with the standard error horizon / sqrt(count)."""
    gaps = np.convolve(noise(count + horizon - 1), np.ones(horizon), "valid")
    gaps += 1.5 * horizon / count**0.5 - gaps.mean()
    base = 5 + noise(count, 1)
    found = confidence_set({"worse": base + gaps, "better": base}, horizon)
    assert found.p_values == pytest.approx({"worse": 2 * stats.norm.sf(1.5), "better": 1}, abs=0.05)


def test_equal_models_stay_and_a_poor_one_goes_whatever_their_order_and_units():
    losses = {name: 3 + noise(900, seed) for seed, name in enumerate("abc")}
    losses = {name: loss - loss.mean() + 0.01 * place for place, (name, loss) in enumerate(losses.items())}
    losses["poor"] = 0.4 + noise(900, 7)
    found = confidence_set(losses)
    assert [name for name in losses if name in found] == ["a", "b", "c"]
    assert confidence_set({name: 1e-200 * losses[name] for name in reversed(losses)}) == found


def test_twins_share_a_verdict_and_broken_models_are_out():
    best, poor = noise(400), 1 + noise(400, 1)
    broken = {"infinite": np.append(best[1:], np.inf), "huge": 1e250 * (5 + best), "shifted": best + 1}
    found = confidence_set({"best": best, "twin": best.copy(), "poor": poor, "poor twin": poor.copy(), **broken})
    assert {name for name, p in found.p_values.items() if p > 0} == {"best", "twin"}
    assert confidence_set({"alone": best}).p_values == {"alone": 1}
    assert "infinite" not in confidence_set({"infinite": broken["infinite"]})


def test_a_short_sample_rules_out_no_model():
    found = confidence_set({"best": noise(100), "poor": 9 + noise(100, 1)}, horizon=22)
    assert not found.tested and "best" in found and "poor" in found
