"""A slider that goes where it is clicked and can mark one position."""

from PySide6.QtCore import QPointF, QRect, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QSlider, QStyle, QStyleOptionSlider

from gui.widgets.theme import colour


class Slider(QSlider):
    moved = Signal(int)
    """Only the user's moves, not `show_position`."""

    def __init__(self, name: str, maximum: int) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setAccessibleName(name)
        self.setRange(0, maximum)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.gesture = object()
        """A new object for each drag or key press, by which its moves merge into one undo entry."""
        self._mark: int | None = None
        self.valueChanged.connect(self.moved)

    def show_position(self, position: int, maximum: int | None = None) -> None:
        if not self.isSliderDown():
            with QSignalBlocker(self):
                if maximum is not None:
                    self.setMaximum(maximum)
                self.setValue(position)

    def set_mark(self, position: int | None) -> None:
        self._mark = position
        self.update()

    def handle(self) -> QRect:
        option = QStyleOptionSlider()
        self.initStyleOption(option)
        slider, handle = QStyle.ComplexControl.CC_Slider, QStyle.SubControl.SC_SliderHandle
        return self.style().subControlRect(slider, option, handle, self)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.gesture = object()
        handle, x = self.handle(), round(event.position().x())
        if event.button() == Qt.MouseButton.LeftButton and not handle.left() <= x <= handle.right():
            travel = self.width() - handle.width()
            self.setValue(QStyle.sliderValueFromPosition(0, self.maximum(), x - handle.width() // 2, travel))
        super().mousePressEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not event.isAutoRepeat():
            self.gesture = object()
        super().keyPressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling a panel must not change what passes under the pointer."""
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self._mark is None:
            return
        width = self.handle().width()
        x = width / 2 + (self.width() - width) * self._mark / max(self.maximum(), 1)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour("muted"))
            foot = self.height()
            painter.drawPolygon([QPointF(x, foot - 5), QPointF(x - 3.5, foot), QPointF(x + 3.5, foot)])
