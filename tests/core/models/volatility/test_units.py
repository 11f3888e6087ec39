from dataclasses import replace

import numpy as np
import pytest

from core.job import Job
from core.models.volatility.units import Units
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.fitting.cache import FitRequest
from tests.support.data import dated, sv_returns


def crashed(meaning):
    returns = sv_returns(100)[0]
    returns[60] = np.log(1 / 3)
    return replace(dated(returns), meaning=meaning)


@pytest.mark.parametrize(
    ("meaning", "noun", "move", "both"),
    [
        ("prices", "log return", "−66.7%", "−110% (price −66.7%)"),
        ("returns", "return", "−110%", "−110%"),
        ("percent", "return", "−110%", "−110%"),
        ("levels", "value", "−1.10", "−1.10"),
    ],
)
def test_only_the_returns_of_prices_are_converted(meaning, noun, move, both):
    units = Units.of(series := crashed(meaning))
    assert (units.noun, units.move(series.values[60]), units.with_move(series.values[60])) == (noun, move, both)


@pytest.mark.parametrize("model", ["sv-qml", "ewma", "rolling", "bayes-variance"])
def test_the_stepper_gives_the_change_in_the_price(model):
    walk = VolatilityStudy(FitRequest.of(crashed("prices"), model, {}, {}, None).answer(Job()), Job()).walk
    said = " ".join(walk.explain(60, phase).sentence for phase in walk.forward)
    assert "−66.7%" in said and "−110%" not in said
