import numpy as np
import pytest

from core.filters.brief import extent, moments, moves_below


@pytest.mark.parametrize("zero_at", [0, 50, -1])
def test_the_brief_kernels_agree_with_numpy(zero_at):
    values = np.random.default_rng(0).normal(0.3, 2, 101)
    values[zero_at] = 0
    assert extent(values) == (values.min(), values.max(), 100)
    assert moves_below(values, 1.5) == (100, (np.abs(values) < 1.5).sum() - 1)
    assert moments(values, True) == pytest.approx((values.mean(), values.var()), rel=1e-13)
    assert moments(values, False) == pytest.approx((0, np.mean(values**2)), rel=1e-13)


def test_a_nan_is_not_overlooked():
    assert np.isnan(extent(np.array([1.0, np.nan, 2.0]))[:2]).all()
