"""A paint device that hands a scene on to another painter as plain shapes, measured in screen pixels.

pyqtgraph paints in data coordinates with pens of a fixed screen width, and some items reset the painter's transform.
SVG keeps six digits and PDF few more, so painted directly, a curve at a large x would collapse and pens would vanish.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import (
    QBrush,
    QColor,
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
    qGray,
)

from core.arrays import Mask
from gui.widgets import theme

_Dirty = QPaintEngine.DirtyFlag
_STEP = 6
"""The opacity, out of 255, between one layer of a see-through map and the next."""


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
            self._stroke(_segments(path))

    def _holds(self, path: QPainterPath) -> bool:
        return self._clip.contains(path.controlPointRect().adjusted(0, 0, 1e-6, 1e-6))

    def _fill(self, path: QPainterPath, brush: QBrush) -> None:
        if not self._holds(path):
            window = QPainterPath()
            window.addRect(self._clip)
            path = path.intersected(window)
        self._target.fillPath(path, brush)

    def _stroke(self, lines: Iterable[QLineF]) -> None:
        target, lines = self._target, _clipped(lines, self._clip)
        if target.paintEngine().type() == QPaintEngine.Type.Raster:  # which strokes a jagged path very slowly
            target.setPen(self._pen())
            target.drawLines(list(lines))
        else:
            target.strokePath(_joined(lines), self._pen())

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
        for path, colour in _image_shapes(image):
            self._fill((place * self._transform).map(path), QBrush(colour))

    def drawPixmap(self, box: QRectF, pixmap: QPixmap, part: QRectF) -> None:  # type: ignore[override]
        self.drawImage(box, pixmap.toImage(), part)


def _image_shapes(image: QImage) -> Iterator[tuple[QPainterPath, QColor]]:
    """The pixels of a heat map as a shape for each colour, one unit a pixel, so that no viewer blurs them.

    Both solid colours and a see-through hue are built up in layers, which leaves no seams between the cells.
    """
    image = image.convertToFormat(QImage.Format.Format_ARGB32)
    pixels = np.frombuffer(image.constBits(), np.uint32).reshape(image.height(), image.width())
    hues, opacity = pixels & 0xFFFFFF, pixels >> 24
    solid = opacity == 255
    left = solid.copy()
    for hue in sorted(np.unique(hues[solid]).tolist(), key=qGray):
        yield _area(left), QColor(hue)
        left &= hues != hue
    opacity = np.where(np.isin(hues, hues[~solid & (opacity > 0)]), opacity, 0)
    for hue in np.unique(hues[opacity > 0]).tolist():
        own, colour, below = np.where(hues == hue, opacity, 0), QColor(hue), 0
        for level in np.unique(np.minimum((own + _STEP // 2) // _STEP * _STEP + (own == 255) * _STEP, 255)).tolist():
            if level:
                colour.setAlphaF((level - below) / (255 - below))
                yield _area(own >= level - _STEP // 2), QColor(colour)
                below = level


def _area(inside: Mask) -> QPainterPath:
    path = QPainterPath()
    edges = np.argwhere(np.diff(inside, axis=1, prepend=False, append=False))
    for row, start, _, stop in edges.reshape(-1, 4).tolist():
        path.addRect(start, row, stop - start, 1)
    return path


def _segments(path: QPainterPath) -> Iterator[QLineF]:
    for polygon in path.toSubpathPolygons():
        yield from (QLineF(start, end) for start, end in pairwise(polygon.toList()))


def _clipped(lines: Iterable[QLineF], box: QRectF) -> Iterator[QLineF]:
    """The part of each line that is inside `box` (Liang and Barsky).

    Some SVG viewers ignore clipping, and all stumble on huge coordinates.
    """
    for line in lines:
        enters, leaves = 0.0, 1.0
        for start, run, low, high in (
            (line.x1(), line.dx(), box.left(), box.right()),
            (line.y1(), line.dy(), box.top(), box.bottom()),
        ):
            if run:
                first, last = sorted(((low - start) / run, (high - start) / run))
                enters, leaves = max(enters, first), min(leaves, last)
            elif not low <= start <= high:
                leaves = -1
        if enters < leaves:
            yield QLineF(line.pointAt(enters), line.pointAt(leaves))


def _joined(lines: Iterable[QLineF]) -> QPainterPath:
    path = QPainterPath()
    for line in lines:
        if path.isEmpty() or line.p1() != path.currentPosition():
            path.moveTo(line.p1())
        path.lineTo(line.p2())
    return path
