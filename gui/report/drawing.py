"""A figure redrawn at the size that it has in a report."""

from PySide6.QtCore import QPoint, QRect, QSize
from PySide6.QtGui import QPainter, QPicture
from PySide6.QtWidgets import QLabel

from core.workspace.report.document import Picture
from gui.plots.figure import Figure

_MARGINS = QSize(16, 44)
"""What a picture adds around its canvas."""


def is_blank(figure: Figure) -> bool:
    """Whether it shows a sentence in place of curves."""
    return any(label.isVisible() and label.text() for label in figure.canvas.findChildren(QLabel))


def record(figure: Figure, size: QSize) -> tuple[Picture, QPicture]:
    """As SVG, and as a recording that a pool thread can play into a PDF. The tab's caption is left off."""
    layout, before, caption = figure.layout(), figure.canvas.size(), figure.property("caption")
    assert layout is not None
    layout.setEnabled(False)
    try:
        figure.setProperty("caption", "")
        figure.canvas.resize(size - _MARGINS)
        picture, drawing = figure.picture(), QPicture()
        with QPainter(drawing) as painter:
            picture.paint_to(painter, QRect(QPoint(), picture.size))
        return Picture(figure.title.text(), picture.encoded(".svg"), size.width(), picture.size.height()), drawing
    finally:
        figure.setProperty("caption", caption)
        figure.canvas.resize(before)
        layout.setEnabled(True)
        layout.update()
