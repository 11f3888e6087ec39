"""Buttons, made the same way everywhere."""

from collections.abc import Callable

from PySide6.QtWidgets import QPushButton, QToolButton

from gui.widgets.icons import icon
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
