import numpy as np
import pytest

from core.filters.brief import extent, moments, move_sizes


@pytest.mark.parametrize("zero_at", [0, 50, -1])
def test_the_brief_kernels_agree_with_numpy(zero_at):
    values = np.random.default_rng(0).normal(0.3, 2, 101)
    values[zero_at] = 0
    assert extent(values) == (values.min(), values.max(), 100)
    assert move_sizes(values).tolist() == np.abs(values[values != 0]).tolist()
    assert moments(values, True) == pytest.approx((values.mean(), values.var()), rel=1e-13)
    assert moments(values, False) == pytest.approx((0, np.mean(values**2)), rel=1e-13)
