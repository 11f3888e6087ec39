"""Boxes of glyphs, and the ways to put them together. Lengths are in ems, and y grows downwards."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPainterPath, QRawFont, QTransform

_EM = 1000
_AXIS = 0.258
"""The height of a fraction bar and of the middle of a plus sign."""
_RULE = 0.055
_SCRIPT = 0.72
_ENTRY, _ROW_PITCH, _COLUMN_GAP, _SERIF = 0.92, 1.02, 0.6, 0.2
"""The scale of a matrix's entries, the distances between them, and the length of its brackets' ends."""


class Ink(NamedTuple):
    """An outline, stretched and then moved."""

    outline: QPainterPath
    x: float = 0.0
    y: float = 0.0
    x_scale: float = 1.0
    y_scale: float = 1.0
    emphasised: bool = False


@dataclass(frozen=True)
class Box:
    width: float = 0.0
    ascent: float = 0.0
    descent: float = 0.0
    inks: tuple[Ink, ...] = ()

    def placed(self, x: float, y: float = 0.0, scale: float = 1.0, y_scale: float | None = None) -> "Box":
        """Scaled about its origin, then moved. The width runs from the old origin."""
        sy = scale if y_scale is None else y_scale
        inks = tuple(
            Ink(i.outline, x + i.x * scale, y + i.y * sy, i.x_scale * scale, i.y_scale * sy, i.emphasised)
            for i in self.inks
        )
        return Box(x + self.width * scale, self.ascent * sy - y, self.descent * sy + y, inks)

    def emphasised(self) -> "Box":
        return replace(self, inks=tuple(ink._replace(emphasised=True) for ink in self.inks))

    def paint(self, painter: QPainter, origin: QPointF, size: float, plain: QColor, emphasis: QColor) -> None:
        """Draw with the left end of the baseline at `origin` and `size` pixels to the em."""
        base = painter.worldTransform()
        for ink in self.inks:
            x, y = origin.x() + ink.x * size, origin.y() + ink.y * size
            painter.setWorldTransform(QTransform(ink.x_scale * size, 0, 0, ink.y_scale * size, x, y) * base)
            painter.fillPath(ink.outline, emphasis if ink.emphasised else plain)
        painter.setWorldTransform(base)


@cache
def _font() -> QRawFont:
    data = files("resources").joinpath("fonts", "STIXTwoMath-subset.ttf").read_bytes()
    return QRawFont(data, _EM, QFont.HintingPreference.PreferNoHinting)


@cache
def glyph(character: str) -> Box:
    font = _font()
    index = font.glyphIndexesForString(character)[0]
    if index == 0:
        font = QRawFont.fromFont(QFont())
        font.setPixelSize(_EM)
        index = font.glyphIndexesForString(character)[0]
    outline = QTransform.fromScale(1 / _EM, 1 / _EM).map(font.pathForGlyph(index))
    outline.setFillRule(Qt.FillRule.WindingFill)
    bounds = outline.boundingRect()
    advance = font.advancesForGlyphIndexes([index])[0].x() / _EM
    return Box(max(advance, bounds.right()), -bounds.top(), bounds.bottom(), (Ink(outline),))


@cache
def _square() -> QPainterPath:
    outline = QPainterPath()
    outline.addRect(0, -0.5, 1, 1)
    return outline


def _rule(x: float, height: float, width: float) -> Box:
    return Box(x + width, height + _RULE, -height, (Ink(_square(), x, -height, width, _RULE),))


def overlay(*boxes: Box) -> Box:
    return Box(
        max(box.width for box in boxes),
        max(box.ascent for box in boxes),
        max(box.descent for box in boxes),
        tuple(ink for box in boxes for ink in box.inks),
    )


def row(boxes: Sequence[Box]) -> Box:
    placed = [Box()]
    for box in boxes:
        placed.append(box.placed(placed[-1].width))
    return replace(overlay(*placed), width=placed[-1].width)


def scripts(base: Box, sub: Box | None, sup: Box | None) -> Box:
    parts = [base]
    if sub is not None:
        parts.append(sub.placed(base.width, max(0.27 if sup else 0.19, base.descent - 0.1), _SCRIPT))
    if sup is not None:
        parts.append(sup.placed(base.width + 0.02, -max(0.39, base.ascent - 0.33), _SCRIPT))
    whole = overlay(*parts)
    return replace(whole, width=whole.width + 0.04)


def fraction(top: Box, bottom: Box) -> Box:
    width = max(top.width, bottom.width) + 0.3
    return overlay(
        top.placed((width - top.width) / 2, -_AXIS - 0.16 - max(top.descent, 0.08)),
        bottom.placed((width - bottom.width) / 2, -_AXIS + 0.16 + max(bottom.ascent, 0.68)),
        _rule(0.06, _AXIS, width - 0.12),
        Box(width),
    )


def _stretched(character: str, ascent: float, descent: float) -> Box:
    sign = glyph(character)
    stretch = (ascent + descent) / (sign.ascent + sign.descent)
    return sign.placed(0, descent - sign.descent * stretch, y_scale=stretch)


def fenced(left: str, inside: Box, right: str) -> Box:
    reach = max(inside.ascent - _AXIS, inside.descent + _AXIS, 0.42) + 0.05
    return row(
        [_stretched(left, _AXIS + reach, reach - _AXIS), inside, _stretched(right, _AXIS + reach, reach - _AXIS)]
    )


def matrix(cells: Sequence[Sequence[Box]]) -> Box:
    """Centred columns between square brackets, which are ruled so that they keep their weight at any height."""
    widths = [_ENTRY * max(cell.width for cell in column) for column in zip(*cells, strict=True)]
    height = _ROW_PITCH * len(cells)
    top, left = _AXIS + height / 2, 0.1
    parts, x = [], left + _SERIF
    for column, width in enumerate(widths):
        for place, line in enumerate(cells):
            cell = line[column]
            parts.append(cell.placed(x + (width - _ENTRY * cell.width) / 2, _ROW_PITCH * (place + 0.8) - top, _ENTRY))
        x += width + _COLUMN_GAP
    right = x - _COLUMN_GAP + _SERIF
    for upright, end in ((left, left), (right - _RULE, right - _SERIF)):
        parts.append(Box(right + left, top, height - top, (Ink(_square(), upright, -_AXIS, _RULE, height),)))
        parts += [_rule(end, level, _SERIF) for level in (top - _RULE / 2, top - height + _RULE / 2)]
    return overlay(*parts)


def root(inside: Box) -> Box:
    top = max(inside.ascent, 0.6) + 0.14
    sign = _stretched("√", top + _RULE / 2, max(inside.descent, 0.1) + 0.04).placed(0, 0, 0.75, 1.0)
    return overlay(row([sign, inside]), _rule(sign.width - 0.03, top, inside.width + 0.08))


def accented(inside: Box, accent: str) -> Box:
    """An empty accent is a bar."""
    if not accent:
        return overlay(inside, _rule(0.1, inside.ascent + 0.12, max(inside.width - 0.08, 0.3)))
    mark = glyph(accent)
    above = mark.placed((inside.width - mark.width) / 2 + 0.06, -inside.ascent - mark.descent - 0.05)
    return replace(overlay(inside, above), width=inside.width)
