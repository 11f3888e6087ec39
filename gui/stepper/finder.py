"""Ways to a step: a typed date, and the largest surprises. What came of them is said beside them."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from core.errors import InputError
from core.models.explain.walk import Walk
from core.workspace.findings.steps import LISTED, Surprise, largest_surprises, typed_step
from gui.plots.timeline import Timeline
from gui.stepper.player import Player
from gui.widgets.buttons import icon_button
from gui.widgets.choice import Choice
from gui.widgets.labels import ElidedLabel, set_role, tooltip
from gui.widgets.layouts import row_of

_KEYS = "← → one phase    ↑ ↓ one step    Space plays"
_DATE = (
    "Type a date, a month, a year or a time of day, and press Enter (G). "
    "Where the data have no dates, type the number of an observation."
)
_SURPRISES = f"The {LISTED} observations that lay furthest from their prediction, in standard deviations (S)"


class Finder(QWidget):
    found = Signal()
    """The user has arrived, and the keyboard can go back to the stepper."""

    def __init__(self, player: Player, timeline: Timeline) -> None:
        super().__init__()
        self._player, self._timeline = player, timeline
        self._walk: Walk | None = None
        self._ranked: list[Surprise] = []
        self._said_at: int | None = None
        self.date = QLineEdit()
        self.date.setPlaceholderText("Go to date")
        self.date.setAccessibleName("Go to date")
        self.date.setToolTip(tooltip(_DATE))
        self.date.setFixedWidth(self.fontMetrics().horizontalAdvance("2000-00-00 00:00") + 4)
        self.date.returnPressed.connect(self._go_to_typed)
        self.surprises = Choice("Largest surprises", _SURPRISES, (), self._go_to_surprise)
        self.surprises.setPlaceholderText("Largest surprises")
        self.surprises.setFixedWidth(self.fontMetrics().horizontalAdvance("Largest surprises") + 40)
        self.larger = icon_button("back", "The next larger surprise (Shift+N)", partial(self.turn, -1))
        self.smaller = icon_button("forward", "The largest surprise, then each smaller one (N)", partial(self.turn, 1))
        self.remark = ElidedLabel("muted", _KEYS)
        row = row_of(self.date, on=self, spacing=0)
        row.addSpacing(8)
        for control in (self.surprises, self.larger, self.smaller):
            row.addWidget(control)
        row.addSpacing(8)
        row.addWidget(self.remark, 1)

    def refresh(self) -> None:
        """A remark lasts while the stepper stays at its step."""
        cursor = self._player.cursor
        if (walk := cursor.walk if cursor else None) is not self._walk:
            self._list(walk)
        self.date.setEnabled(cursor is not None)
        if self._said_at is not None and (cursor is None or cursor.time != self._said_at):
            self.say("")

    def _list(self, walk: Walk | None) -> None:
        self._walk, labels = walk, self._timeline.labels
        self._ranked = [] if walk is None else largest_surprises(walk.standardised_errors)
        self.surprises.offer((f"{labels[each.step]}:  {each.size}", rank) for rank, each in enumerate(self._ranked))
        self.surprises.show_value(None)
        self.surprises.view().setMinimumWidth(self.surprises.view().sizeHintForColumn(0) + 30)
        for control in (self.surprises, self.larger, self.smaller):
            control.setEnabled(bool(self._ranked))
        self.say("")

    def say(self, text: str, role: str = "strong") -> None:
        cursor = self._player.cursor
        self._said_at = cursor.time if text and cursor else None
        self.remark.setText(text or _KEYS)
        set_role(self.remark, role if text else "muted")

    def ask_date(self) -> None:
        self.date.setFocus()
        self.date.selectAll()

    def ask_surprise(self) -> None:
        if self._ranked:
            self.surprises.showPopup()

    def turn(self, ranks: int) -> None:
        """From a step that is not among the surprises, either way leads to the largest."""
        if self._ranked and (cursor := self._player.cursor):
            steps = [each.step for each in self._ranked]
            rank = steps.index(cursor.time) + ranks if cursor.time in steps else 0
            self._go_to_surprise(min(max(rank, 0), len(steps) - 1))

    def _go_to_surprise(self, rank: int) -> None:
        surprise = self._ranked[rank]
        self._player.observe(surprise.step)
        self.surprises.show_value(None)
        self.say(f"Surprise {rank + 1} of {len(self._ranked)}: {surprise.size}")
        self.found.emit()

    def _go_to_typed(self) -> None:
        if (cursor := self._player.cursor) and self.date.text().strip():
            try:
                found = typed_step(self._timeline.labels.times, self.date.text(), cursor.time)
            except InputError as error:
                self.say(str(error), "error")
                return
            self._player.pause()
            self._player.jump(found.step)
            self.say(found.remark)
        self.date.clear()
        self.found.emit()
