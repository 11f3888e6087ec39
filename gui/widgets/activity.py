"""The status bar's progress display, with Cancel."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QWidget

from gui.tasks.lanes import Lane
from gui.tasks.notices import notices
from gui.widgets.buttons import text_button
from gui.widgets.labels import plain_label
from gui.widgets.layouts import row_of

_PATIENCE_MS = 250
"""Quicker work shows nothing, so that a slider does not make the status bar flicker."""


class Activity(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._watched: dict[Lane, tuple[str, Callable[[], None]]] = {}
        self._label = plain_label()
        self._bar = QProgressBar()
        self._bar.setTextVisible(False)
        self._bar.setFixedSize(140, 10)
        self.cancel_button = text_button("Cancel", "Stop the work in progress (Esc)", self.cancel)
        self.cancel_button.setShortcut("Esc")
        self.cancel_button.setFixedHeight(self.fontMetrics().height() + 4)
        row_of(self._label, self._bar, self.cancel_button, on=self, margins=(0, 0, 4, 0))
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._patience.timeout.connect(self.show)
        policy = QSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)
        policy.setRetainSizeWhenHidden(True)
        self.setSizePolicy(policy)
        self.hide()

    def watch(self, lane: Lane, doing: str, cancel: Callable[[], None] | None = None) -> None:
        """Show `doing` while the lane is busy. Cancel calls `cancel`, or else just cancels the lane."""
        self._watched[lane] = doing, cancel or lane.cancel
        lane.busy_changed.connect(self._refresh)
        lane.progressed.connect(self._advance)

    def lane(self, owner: QObject, doing: str) -> Lane:
        """A new lane that is watched, and whose failures go to the window's message bar."""
        lane = Lane(owner)
        lane.failed.connect(lambda error: notices().problem.emit(str(error)))
        self.watch(lane, doing)
        return lane

    def cancel(self) -> None:
        for lane, (_, cancel) in self._watched.items():
            if lane.busy:
                cancel()

    def _advance(self, share: float) -> None:
        if share > 0:
            self._bar.setRange(0, 1000)
            self._bar.setValue(round(1000 * share))

    def _refresh(self) -> None:
        doing = [text for lane, (text, _) in self._watched.items() if lane.busy]
        self._bar.setRange(0, 0)
        if not doing:
            self._patience.stop()
            self.hide()
            return
        self._label.setText(doing[0])
        if self.isHidden() and not self._patience.isActive():
            self._patience.start()
