"""A figure laid out for export: its words around its canvas, without buttons, as PNG, SVG or PDF."""

from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QEvent, QMarginsF, QPointF, QRect, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QFont, QFontMetrics, QImage, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication, QGraphicsItem

from core.workspace.findings.layers import Entry
from gui.plots.parts.swatches import paint_swatch
from gui.plots.vector import Relay
from gui.widgets import theme

KINDS = {".png": "PNG picture", ".svg": "SVG drawing", ".pdf": "PDF drawing"}
_PNG_SCALE = 2
_PIXELS_AN_INCH = 96
_MARGIN, _SWATCH, _GAP = 8, 14, 14
_WRAP = Qt.TextFlag.TextWordWrap


class Picture:
    """`notes` go under the canvas, and `placeholder` over it."""

    def __init__(
        self, canvas: pg.GraphicsView, title: str, entries: Sequence[Entry], notes: Sequence[str], placeholder: str
    ) -> None:
        _settle(canvas)
        self._canvas, self._title, self._placeholder = canvas, title, placeholder
        self._notes = "\n".join(note for note in notes if note)
        self._bold = QFont(canvas.font())
        self._bold.setBold(True)
        metrics, width = canvas.fontMetrics(), canvas.width()
        column = QRect(_MARGIN, _MARGIN, width, 0)
        self._title_box = QFontMetrics(self._bold).boundingRect(column, _WRAP, title)
        x, y = self._title_box.right() + _GAP * bool(title), self._title_box.bottom() + 1 - metrics.height()
        self._legend: list[tuple[Entry, QRect]] = []
        for entry in entries:
            needed = _SWATCH + 5 + metrics.horizontalAdvance(entry.label)
            if x > _MARGIN and x + needed > _MARGIN + width:
                x, y = _MARGIN, y + metrics.height() + 2
            self._legend.append((entry, QRect(x, y, needed, metrics.height())))
            x += needed + _GAP
        self.canvas_box = QRect(_MARGIN, y + metrics.height() + 4, width, canvas.height())
        column.moveTop(self.canvas_box.bottom() + 4)
        self._notes_box = metrics.boundingRect(column, _WRAP, self._notes) if self._notes else column
        self.size = QSize(width + 2 * _MARGIN, self._notes_box.bottom() + _MARGIN)

    def paint_to(self, painter: QPainter, rect: QRect | QRectF) -> None:
        """As large as fits in `rect` without distortion, at its top and centred."""
        rect = QRectF(rect)
        scale = min(rect.width() / self.size.width(), rect.height() / self.size.height())
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(rect.center().x() - scale * self.size.width() / 2, rect.top())
        painter.scale(scale, scale)
        painter.fillRect(QRectF(QPointF(), QSizeF(self.size)), theme.colour("surface"))
        for item in self._canvas.scene().items():
            item.setCacheMode(QGraphicsItem.CacheMode.NoCache)
        # Dots are stamped from a bitmap unless they are told of an export.
        dots = [item for item in self._canvas.scene().items() if isinstance(item, pg.ScatterPlotItem)]
        relay = Relay(self.size, painter)
        try:
            for item in dots:
                item.setExportMode(True, {})
            with QPainter(relay) as relayed:
                self._canvas.render(relayed, QRectF(self.canvas_box), self._canvas.viewport().rect())
                self._paint_words(relayed)
        finally:
            for item in dots:
                item.setExportMode(False)
            painter.restore()

    def _paint_words(self, painter: QPainter) -> None:
        unclipped = Qt.TextFlag.TextDontClip
        painter.setPen(theme.colour("text"))
        painter.setFont(self._bold)
        painter.drawText(self._title_box.adjusted(0, 0, 4, 0), _WRAP | unclipped, self._title)
        painter.setFont(self._canvas.font())
        for entry, box in self._legend:
            paint_swatch(painter, QRectF(box.left(), box.top(), _SWATCH, box.height()), entry)
            painter.drawText(box.translated(_SWATCH + 5, 0), unclipped, entry.label)
        painter.setPen(theme.colour("muted"))
        painter.drawText(self._notes_box.adjusted(0, 0, 4, 0), _WRAP | unclipped, self._notes)
        painter.drawText(self.canvas_box, Qt.AlignmentFlag.AlignCenter | _WRAP, self._placeholder)

    def image(self) -> QImage:
        image = QImage(self.size * _PNG_SCALE, QImage.Format.Format_RGB32)
        with QPainter(image) as painter:
            self.paint_to(painter, image.rect())
        return image

    def encoded(self, suffix: str) -> bytes:
        """The contents of a file of one of the `KINDS`."""
        buffer = QBuffer()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        if suffix == ".png":
            self.image().save(buffer, "PNG")  # type: ignore[call-overload]
        else:
            device = {".svg": self._svg, ".pdf": self._pdf}[suffix](buffer)
            with QPainter(device) as painter:
                self.paint_to(painter, QRect(0, 0, device.width(), device.height()))
        return bytes(buffer.data().data())

    def _svg(self, buffer: QBuffer) -> QSvgGenerator | QPdfWriter:
        svg = QSvgGenerator()
        svg.setOutputDevice(buffer)
        svg.setResolution(_PIXELS_AN_INCH)
        svg.setSize(self.size)
        svg.setViewBox(QRectF(QPointF(), QSizeF(self.size)))
        svg.setTitle(self._title or "Plot")
        svg.setDescription(self._notes or "Kalman Desk")
        return svg

    def _pdf(self, buffer: QBuffer) -> QSvgGenerator | QPdfWriter:
        pdf = QPdfWriter(buffer)
        pdf.setCreator("Kalman Desk")
        inches = QSizeF(self.size) / _PIXELS_AN_INCH
        pdf.setPageSize(QPageSize(inches, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch))
        pdf.setPageMargins(QMarginsF())
        return pdf


def _settle(canvas: pg.GraphicsView) -> None:
    """An axis learns how wide its labels are only by painting them, and the layout then has to follow."""
    for _ in range(2):
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        canvas.grab()
    QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
