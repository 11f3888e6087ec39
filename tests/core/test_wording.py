import math

from core.wording import decimals


def test_a_figure_that_is_not_finite_is_not_written_as_python_writes_it():
    assert [decimals(value) for value in (-math.inf, math.inf, math.nan, -1234.5)] == ["−∞", "∞", "–", "−1,234.50"]
