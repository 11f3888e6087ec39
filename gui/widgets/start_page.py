"""Cards that offer data, in the place of a chart that has none yet."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QPushButton, QStackedWidget, QVBoxLayout, QWidget

from gui.widgets.labels import plain_label
from gui.widgets.layouts import column_of, row_of


class ChartOrStart(QStackedWidget):
    def __init__(self, chart: QWidget, cards: QWidget) -> None:
        super().__init__()
        self.addWidget(chart)
        self._start = QWidget(self)
        self._start.hide()
        cards.setMaximumWidth(46 * cards.fontMetrics().height())
        row = row_of(cards)
        column = QVBoxLayout(self._start)
        column.addStretch(2)
        column.addLayout(row)
        column.addStretch(3)

    @property
    def starting(self) -> bool:
        return self.currentWidget() is self._start

    def show_start(self, shown: bool) -> None:
        """The cards leave the stack when they are not shown, since they would hold it to their own height."""
        if shown:
            self.setCurrentIndex(self.addWidget(self._start))
        else:
            self.removeWidget(self._start)


def card(title: str, text: str, *controls: QWidget) -> QFrame:
    frame = QFrame()
    frame.setProperty("role", "card")
    column = column_of(plain_label(title, "strong"), on=frame, margins=(10, 8, 10, 8), spacing=3)
    about = plain_label(text, "muted", wrap=True)
    about.setAlignment(Qt.AlignmentFlag.AlignTop)
    column.addWidget(about, 1)
    for control in controls:
        if isinstance(control, QPushButton):
            control.setAccessibleName(control.text())
        column.addWidget(control)
    return frame
