"""When a regressor enters, what it is in a forecast, and what is said of a bad one."""

import numpy as np
import pandas as pd
import pytest

import core
from core.data.reading.frames import frame_table
from core.data.series.selection import Selection, to_series
from tests.core.models.volatility.test_garch_family import study
from tests.support.data import dated

COUNT = 3000
GARCH = {"mu": 0.0, "omega": 1e-5, "alpha1": 0.05, "beta1": 0.8}


def simulated():
    """The variance follows yesterday's VIX and today's event, and the return today's market."""
    random = np.random.default_rng(1)
    vix, event, market = np.full(COUNT, 20.0), 1.0 * (random.random(COUNT) < 0.1), random.normal(0, 0.01, COUNT)
    e, h = np.zeros(COUNT), 1e-4
    for t in range(1, COUNT):
        vix[t] = 20 * (vix[t - 1] / 20) ** 0.97 * np.exp(0.1 * random.normal())
        h = 1e-5 + 2e-6 * vix[t - 1] + 2e-4 * event[t] + 0.1 * e[t - 1] ** 2 + 0.5 * h
        e[t] = np.sqrt(h) * random.normal()
    columns = {"Return": e + 0.8 * market, "VIX": vix, "Event": event, "Market": market}
    return pd.DataFrame(columns, pd.DatetimeIndex(dated(e).times, name="Date"))


FRAME = simulated()


def read(frame):
    return to_series(frame_table(frame), Selection("Return", "returns", "Date"))


def told(found):
    return " ".join(found.model.series.notes)


def test_the_coefficients_are_recovered_under_their_columns_names():
    found = study("garch", read(FRAME), {"mean_regressors": "Market", "variance_regressors": "VIX,Event"})
    for name, truth in {"Market": 0.8, "VIX": 2e-6, "Event": 2e-4}.items():
        estimate = found.fitted.fit.estimates[name]
        assert abs(estimate.value - truth) < 3 * estimate.stderr < truth
    assert '"VIX" enters the variance a period later' in told(found)
    assert '"Event" enters the variance on its own row' in told(found)
    assert "risk figures are conditional on its value" in told(found)
    assert dict(found.model.method_facts())["Regressors"] in told(found)
    assert [each.finding for each in found.model.warnings] == ['Predictions use "Market" of the same period']


@pytest.mark.parametrize(
    ("column", "lags", "first"),
    [("VIX", "", 501), ("VIX", "vix=0", 500), ("Event", "", 500), ("Event", "Event=1", 501)],
)
def test_a_change_first_shows_when_the_regressor_enters(column, lags, first):
    changed = FRAME[:600].copy()
    changed.loc[changed.index[500], column] = 1 - changed[column].iloc[500] if column == "Event" else 70
    settings, fixed = {"variance_regressors": column, "regressor_lags": lags}, GARCH | {column: 1e-6}
    before, after = (study("garch", read(frame), settings, fixed, 400).track for frame in (FRAME[:600], changed))
    assert np.flatnonzero(before.predicted.mean != after.predicted.mean)[0] == first
    if column == "VIX" and not lags:
        old, new = (track.futures(500, 5, 3, np.random.default_rng(0)) for track in (before, after))
        np.testing.assert_array_equal(old.variances, new.variances)


def test_forecasts_use_the_files_later_values_and_then_the_stated_rule():
    frame = FRAME[:303].copy()
    frame.iloc[300:, 0], frame.iloc[300:, 2] = np.nan, [0, 1, 0]
    fixed = GARCH | {"alpha1": 0.0, "beta1": 0.0, "Event": 1e-4, "Market": 0.5}
    found = study("garch", read(frame), {"variance_regressors": "Event", "mean_regressors": "Market"}, fixed)
    np.testing.assert_allclose(found.track.forecast(5), [1e-5, 11e-5, 1e-5, 1e-5, 1e-5])
    assert found.track.predictive().location[-1] == pytest.approx(0.5 * frame["Market"].iloc[300])
    assert "the file's 3 later values, and then take it as 0" in told(found)


