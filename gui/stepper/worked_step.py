"""One model's working at one step: its phases, the equations of one of them, and a sentence."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QButtonGroup, QFrame, QSizePolicy, QToolButton, QWidget

from core.models.explain.walk import Cursor, Explanation, Phase, Walk
from gui.stepper.equations import EquationView
from gui.widgets.buttons import chip_button
from gui.widgets.labels import ElidedLabel, plain_label, tooltip
from gui.widgets.layouts import column_of, row_of


class _PhaseChips(QWidget):
    def __init__(self, choose: Callable[[Phase], None], keyed: bool) -> None:
        super().__init__()
        self.chips: dict[Phase, QToolButton] = {}
        self._choose, self._keyed = choose, keyed
        self._group = QButtonGroup(self)
        self._row = row_of(on=self, spacing=4)

    def show_phase(self, walk: Walk, current: Phase) -> None:
        if tuple(self.chips) != (*walk.forward, *walk.backward):
            self._rebuild(walk)
        self.chips[current].setChecked(True)

    def _rebuild(self, walk: Walk) -> None:
        while item := self._row.takeAt(0):
            if widget := item.widget():
                widget.hide()
                widget.deleteLater()
        self.chips = {}
        for number, phase in enumerate((*walk.forward, *walk.backward), start=1):
            backward = phase in walk.backward
            if backward and phase == walk.backward[0]:
                self._row.addSpacing(8)
            text = ("← " if backward else f"{number} " * self._keyed) + phase.title
            meaning = "Show this phase at the current time" + f" ({number})" * self._keyed
            meaning += ". It runs backwards, after the last step." * backward
            chip = self.chips[phase] = chip_button(text, meaning, partial(self._choose, phase))
            self._group.addButton(chip)
            self._row.addWidget(chip)
        self._row.addStretch(1)


class WorkedStep(QFrame):
    def __init__(self, choose: Callable[[Phase], None], keyed: bool) -> None:
        """The phases of a `keyed` one are numbered, as their keys are."""
        super().__init__()
        self.setProperty("role", "card")
        self.title = ElidedLabel("strong")
        self.title.hide()
        self.phases = _PhaseChips(choose, keyed)
        self.equations = EquationView()
        self.sentence = plain_label(wrap=True)
        self.sentence.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.sentence.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        parts = self.title, self.phases, (self.equations, 1), self.sentence
        column_of(*parts, on=self, margins=(10, 7, 10, 4), spacing=3)

    def name(self, title: str) -> None:
        self.title.setText(title)
        self.title.setVisible(bool(title))

    def show_step(self, cursor: Cursor) -> Explanation:
        explanation = cursor.explanation()
        self.phases.show_phase(cursor.walk, cursor.phase)
        self.phases.show()
        self.equations.show_equations(explanation.equations)
        self.equations.setToolTip(tooltip(cursor.walk.glossary))
        self.sentence.setText(explanation.sentence)
        return explanation

    def show_nothing(self, reason: str) -> None:
        self.phases.hide()
        self.equations.show_equations(())
        self.sentence.setText(reason)
