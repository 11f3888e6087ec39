"""Grids and equations are one model: each is checked against the numbers that the other gives."""

import numpy as np
import pytest

from core.errors import InputError
from core.models.state_space.language import parse
from core.models.state_space.matrices import Matrices
from core.models.state_space.matrix_form import matrices_of

COLUMNS = ("y", "gdp", "Mkt-RF", "z")
VALUES = {"a": 0.5, "b": -0.3, "k": 1.7, "q": 0.8, "r": 1.3, "rho": 0.4}
DATA = dict(zip(COLUMNS, np.random.default_rng(0).normal(size=(4, 6)), strict=True))


def numbers(text):
    """The system at the last step, with the state noise as it reaches the states."""
    program = parse(text, COLUMNS)
    inputs = np.array([DATA[name] for name in program.inputs]).reshape(-1, 6).T.copy()
    system = program.linear_system([VALUES[parameter.name] for parameter in program.parameters], inputs)
    found = {name: getattr(system, name)[-1] for name in "dZHcT"}
    R = system.R[-1]
    return found | {"Q": R @ system.Q[-1] @ R.T, "a1": system.a1, "P1": system.P1, "P_inf": system.P_inf}


def filled(matrices, **parts):
    for part, rows in parts.items():
        for row, cells in enumerate(rows):
            for column, text in enumerate(cells):
                matrices = matrices.with_cell((part, row, column), text)
    return matrices


def test_the_equations_have_the_matrices_that_were_filled_in():
    matrices = filled(
        Matrices.new().resized(2, 2, COLUMNS),
        d=[["k"], ["-2"]],
        Z=[["1", '"Mkt-RF" - a'], ["-1", "-b + 1"]],
        H=[["r", "0.2"], ["0.2", "r^2"]],
        c=[["-a - 1"], ["z[t-1]"]],
        T=[["a", "-1e-2"], ["", "1 / k"]],
        Q=[["q"], ["rho", "2"]],
        start=[["k", "3"], ["", "diffuse"]],
    )
    assert matrices.problems(COLUMNS) == {}
    expected = {
        "d": [1.7, -2],
        "Z": [[1, DATA["Mkt-RF"][-1] - 0.5], [-1, 1.3]],
        "H": [[1.3, 0.2], [0.2, 1.69]],
        "c": [-1.5, DATA["z"][-2]],
        "T": [[0.5, -0.01], [0, 1 / 1.7]],
        "Q": [[0.8, 0.4], [0.4, 2]],
        "a1": [1.7, 0],
        "P1": [[3, 0], [0, 0]],
        "P_inf": [[0, 0], [0, 1]],
    }
    for name, found in numbers(matrices.equations(COLUMNS)).items():
        np.testing.assert_allclose(found, expected[name], rtol=1e-14, err_msg=name)


@pytest.mark.parametrize(
    "text",
    [
        "x = k + a * (x[t-1] - k) + b * x[t-3] + u\ny = x + e\nu ~ normal(q)\ne ~ normal(r)",
        'x = -(x[t-1] - w[t-1] / (2 * k)) - u\nw = (a) * w[t-1] + b * u + v\ny = -x * "Mkt-RF" - (a - b) * (w + e)\n'
        "gdp = exp(-a) * x - t^2 + (-k)^2 - z[t-1] * f\nu ~ normal(q)\nv ~ normal(q + 1)\ncorr(u, v) = rho\n"
        "e ~ normal(r)\nf ~ normal(2)\ncov(e, f) = -0.3\nstart x = normal(-k, 0)\nstart w = diffuse",
        "s = -s[t-1] - s[t-2] - s[t-3] + u\ny = s\nu ~ normal(q)\nstart s = normal(k, r)",
    ],
)
def test_linear_equations_survive_the_round_trip(text):
    matrices = matrices_of(text, COLUMNS)
    assert matrices.problems(COLUMNS) == {}
    again = numbers(matrices.equations(COLUMNS))
    for name, found in numbers(text).items():
        np.testing.assert_allclose(again[name], found, rtol=1e-12, atol=1e-14, err_msg=name)
    assert matrices_of(matrices.equations(COLUMNS), COLUMNS) == matrices


def test_limits_are_kept_while_their_parameter_is_used():
    matrices = matrices_of("x = a * x[t-1] + u\ny = x\nu ~ normal(q)\nparameter a = 0.5 in (0, 1)", COLUMNS)
    assert parse(matrices.equations(), COLUMNS).parameters[0].upper == 1
    assert [p.name for p in parse(matrices.with_cell(("T", 0, 0), "1").equations(), COLUMNS).parameters] == ["q"]


def test_a_model_that_is_not_linear_has_no_matrices():
    with pytest.raises(InputError, match="not linear"):
        matrices_of("x = x[t-1] + u\ny = x * x\nu ~ normal(q)\nstart x = normal(0, 1)", COLUMNS)


@pytest.mark.parametrize(
    ("place", "text", "words"),
    [
        (("T", 0, 1), "a +", "missing"),
        (("T", 0, 1), "a) + (b", "bracket"),
        (("T", 0, 1), "1 # so", "comment"),
        (("Z", 0, 0), "2 * x2", "is a state"),
        (("Z", 0, 0), '"Mkt"', "no column"),
        (("Z", 0, 0), "0,5", "point"),
        (("Q", 1, 1), "-1", "negative"),
        (("start", 0, 0), "5", "variance"),
        (("states", 1, 0), "gdp", "already names"),
        (("states", 1, 0), "x1", "already names"),
        (("states", 1, 0), "my state", "letters"),
        (("series", 0, 0), "gone", "Choose"),
    ],
)
def test_a_bad_cell_is_named(place, text, words):
    problems = Matrices.new().resized(2, 1, COLUMNS).with_cell(place, text).problems(COLUMNS)
    assert list(problems) == [place]
    assert words in problems[place]


def test_shrinking_forgets_the_cells_that_went():
    grown = Matrices.new().resized(3, 2, COLUMNS).with_cell(("Q", 2, 0), "rho")
    assert grown.series == ("y", "gdp")
    assert grown["Q", 0, 2] == "rho"
    assert grown.resized(1, 1, COLUMNS) == Matrices.new()
