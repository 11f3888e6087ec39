"""A figure redrawn at the size that it has in a report."""

from PySide6.QtCore import QEvent, QRectF, QSize
from PySide6.QtGui import QPainter, QPicture
from PySide6.QtWidgets import QApplication, QLabel

from gui.plots.figure import Figure


def is_blank(figure: Figure) -> bool:
    """Whether it shows a sentence in place of curves."""
    return any(label.isVisible() and label.text() for label in figure.canvas.findChildren(QLabel))


def record(figure: Figure, size: QSize) -> tuple[QPicture, bytes]:
    """As a recording, which a pool thread can play into a PDF, and as SVG."""
    before, drawing = figure.size(), QPicture()
    try:
        _resize(figure, size)
        with QPainter(drawing) as painter:
            figure.paint_to(painter, QRectF(0, 0, size.width(), size.height()))
        return drawing, figure.svg()
    finally:
        figure.resize(before)


def _resize(figure: Figure, size: QSize) -> None:
    """Only the figure's own layouts may run: its parent's would give it its old size back."""
    figure.resize(size)
    for part in (figure, figure.canvas.ci, *figure.panes):
        QApplication.sendPostedEvents(part, QEvent.Type.LayoutRequest)
