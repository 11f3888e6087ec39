"""A list box of labelled values."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QComboBox, QStyle, QStyleOptionComboBox, QStylePainter

from core.wording import shortened
from gui.widgets.labels import tooltip


class Choice(QComboBox):
    chosen = Signal(object)
    """The user's picks, never the program's."""

    def __init__(
        self,
        name: str,
        meaning: str,
        options: Iterable[tuple[str, object]] = (),
        on_choice: Callable[..., object] | None = None,
        *,
        snug: bool = False,
    ) -> None:
        """A `snug` box is as wide as its longest entry and starts on its first. Others take the room on offer."""
        super().__init__()
        self.setAccessibleName(name)
        self.setToolTip(tooltip(meaning))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        if snug:
            self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        else:
            self.setPlaceholderText("Choose…")
            self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            self.setMinimumContentsLength(6)
        self._values: list[object] = []
        self.offer(options)
        self.activated.connect(self._report)
        if on_choice is not None:
            self.chosen.connect(on_choice)

    def offer(self, options: Iterable[tuple[str, object]]) -> None:
        options = list(options)
        values = [value for _, value in options]
        labels = [shortened(label) for label, _ in options]
        if values != self._values or labels != [self.itemText(row) for row in range(self.count())]:
            self._values = values
            self.clear()
            self.addItems(labels)

    def show_value(self, value: object) -> None:
        self.setCurrentIndex(self._values.index(value) if value in self._values else -1)

    def _report(self, index: int) -> None:
        self.chosen.emit(self._values[index])

    def paintEvent(self, event: QPaintEvent) -> None:
        """Qt would cut a long entry in the middle of a letter, with no sign that there is more."""
        option, box = QStyleOptionComboBox(), QStyle.ComplexControl.CC_ComboBox
        self.initStyleOption(option)
        room = self.style().subControlRect(box, option, QStyle.SubControl.SC_ComboBoxEditField, self).width()
        if self.fontMetrics().horizontalAdvance(self.currentText()) <= room:
            super().paintEvent(event)
            return
        option.currentText = self.fontMetrics().elidedText(self.currentText(), Qt.TextElideMode.ElideRight, room - 2)
        painter = QStylePainter(self)
        with painter:
            painter.drawComplexControl(box, option)
            painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling a panel must not change what passes under the pointer."""
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()
