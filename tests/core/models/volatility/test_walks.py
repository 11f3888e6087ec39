"""The stepper's sums are checked by doing them, and its cursor by walking it."""

import math
import re

import numpy as np
import pytest

from core.job import Job
from core.models.explain.pictures import Sketch
from core.models.explain.walk import Cursor, Stage
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.fitting.cache import FitRequest
from tests.support.data import data_for, setup_name, setups, sv_returns


def study_of(name, settings=None):
    returns = sv_returns(300, seed=2)[0]
    returns[5:100:5] = 0
    setup = name, settings or {}
    return VolatilityStudy(FitRequest.of(data_for(setup, returns), *setup, {}, None).answer(Job()), Job())


def arithmetic(tex):
    """The value of a line of numbers, as a reader with a calculator would find it."""
    tex = re.sub(r"\\mathbf\{(.*)\}", r"\1", tex).replace(r"\left", "").replace(r"\right", "")
    tex = re.sub(r" \\times 10\^\{(-?\d+)\}", r"e\1", tex)
    tex = re.sub(r"\\ln (\([^()]*\)\^2|[\d.e-]+)", r"log(\1)", tex).replace(r"\ln", "log")
    tex = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1) / (\2))", tex)
    for old, new in ((r"\times", "*"), ("^", "**"), ("{", "("), ("}", ")"), ("\\", "")):
        tex = tex.replace(old, new)
    return eval(tex, {"log": math.log, "exp": math.exp, "sqrt": math.sqrt, "pi": math.pi})


@pytest.mark.parametrize("setup", setups(), ids=setup_name)
def test_the_numbers_in_every_equation_add_up(setup):
    walk, checked = study_of(*setup).walk, 0
    for time in (0, 1, 5, 6, 151, 298, 299):
        for phase in (*walk.forward, *walk.backward):
            for equation in walk.explain(time, phase).equations:
                *workings, result = equation.numbers.split("=")[1:]
                for working in workings:
                    assert arithmetic(working) == pytest.approx(arithmetic(result), rel=4e-3), equation
                    checked += 1
    assert checked >= 10


@pytest.mark.parametrize("setup", setups(), ids=setup_name)
def test_the_running_likelihood_ends_at_the_runs(setup):
    study = study_of(*setup)
    assert Cursor(study.walk).loglik == 0
    assert Cursor(study.walk).moved(10**6).loglik == pytest.approx(study.track.loglik_terms.sum(), rel=1e-12)
    if setup[1] != {"engine": "particle"}:
        assert study.track.loglik_terms.sum() == pytest.approx(study.loglik, rel=1e-10)


def test_the_posterior_curve_is_the_prior_times_the_likelihood():
    walk = study_of("sv-qml").walk
    (picture,) = walk.explain(151, walk.forward[-1]).pictures
    assert isinstance(picture, Sketch)
    prior, likelihood, posterior = picture.curves
    x = posterior.x[30:-30]
    product = np.interp(x, prior.x, prior.y) * np.interp(x, likelihood.x, likelihood.y)
    ratio = product / posterior.y[30:-30]
    np.testing.assert_allclose(ratio, ratio.mean(), rtol=0.01)


def test_curves_appear_as_they_arise():
    walk = study_of("sv-qml").walk
    roles = [[curve.role for curve in walk.explain(9, phase).pictures[0].curves] for phase in walk.forward]
    assert roles == [
        ["previous", "prior"],
        ["prior", "likelihood"],
        ["prior", "likelihood"],
        ["prior", "likelihood", "posterior"],
    ]


def test_the_cursor_goes_forward_through_the_phases_and_then_backward():
    walk = study_of("sv-qml").walk
    cursors = [Cursor(walk, position) for position in range(Cursor(walk).last + 1)]
    expected = [(t, phase) for t in range(300) for phase in walk.forward]
    expected += [(t, walk.backward[0]) for t in reversed(range(300))]
    assert [(cursor.time, cursor.phase) for cursor in cursors] == expected
    assert all(Cursor(walk).at(cursor.time, cursor.phase) == cursor for cursor in cursors)


def test_the_cursor_knows_only_the_past():
    walk = study_of("sv-qml").walk
    cursor = Cursor(walk).at(10, walk.forward[1])
    assert [len(cursor.known(stage)) for stage in Stage] == [11, 11, 10, 10, 0]
    assert cursor.at(10, walk.backward[0]).known(Stage.SMOOTH) == range(10, 300)
