import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.stattools import coint

import core
from core.errors import InputError
from core.models.state_space.parameters import ALMOST_ONE

HELD = {"phi": 0.9, "var_spread": 0.09, "var_hedge": 1e-6}


def pair(seed, days=1500, drift=0.0, phi=0.9):
    shocks = np.random.default_rng(seed).standard_normal((3, days))
    other, hedge = 50 * np.exp(np.cumsum(0.012 * shocks[0])), 1.5 + np.cumsum(drift * shocks[1])
    prices = {"A": 40 + hedge * other + lfilter([0.3], [1, -phi], shocks[2]), "B": other}
    return pd.DataFrame(prices, pd.bdate_range("2015-01-01", periods=days, name="Date")), hedge


def fit(tmp_path, frame, meaning="prices", **options):
    frame.to_csv(tmp_path / "pair.csv")
    return core.fit("pairs", core.read_series(tmp_path / "pair.csv", column="A", meaning=meaning), **options)


def test_a_constant_ratio_is_a_regression_with_autoregressive_errors(tmp_path):
    frame, _ = pair(1)
    ours = fit(tmp_path, frame, fixed={"var_hedge": 0})
    columns = np.c_[np.ones(len(frame)), frame.B], frame.A.to_numpy()
    values = [ours.parameters[name].value for name in ("phi", "var_spread")]
    whitened = [lfilter([1, -values[0]], [1], each, axis=0) for each in columns]
    for each in whitened:
        each[0] *= np.sqrt(1 - values[0] ** 2)
    assert ours.series_table().hedge_ratio_filtered.iloc[-1] == pytest.approx(np.linalg.lstsq(*whitened)[0][1])
    assert ours.to_dict()["derived"]["cointegration_p"] == pytest.approx(coint(frame.A, frame.B)[1], rel=1e-6)


@pytest.mark.parametrize("seed", [2, 3, 4])
def test_a_drifting_ratio_and_the_half_life_are_recovered(tmp_path, seed):
    frame, hedge = pair(seed, 4000, drift=0.001)
    result = fit(tmp_path, frame)
    table, phi = result.series_table().iloc[500:], result.parameters["phi"]
    assert abs(phi.value - 0.9) < 3 * phi.stderr
    assert result.to_dict()["derived"]["half_life"] == pytest.approx(np.log(0.5) / np.log(phi.value))
    assert np.abs(table.hedge_ratio - hedge[500:]).mean() < 0.05
    assert 0.85 < table.z_score.std() < 1.15
    assert table.spread.to_numpy() == pytest.approx(table.y - table.intercept - table.hedge_ratio * table.against)


def test_nothing_looks_ahead(tmp_path):
    frame, _ = pair(5, 200)
    before = fit(tmp_path, frame, fixed=HELD).series_table()
    frame.iloc[100:] *= [1.2, 0.9]
    after = fit(tmp_path, frame, fixed=HELD).series_table()
    assert before.hedge_ratio[:101].equals(after.hedge_ratio[:101]) and before.z_score[:100].equals(after.z_score[:100])
    assert before.z_score[100] != after.z_score[100]


def test_the_z_score_does_not_depend_on_units_and_a_missing_price_has_none(tmp_path):
    frame, _ = pair(6, 400, drift=0.002)
    frame.iloc[50, 1] = np.nan
    plain, scaled = (fit(tmp_path, frame * units).series_table().z_score for units in ([1, 1], [1000, 0.01]))
    assert scaled.to_numpy() == pytest.approx(plain.to_numpy(), abs=1e-4, nan_ok=True)
    assert plain.index[plain.isna()].tolist() == [0, 1, 50]


def test_unrelated_prices_are_not_called_a_pair(tmp_path):
    result = fit(tmp_path, pair(7)[0].assign(A=pair(8)[0].B), settings={"values": "log-levels"})
    assert result.to_dict()["derived"]["cointegration_p"] > 0.05
    assert any("No fixed hedge ratio" in warning for warning in result.warnings)


def test_a_spread_that_never_closes_has_no_half_life(tmp_path):
    result = fit(tmp_path, pair(7, 300)[0], fixed=HELD | {"phi": ALMOST_ONE})
    assert result.to_dict()["derived"]["half_life"] is None
    result.export(tmp_path / "pair.xlsx")


def test_a_memory_at_its_limit_is_told_in_the_words_of_the_page(tmp_path):
    prices = pair(7)[0]
    result = fit(tmp_path, prices.assign(A=prices.B + np.arange(len(prices)) ** 2 / 1e3), fixed={"var_hedge": 0})
    assert any(warning.startswith("The spread's memory (phi) ended at its limit") for warning in result.warnings)


def test_the_forecast_spread_fades_to_its_long_run_spread(tmp_path):
    table = fit(tmp_path, pair(9, 300)[0], fixed=HELD).forecast_table(200)
    assert (table.spread[1:20].to_numpy() / table.spread[:19].to_numpy()) == pytest.approx(0.9)
    assert table.spread_upper.iloc[-1] == pytest.approx(1.6448536 * 0.3 / np.sqrt(1 - 0.81))


@pytest.mark.parametrize(
    ("change", "meaning", "cause"),
    [
        (lambda frame: frame[["A"]], "prices", "needs a second price"),
        (lambda frame: frame.assign(B=7.5), "prices", "is constant"),
        (lambda frame: frame.assign(B=2 * frame.A), "prices", "no spread"),
        (lambda frame: frame.pct_change().dropna(), "returns", "two prices"),
        (lambda frame: frame[:5], "prices", "5 "),
    ],
)
def test_bad_input_names_its_cause(tmp_path, change, meaning, cause):
    with pytest.raises(InputError, match=cause):
        fit(tmp_path, change(pair(1, 100)[0]), meaning)
