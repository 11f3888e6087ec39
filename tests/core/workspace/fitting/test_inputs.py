"""The panel that each kind of model is given."""

import numpy as np
import pytest

from core.models.catalogue import find_model
from core.models.settings import resolve
from core.workspace.fitting.inputs import model_input
from tests.support.state import series_of

_MOVES = np.random.default_rng(0).normal(0, 0.01, (3, 60))
COLUMNS = {"Close": 50 * np.exp(_MOVES[0].cumsum()), "Market": 90 * np.exp(_MOVES[1].cumsum()), "Return": _MOVES[2]}


def panel_for(name, **settings):
    model = find_model(name)
    return model_input(model, series_of(COLUMNS, "Close", "prices"), resolve(model.declared_settings, settings))


def recorded(panel):
    assert all(np.array_equal(column.series.times, panel.series.times) for column in panel.columns)
    return [(column.role, column.name, column.transform) for column in panel.columns]


def test_returns_and_a_market():
    own = ("return", "y", "log-difference")
    assert recorded(panel_for("garch")) == [own]
    assert recorded(panel_for("beta")) == [own, ("market", "Market", "log-difference")]


@pytest.mark.parametrize(
    ("values", "transform", "expected"),
    [
        ("as-read", "log-difference", _MOVES[1, 1:]),
        ("levels", "level", COLUMNS["Market"]),
        ("log-levels", "log", np.log(COLUMNS["Market"])),
    ],
)
def test_each_column_records_its_own_transform(values, transform, expected):
    panel = panel_for("regression", regressors="market, Return", values=values)
    roles = [("observed", "y", transform), ("regressor", "Market", transform), ("regressor", "Return", "level")]
    assert recorded(panel) == roles
    assert panel.with_role("regressor")["Market"].values == pytest.approx(expected)


def test_a_guessed_regressor_is_named():
    panel = panel_for("regression")
    assert list(panel.with_role("regressor")) == ["Market"]
    assert [warning.code for warning in panel.warnings] == ["guessed-regressor"]