def test_a_level_without_later_values_returns_to_its_mean():
    fixed, vix = GARCH | {"alpha1": 0.0, "beta1": 0.0, "VIX": 1e-6}, FRAME["VIX"]
    forecast = study("garch", read(FRAME), {"variance_regressors": "VIX"}, fixed).track.forecast(600)
    gaps = (forecast - 1e-5) / 1e-6 - vix.mean()
    assert gaps[0] == pytest.approx(vix.iloc[-1] - vix.mean())
    assert (gaps[1] / gaps[0], gaps[-1]) == pytest.approx((vix.autocorr(), 0), abs=2e-3)


def test_a_transform_is_the_same_as_a_transformed_column():
    asked = core.fit("egarch", read(FRAME), settings={"variance_regressors": "VIX", "transforms": "VIX=log-levels"})
    given = core.fit("egarch", read(FRAME.assign(VIX=np.log(FRAME["VIX"]))), settings={"variance_regressors": "VIX"})
    assert asked.loglik == pytest.approx(given.loglik, abs=1e-6)


def test_a_name_that_is_taken_gets_its_equations():
    frame = FRAME[:300].assign(omega=FRAME["VIX"])
    result = core.fit("garch", read(frame), settings={"mean_regressors": "Event", "variance_regressors": "Event,omega"})
    assert {"Event", "Event_variance", "omega", "omega_variance"} <= result.parameters.keys()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"variance_regressors": "Flat"}, '"Flat" is constant'),
        ({"variance_regressors": "VIX,Twice"}, '"Twice" follows exactly from the other variance'),
        ({"mean_regressors": "Event,Quiet"}, '"Quiet" follows exactly from the other mean'),
        ({"mean_regressors": "Event,Event"}, '"Event" follows exactly'),
        ({"variance_regressors": "VIX", "regressor_lags": "VIX=2"}, "Write COLUMN=0 or COLUMN=1"),
        ({"variance_regressors": "VIX", "regressor_lags": "Event=0"}, "not one of the regressors"),
        ({"variance_regressors": "VIX", "transforms": "Market=levels"}, "not one of the regressors"),
    ],
)
def test_a_bad_choice_gets_a_sentence(settings, message):
    frame = FRAME[:300].assign(Flat=3.0, Twice=2 * FRAME["VIX"] + 1, Quiet=1 - FRAME["Event"])
    with pytest.raises(core.InputError, match=message):
        core.fit("garch", read(frame), settings=settings)


@pytest.mark.parametrize(("name", "more"), [("garch", {}), ("aparch", {"gamma1": 0.0, "delta": 2.0})])
def test_a_regressor_that_would_make_the_variance_negative_is_left_out_there_and_named(name, more):
    series, settings, fixed = read(FRAME[:300]), {"variance_regressors": "Event"}, GARCH | more | {"Event": -1.0}
    found = study(name, series, settings, fixed)
    np.testing.assert_allclose(found.track.predicted.mean, study(name, series, {}, GARCH | more).track.predicted.mean)
    assert (found.track.futures(0, 100, 5, np.random.default_rng(0)).variances < 1).all()
    (warning,) = (each for each in found.model.cautions(found.fitted.fit.values) if each.code == "negative-variance")
    assert f"happens in {FRAME['Event'][:300].sum():.0f} periods" in warning


def test_later_rows_feed_the_forecast_and_leave_the_fit_alone():
    longer = FRAME[:603].copy()
    longer.iloc[600:, 0], longer.iloc[600:, 1] = np.nan, 80.0
    short, long = (study("garch", read(frame), {"variance_regressors": "VIX"}) for frame in (FRAME[:600], longer))
    assert long.fitted.values == short.fitted.values
    assert long.track.forecast(2)[0] == short.track.forecast(2)[0]
    assert long.track.forecast(2)[1] > short.track.forecast(2)[1]
