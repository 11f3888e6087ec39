"""A question that holds up the window, but not its event loop."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QPushButton, QWidget

Answer = tuple[str, Callable[[], object]]
"""A button's text, and what it does."""


class QuestionBox(QMessageBox):
    """Enter chooses `keep`. Esc, or closing the box, chooses `leave`."""

    def __init__(
        self,
        window: QWidget,
        text: str,
        more: str,
        *,
        keep: Answer,
        lose: Answer,
        leave: Answer,
        other: Answer | None = None,
    ) -> None:
        super().__init__(window)
        self.setWindowTitle("Kalman Desk")
        self.setIcon(QMessageBox.Icon.Question)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(f"{text}\n\n{more}")
        self.keep: QPushButton = self.addButton(keep[0], QMessageBox.ButtonRole.AcceptRole)
        self.other = self.addButton(other[0], QMessageBox.ButtonRole.AcceptRole) if other else None
        self.lose: QPushButton = self.addButton(lose[0], QMessageBox.ButtonRole.DestructiveRole)
        self.leave: QPushButton = self.addButton(leave[0], QMessageBox.ButtonRole.RejectRole)
        self.setDefaultButton(self.keep)
        self.setEscapeButton(self.leave)
        self._answers = ((self.keep, keep), (self.other, other), (self.lose, lose))
        self._leave = leave[1]
        self.finished.connect(self._act)
        self.open()

    def _act(self) -> None:
        clicked = self.clickedButton()
        self.deleteLater()
        next((answer[1] for button, answer in self._answers if answer and button is clicked), self._leave)()


def open_question(window: QWidget) -> QuestionBox | None:
    return next((question for question in window.findChildren(QuestionBox) if question.isVisible()), None)
