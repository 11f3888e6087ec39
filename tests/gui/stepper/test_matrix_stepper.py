import numpy as np
import pytest
from PySide6.QtCore import Qt

from core.models.state_space.explain.walk import MatrixWalk
from core.models.state_space.language import parse
from core.wording import number
from gui.plots.timeline import Timeline
from gui.stepper.panel import Stepper
from gui.widgets.math.tex import typeset
from tests.support.vector_walks import MODELS, STEPS, TIMES, track_of

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def stepper(qapp, qtbot):
    timeline = Timeline(qapp)
    timeline.set_times(np.arange(STEPS))
    stepper = Stepper(timeline)
    qtbot.addWidget(stepper)
    stepper.resize(1060, 385)
    stepper.show()
    return stepper


@pytest.fixture
def go(stepper, qtbot, qapp):
    def go(name, time, phase, picture):
        stepper.offer(lambda: MatrixWalk(track_of(name)))
        stepper.player.jump(time)
        qtbot.mouseClick(list(stepper.phases.chips.values())[phase], LEFT)
        qtbot.mouseClick(stepper.pictures.chips[picture], LEFT)
        qapp.processEvents()
        return stepper.pictures.shown[0]

    return go


@pytest.mark.parametrize("name", MODELS)
def test_every_form_of_every_equation_can_be_typeset(name):
    walk = MatrixWalk(track_of(name))
    for time in TIMES:
        for phase in (*walk.forward, *walk.backward):
            for equation in walk.explain(time, phase).equations:
                while equation:
                    assert typeset(equation.symbols).width + typeset(equation.numbers).width > 1
                    assert not {"nan", "inf"} & set(equation.numbers.replace("{", " ").replace("}", " ").split())
                    equation = equation.shorter


def test_a_users_names_stay_text_in_an_equation(qapp):
    column = r"\frac{a}_^ 5% & $"
    program = parse(
        f'y = sqrt(a_1^2) * "{column}"[t-1] / -größe\na_1 = 0.5 * a_1[t-1]\nstart a_1 = normal(1, 1)', [column]
    )
    assert all(typeset(line).width > 3 for line in program.tex())


@pytest.mark.parametrize(
    ("phase", "picture"), [(0, "Mean"), (0, "Variance"), (1, "Variance"), (2, "Gain"), (4, "Variance")]
)
def test_two_states_have_all_their_numbers_in_view(go, phase, picture):
    sheet = go("trend", 9, phase, picture).sheet
    slots = sheet.slots()
    assert all(slot.numbered and sheet.rect().adjusted(-1, -1, 1, 1).contains(slot.cells) for slot in slots)
    assert not any(a.cells.intersects(b.cells) for a in slots for b in slots if a is not b)


def test_a_click_enlarges_a_matrix_and_reads_the_cell(stepper, go, qtbot):
    stepper.resize(1300, 385)
    view = go("quarterly", 25, 3, "Variance")

    def click_the_middle():
        point = view.canvas.mapFromScene(view.sheet.mapToScene(view.sheet.slots()[-1].cells.center()))
        qtbot.mouseClick(view.canvas.viewport(), LEFT, pos=point)
        return [slot.numbered for slot in view.sheet.slots()]

    assert not view.sheet.slots()[-1].numbered
    assert click_the_middle() == [True]
    forward = track_of("quarterly").forward
    gained = (forward.predicted_covariance - forward.covariance)[25]
    assert view.sheet.slots()[0].map.values == pytest.approx(gained)
    assert view.readout.text() in {
        f"season, {name}: {number(value, 6)}"
        for name, value in zip(track_of("quarterly").program.states, gained[2], strict=True)
    }
    assert len(click_the_middle()) == 3


def test_the_two_states_stay_chosen(go, qtbot):
    view = go("monthly", 25, 3, "Belief")
    assert view.up.isVisible()
    view.up.showPopup()
    for key in (Qt.Key.Key_Down, Qt.Key.Key_Return):
        qtbot.keyClick(view.up.view(), key)
    assert go("quarterly", 26, 4, "Belief").up.currentText() == "season"
    go("quarterly", 26, 4, "Mean")
    assert not view.up.isVisible()
