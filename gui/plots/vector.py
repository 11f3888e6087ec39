"""A paint device that hands a scene on to another painter as plain shapes, measured in screen pixels.

pyqtgraph paints in data coordinates with pens of a fixed screen width, and some items reset the painter's transform.
SVG keeps six digits and PDF few more, so painted directly, a curve at a large x would collapse and pens would vanish.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import (
    QBrush,
    QFont,
    QFontInfo,
    QFontMetricsF,
    QImage,
    QPaintDevice,
    QPaintEngine,
    QPaintEngineState,
    QPainter,
    QPainterPath,
    QPen,
    QPixmap,
    QPolygonF,
    QTextItem,
    QTransform,
)

from gui.plots.cells import image_shapes
from gui.plots.parts.clipping import clipped, joined, segments
from gui.widgets import theme

_Dirty = QPaintEngine.DirtyFlag


class Relay(QPaintDevice):
    """Has the resolution of the screen. What is painted on it goes to `target`."""

    def __init__(self, size: QSize, target: QPainter) -> None:
        super().__init__()
        self._model = QImage(size, QImage.Format.Format_Mono)
        self._engine = _RelayEngine(target, QRectF(self._model.rect()), self._model.logicalDpiY())

    def paintEngine(self) -> QPaintEngine:
        return self._engine

    def metric(self, metric: QPaintDevice.PaintDeviceMetric) -> int:
        return self._model.metric(metric)


class _RelayEngine(QPaintEngine):
    def __init__(self, target: QPainter, page: QRectF, dpi: int) -> None:
        super().__init__(QPaintEngine.PaintEngineFeature.AllFeatures)
        self._target, self._dpi = target, dpi
        self._page = self._clip = page

    def begin(self, device: QPaintDevice) -> bool:
        return True

    def end(self) -> bool:
        return True

    def type(self) -> QPaintEngine.Type:
        return QPaintEngine.Type.User

    def updateState(self, state: QPaintEngineState) -> None:
        """Charts clip only to rectangles."""
        if state.state() & _Dirty.DirtyClipPath:
            box = state.clipPath().boundingRect()
        elif state.state() & _Dirty.DirtyClipRegion:
            box = QRectF(state.clipRegion().boundingRect())
        else:
            return
        box, operation = state.transform().mapRect(box), state.clipOperation()
        if operation == Qt.ClipOperation.IntersectClip:
            box &= self._clip
        self._clip = self._page if operation == Qt.ClipOperation.NoClip else box

    @property
    def _transform(self) -> QTransform:
        return self.painter().combinedTransform()

    def _pen(self) -> QPen:
        pen = QPen(self.painter().pen())
        scale = 1 / theme.pixel_ratio() if pen.isCosmetic() else math.sqrt(abs(self._transform.determinant()))
        pen.setWidthF(pen.widthF() * scale or 1)
        pen.setCosmetic(False)
        return pen

    def _draw(self, path: QPainterPath, filled: bool) -> None:
        path, brush = self._transform.map(path), self.painter().brush()
        if filled and brush.style() != Qt.BrushStyle.NoBrush:
            self._fill(path, brush)
        if self.painter().pen().style() == Qt.PenStyle.NoPen:
            return
        if self._holds(path):
            self._target.strokePath(path, self._pen())
        else:
            self._stroke(segments(path))

    def _holds(self, path: QPainterPath) -> bool:
        return self._clip.contains(path.controlPointRect().adjusted(0, 0, 1e-6, 1e-6))

    def _fill(self, path: QPainterPath, brush: QBrush) -> None:
        if not self._holds(path):
            window = QPainterPath()
            window.addRect(self._clip)
            path = path.intersected(window)
        self._target.fillPath(path, brush)

    def _stroke(self, lines: Iterable[QLineF]) -> None:
        target, lines = self._target, clipped(lines, self._clip)
        if target.paintEngine().type() == QPaintEngine.Type.Raster:  # which strokes a jagged path very slowly
            target.setPen(self._pen())
            target.drawLines(list(lines))
        else:
            target.strokePath(joined(lines), self._pen())

    def drawPath(self, path: QPainterPath) -> None:
        self._draw(path, filled=True)

    def drawPolygon(self, points: Sequence[Any], mode: QPaintEngine.PolygonDrawMode) -> None:  # type: ignore[override]
        path, closed = QPainterPath(), mode != QPaintEngine.PolygonDrawMode.PolylineMode
        path.addPolygon(QPolygonF([QPointF(point) for point in points]))
        if closed:
            path.closeSubpath()
        self._draw(path, closed)

    def drawLines(self, lines: Sequence[Any]) -> None:  # type: ignore[override]
        transform = self._transform
        self._stroke(transform.map(QLineF(line)) for line in lines)

    def drawTextItem(self, at: QPointF, item: QTextItem) -> None:  # type: ignore[override]
        """Text stays text, and takes the width that it has on screen."""
        font, device = QFont(item.font()), self._target.device()
        font.setFamily(QFontInfo(font).family())
        height = 1 if font.pixelSize() > 0 else self._dpi / device.logicalDpiY()
        natural = QFontMetricsF(font, device).horizontalAdvance(item.text())
        extent = QRectF(at.x(), at.y() - item.ascent(), item.width(), item.ascent() + item.descent())
        if not self._clip.intersects(self._transform.mapRect(extent)):
            return
        target = self._target
        target.save()
        target.setTransform(self._transform, combine=True)
        target.translate(at)
        target.scale(item.width() / natural if natural else height, height)
        target.setFont(font)
        target.setPen(self.painter().pen().color())
        target.drawText(QPointF(), item.text())
        target.restore()

    def drawImage(self, box: QRectF, image: QImage, part: QRectF, *_: object) -> None:  # type: ignore[override]
        image = image.copy(part.toRect())
        place = QTransform(box.width() / image.width(), 0, 0, box.height() / image.height(), box.x(), box.y())
        for path, colour in image_shapes(image):
            self._fill((place * self._transform).map(path), QBrush(colour))

    def drawPixmap(self, box: QRectF, pixmap: QPixmap, part: QRectF) -> None:  # type: ignore[override]
        self.drawImage(box, pixmap.toImage(), part)
