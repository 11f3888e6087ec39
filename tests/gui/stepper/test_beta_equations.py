import pytest

from gui.widgets.math.tex import typeset
from tests.support.beta import FORMS, GARCHES, named, returns, track_of


@pytest.mark.parametrize("garch", [{}, *GARCHES], ids=named)
def test_every_equation_of_the_beta_stepper_is_typeset(garch):
    lines = set()
    for form in (FORMS[1], FORMS[4]):
        walk = track_of(*returns(40), form | garch).walk()
        for t in (0, 1, 39):
            for phase in (*walk.forward, *walk.backward):
                for equation in walk.explain(t, phase).equations:
                    lines |= {equation.symbols, equation.numbers}
    assert all(typeset(line).width > 0 for line in lines - {""})
