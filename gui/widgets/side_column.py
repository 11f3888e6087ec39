"""The column of controls on the left of a tab."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from gui.widgets.labels import plain_label
from gui.widgets.layouts import column_of


class SideColumn(QScrollArea):
    """Titled groups of controls, which scroll if the window is short."""

    def __init__(self) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._width = self.fontMetrics().horizontalAdvance("σ  Volatility of volatility -8.8888e-08") + 64
        self.setFixedWidth(self._width)
        self.verticalScrollBar().rangeChanged.connect(self._make_room_for_bar)
        content = QWidget()
        self._column = column_of(on=content, margins=(0, 0, 2, 0), spacing=6)
        self._column.addStretch(1)
        self.setWidget(content)

    def _make_room_for_bar(self, lowest: int, highest: int) -> None:
        """The cards keep their width, so a scroll bar covers none of their controls."""
        self.setFixedWidth(self._width + self.verticalScrollBar().sizeHint().width() * (highest > lowest))

    def add_section(self, title: str, *widgets: QWidget) -> QWidget:
        card = QFrame()
        card.setProperty("role", "card")
        column_of(plain_label(title, "section"), *widgets, on=card, margins=(9, 6, 9, 8), spacing=4)
        self._column.insertWidget(self._column.count() - 1, card)
        return card
