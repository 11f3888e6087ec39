"""Buttons and choice boxes, made the same way everywhere."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QPushButton, QToolButton

from gui.icons import icon
from gui.widgets.labels import tooltip


def icon_button(name: str, meaning: str, action: Callable[[], object] | None = None) -> QToolButton:
    button = QToolButton()
    button.setIcon(icon(name))
    button.setAutoRaise(True)
    button.setToolTip(tooltip(meaning))
    button.setAccessibleName(meaning)
    if action is not None:
        button.clicked.connect(lambda: action())
    return button


def text_button(text: str, meaning: str, action: Callable[[], object], role: str = "") -> QPushButton:
    button = QPushButton(text)
    button.setProperty("role", role)
    button.setToolTip(tooltip(meaning))
    button.clicked.connect(lambda: action())
    return button


class Choice(QComboBox):
    """Labelled values. Only the user's own choice calls `chosen`; `show_value` does not."""

    def __init__(
        self, meaning: str, options: Iterable[tuple[str, object]], chosen: Callable[..., object] | None = None
    ) -> None:
        super().__init__()
        self.setToolTip(tooltip(meaning))
        self.setAccessibleName(meaning)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._values: list[object] = []
        self.set_options(options)
        if chosen is not None:
            self.activated.connect(lambda index: chosen(self._values[index]))

    def set_options(self, options: Iterable[tuple[str, object]]) -> None:
        self.clear()
        self._values = []
        for label, value in options:
            self._values.append(value)
            self.addItem(label)

    def value(self) -> object:
        return self._values[self.currentIndex()]

    def show_value(self, value: object) -> None:
        self.setCurrentIndex(self._values.index(value) if value in self._values else -1)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling a panel must not change what passes under the pointer."""
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()
