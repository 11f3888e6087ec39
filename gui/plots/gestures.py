"""The mouse on a time plot: wheel to zoom, drag to pan or to move the split, click to jump."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QApplication

from gui.plots.time_plot import TimePlot

GRIP = 7
"""How near a line, in pixels, a press takes hold of it."""


class Gestures(QObject):
    """The timeline owns the view, so pyqtgraph gets no input."""

    def __init__(self, plot: TimePlot) -> None:
        super().__init__(plot)
        self._plot, self._timeline = plot, plot.timeline
        self._press: tuple[float, tuple[float, float]] | None = None
        self._dragging = self._holding_split = False
        plot.canvas.viewport().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Leave:
            self._timeline.set_hover(None)
        elif isinstance(event, QWheelEvent):
            self._timeline.zoom(0.998 ** event.angleDelta().y(), self._plot.x_at(event.position()))
            return True
        elif isinstance(event, QMouseEvent) and len(self._timeline):
            self._on_mouse(event)
            return True
        return False

    def _on_mouse(self, event: QMouseEvent) -> None:
        pixel, x = event.position().x(), self._plot.x_at(event.position())
        low, high = self._timeline.span
        time = min(max(round(x), 0), len(self._timeline) - 1) if low <= x <= high else None
        split = self._plot.split
        on_split = split is not None and split.movable and abs(pixel - self._plot.pixel_at(split.at - 0.5)) <= GRIP
        if event.type() == QEvent.Type.MouseMove:
            self._move(pixel, x)
            gripping = on_split or self._holding_split
            self._plot.canvas.viewport().setCursor(
                Qt.CursorShape.SplitHCursor if gripping else Qt.CursorShape.ArrowCursor
            )
            self._timeline.set_hover(None if self._dragging or gripping else time)
        elif event.button() != Qt.MouseButton.LeftButton:
            return
        elif event.type() == QEvent.Type.MouseButtonPress:
            self._press, self._holding_split = (pixel, self._timeline.span), on_split
        elif event.type() == QEvent.Type.MouseButtonRelease:
            pressed, dragged, held = self._press is not None, self._dragging, self._holding_split
            self._press, self._dragging, self._holding_split = None, False, False
            if held and dragged and split is not None:
                self._plot.split_moved.emit(split.at)
            elif pressed and not dragged and time is not None:
                self._timeline.set_hover(None)
                self._timeline.clicked.emit(time)

    def _move(self, pixel: float, x: float) -> None:
        if self._press is None:
            return
        start, (low, high) = self._press
        self._dragging |= abs(pixel - start) >= QApplication.startDragDistance() / 2
        if self._dragging and self._holding_split:
            self._plot.preview_split(round(x + 0.5))
        elif self._dragging:
            shift = (start - pixel) * (high - low) / self._plot.panes[0].view.width()
            self._timeline.set_span(low + shift, high + shift)
