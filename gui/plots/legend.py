"""A legend whose entries switch their curves on and off."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from gui.icons import icon
from gui.widgets.labels import tooltip


@dataclass(frozen=True)
class Entry:
    key: str
    label: str
    colour: str
    meaning: str = ""


class Legend(QWidget):
    toggled = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.hidden: set[str] = set()
        self.buttons: dict[str, QToolButton] = {}
        self._entries: tuple[Entry, ...] = ()
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._row.setSpacing(0)

    def set_entries(self, entries: Sequence[Entry]) -> None:
        if tuple(entries) == self._entries:
            return
        self._entries = tuple(entries)
        for button in self.buttons.values():
            self._row.removeWidget(button)
            button.hide()
        for entry in entries:
            button = self.buttons.get(entry.key) or self._add_button(entry.key)
            button.setText(entry.label.replace("&", "&&"))
            button.setIcon(icon("line", entry.colour))
            button.setToolTip(tooltip(f"{entry.meaning} Click to show or hide.".strip()))
            self._row.addWidget(button)
            button.show()

    def _add_button(self, key: str) -> QToolButton:
        button = self.buttons[key] = QToolButton(self)
        button.setProperty("role", "legend")
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        button.setCheckable(True)
        button.setChecked(key not in self.hidden)
        button.toggled.connect(lambda shown: self._toggle(key, shown))
        return button

    def _toggle(self, key: str, shown: bool) -> None:
        (self.hidden.discard if shown else self.hidden.add)(key)
        self.toggled.emit()
