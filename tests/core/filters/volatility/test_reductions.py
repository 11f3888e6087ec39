import numpy as np
import pytest

from core.filters.volatility.reductions import deviations, extent, moments, moves_below, seen_mean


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


@pytest.mark.parametrize("skip_zeros", [False, True])
def test_deviations_leave_out_what_has_no_logarithm(skip_zeros):
    values = np.array([3.0, 0.0, 1.0 + 1e-9, -2.0, 5.0, 1.0])
    expected = [2.0, np.nan if skip_zeros else -1.0, np.nan, -3.0, 4.0, np.nan]
    found, count = deviations(values, 1.0, 1e-7, skip_zeros, 4)
    np.testing.assert_array_equal(found, expected)
    assert count == 3 - skip_zeros
    assert seen_mean(found) == pytest.approx(np.nanmean(expected), rel=1e-15)
