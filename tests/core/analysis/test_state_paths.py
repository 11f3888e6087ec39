from dataclasses import replace

import numpy as np

import core

FOLLOWER = "y = a + e\na = a[t-1] + u\nb = a[t-1] + w\ne ~ normal(1)\nu ~ normal(1)\nw ~ normal(1)"


def test_a_first_value_that_nothing_ever_reveals_is_blank_in_hindsight():
    walk = 100 + np.random.default_rng(0).normal(size=40).cumsum()
    series = replace(core.Series.from_returns(walk), meaning="levels")
    table = core.fit("custom", series, settings={"equations": FOLLOWER}).series_table()
    assert table.filter(like="b_smoothed").iloc[0].isna().all()
    assert table.a_smoothed.notna().all()
    np.testing.assert_allclose(table.b_smoothed[1:], table.a_smoothed[:-1])
