"""A paint device that hands a scene on to another painter as plain shapes, measured in screen pixels.

pyqtgraph paints in data coordinates with pens of a fixed screen width, and some items reset the painter's transform.
SVG keeps six digits and PDF few more, so painted directly, a curve at a large x would collapse and pens would vanish.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import (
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

_Dirty = QPaintEngine.DirtyFlag
_FAR = 30_000.0
"""Points farther off the picture are pulled in to here, since viewers drop a shape with huge coordinates."""


class Relay(QPaintDevice):
    """Has the resolution of the screen. What is painted on it goes to `target`."""

    def __init__(self, size: QSize, target: QPainter) -> None:
        super().__init__()
        self._model = QImage(size, QImage.Format.Format_Mono)
        self._engine = _Engine(target, self._model.logicalDpiY())

    def paintEngine(self) -> QPaintEngine:
        return self._engine

    def metric(self, metric: QPaintDevice.PaintDeviceMetric) -> int:
        return self._model.metric(metric)


class _Engine(QPaintEngine):
    def __init__(self, target: QPainter, dpi: int) -> None:
        super().__init__(QPaintEngine.PaintEngineFeature.AllFeatures)
        self._target, self._dpi = target, dpi
        self._clip: QRectF | None = None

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
        if operation == Qt.ClipOperation.IntersectClip and self._clip is not None:
            box &= self._clip
        self._clip = None if operation == Qt.ClipOperation.NoClip else box

    @property
    def _transform(self) -> QTransform:
        return self.painter().combinedTransform()

    @contextmanager
    def _painting(self, extent: QRectF | None = None) -> Iterator[QPainter]:
        target = self._target
        target.save()
        if self._clip is not None and not (extent is not None and self._clip.contains(extent.adjusted(-2, -2, 2, 2))):
            target.setClipRect(self._clip, Qt.ClipOperation.IntersectClip)
        target.setOpacity(self.painter().opacity())
        try:
            yield target
        finally:
            target.restore()

    def _pen(self) -> QPen:
        pen = QPen(self.painter().pen())
        scale = 1 if pen.isCosmetic() else math.sqrt(abs(self._transform.determinant()))
        pen.setWidthF(pen.widthF() * scale or 1)
        pen.setCosmetic(False)
        return pen

    def _draw(self, path: QPainterPath, filled: bool) -> None:
        path = _near(self._transform.map(path))
        with self._painting(path.controlPointRect()) as target:
            target.setPen(self._pen())
            target.setBrush(self.painter().brush() if filled else Qt.BrushStyle.NoBrush)
            target.drawPath(path)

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
        ends = [(_pulled(line.p1()), _pulled(line.p2())) for line in (transform.map(QLineF(each)) for each in lines)]
        with self._painting() as target:
            target.setPen(self._pen())
            if target.paintEngine().type() == QPaintEngine.Type.Raster:  # which strokes a jagged path very slowly
                target.drawLines([QLineF(*pair) for pair in ends])
                return
            path = QPainterPath()
            for start, end in ends:
                if path.isEmpty() or start != path.currentPosition():
                    path.moveTo(start)
                path.lineTo(end)
            target.strokePath(path, target.pen())

    def drawTextItem(self, at: QPointF, item: QTextItem) -> None:
        """Text stays text, and takes the width that it has on screen."""
        font, device = QFont(item.font()), self._target.device()
        font.setFamily(QFontInfo(font).family())
        height = 1 if font.pixelSize() > 0 else self._dpi / device.logicalDpiY()
        natural = QFontMetricsF(font, device).horizontalAdvance(item.text())
        with self._painting(self._transform.mapRect(QRectF(at, at))) as target:
            target.setTransform(self._transform, combine=True)
            target.translate(at)
            target.scale(item.width() / natural if natural and item.width() else height, height)
            target.setFont(font)
            target.setPen(self.painter().pen().color())
            target.drawText(QPointF(), item.text())

    def drawImage(self, box: QRectF, image: QImage, part: QRectF, *_: object) -> None:  # type: ignore[override]
        image = image.copy(part.toRect())
        place = QTransform(box.width() / image.width(), 0, 0, box.height() / image.height(), box.x(), box.y())
        with self._painting() as target:
            for path, colour in image_shapes(image):
                target.fillPath(_near((place * self._transform).map(path)), colour)

    def drawPixmap(self, box: QRectF, pixmap: QPixmap, part: QRectF) -> None:  # type: ignore[override]
        self.drawImage(box, pixmap.toImage(), part)


def _pulled(point: QPointF) -> QPointF:
    return QPointF(min(max(point.x(), -_FAR), _FAR), min(max(point.y(), -_FAR), _FAR))


def _near(path: QPainterPath) -> QPainterPath:
    box = path.controlPointRect()
    if max(map(abs, (box.left(), box.right(), box.top(), box.bottom()))) > _FAR:
        for place in range(path.elementCount()):
            element: Any = path.elementAt(place)
            point = _pulled(QPointF(element.x, element.y))
            path.setElementPositionAt(place, point.x(), point.y())
    return path
