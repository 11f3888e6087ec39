"""The stepper as a whole: transport, phases, equations, sentence, pictures and table."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QButtonGroup, QFrame, QSplitter, QToolButton, QWidget

from core.models.explain.walk import Phase, Walk
from gui.plots.timeline import Timeline
from gui.stepper.equations import EquationView
from gui.stepper.pictures import PictureRow
from gui.stepper.player import Player
from gui.stepper.table import StepTable
from gui.stepper.transport import Transport
from gui.tasks.lanes import Lane
from gui.widgets.buttons import chip_button
from gui.widgets.labels import plain_label, tooltip
from gui.widgets.layouts import column_of, row_of


class _PhaseChips(QWidget):
    def __init__(self, choose: Callable[[Phase], None]) -> None:
        super().__init__()
        self.chips: dict[Phase, QToolButton] = {}
        self._choose = choose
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
                self._row.addWidget(plain_label(" then backwards:", "muted"))
            text = phase.title if backward else f"{number}  {phase.title}"
            meaning = f"Show this phase at the current time ({number})"
            chip = self.chips[phase] = chip_button(text, meaning, partial(self._choose, phase))
            self._group.addButton(chip)
            self._row.addWidget(chip)
        self._row.addStretch(1)


class Stepper(QWidget):
    """While it is visible, the timeline's plots show only what its cursor has reached."""

    def __init__(self, timeline: Timeline) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Stepper")
        self._timeline = timeline
        self._times = timeline.labels
        self._pending: Callable[[], Walk] | None = None
        self._lane = Lane(self)
        self.player = Player(self)
        self.transport = Transport(self.player, timeline)
        self.phases = _PhaseChips(self.player.choose_phase)
        self.equations = EquationView()
        self.sentence = plain_label(wrap=True)
        self.sentence.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.sentence.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self.pictures = PictureRow()
        self.table = StepTable()
        self.table.chosen.connect(self.player.jump)
        self._lay_out()
        self._bind_keys()
        self.player.changed.connect(self._refresh)

    def _lay_out(self) -> None:
        card = QFrame()
        card.setProperty("role", "card")
        column_of(self.phases, (self.equations, 1), self.sentence, on=card, margins=(10, 7, 10, 4), spacing=3)
        across = QSplitter(childrenCollapsible=False)
        across.addWidget(card)
        across.addWidget(self.pictures)
        across.setSizes([6000, 4000])
        down = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        down.addWidget(across)
        down.addWidget(self.table)
        down.setSizes([6800, 3200])
        column_of(self.transport, (down, 1), on=self, spacing=3)

    def _bind_keys(self) -> None:
        player = self.player
        keys: dict[str, Callable[[], None]] = {
            "Left": lambda: player.move(-1),
            "Right": lambda: player.move(1),
            "Up": lambda: player.move_in_time(-1),
            "Down": lambda: player.move_in_time(1),
            "PgUp": lambda: player.move_in_time(-20),
            "PgDown": lambda: player.move_in_time(20),
            "Home": player.first,
            "End": player.last,
            "Space": player.toggle,
            "P": self.pictures.choose_next,
            "+": lambda: player.change_speed(1),
            "=": lambda: player.change_speed(1),
            "-": lambda: player.change_speed(-1),
        }
        context = Qt.ShortcutContext.WidgetWithChildrenShortcut
        for key, action in keys.items():
            QShortcut(QKeySequence(key), self, action, context=context)
        for place in range(9):
            QShortcut(QKeySequence(str(place + 1)), self, lambda place=place: self._choose(place), context=context)

    def _choose(self, place: int) -> None:
        for phase in list(self.phases.chips)[place : place + 1]:
            self.player.choose_phase(phase)

    def offer(self, walk: Callable[[], Walk] | None) -> None:
        """Give the stepper a run, or take it away. The walk is made only if the stepper is looked at."""
        self._pending = walk
        if walk is None or self.isVisible():
            keep_place, self._times = self._times is self._timeline.labels, self._timeline.labels
            self.player.set_walk(walk() if walk else None, keep_place)
            if cursor := self.player.cursor:
                self._lane.submit(lambda job: cursor.walk.prepare(), lambda _: None)

    def showEvent(self, event: QShowEvent) -> None:
        self.offer(self._pending)

    def hideEvent(self, event: QHideEvent) -> None:
        """Going to another tab pauses the stepper but keeps the place."""
        self.player.pause()

    def _refresh(self) -> None:
        cursor = self.player.cursor
        self._timeline.set_cursor(cursor if self.isVisible() else None)
        self.transport.refresh()
        for part in (self.phases, self.pictures, self.table):
            part.setVisible(cursor is not None)
        if cursor is None:
            self.equations.show_equations(())
            self.sentence.setText("There is nothing to step through until the model has been fitted.")
        elif self.isVisible():
            explanation = cursor.walk.explain(cursor.time, cursor.phase)
            self.phases.show_phase(cursor.walk, cursor.phase)
            self.equations.show_equations(explanation.equations)
            self.equations.setToolTip(tooltip(cursor.walk.glossary))
            self.sentence.setText(explanation.sentence)
            self.pictures.show_pictures(explanation.pictures, explanation.choices)
            self.table.show_cursor(cursor, self._timeline.labels)
