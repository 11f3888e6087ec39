"""The pixels of a heat map as shapes, one unit a pixel, so that no viewer blurs them."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtGui import QColor, QImage, QPainterPath

from core.arrays import Mask

_STEP = 6
"""The opacity, out of 255, between one layer of a see-through map and the next."""


def image_shapes(image: QImage) -> Iterator[tuple[QPainterPath, QColor]]:
    """A shape for each colour. A see-through hue is built up in layers, which leaves no seams between its cells."""
    image = image.convertToFormat(QImage.Format.Format_ARGB32)
    pixels = np.frombuffer(image.constBits(), np.uint32).reshape(image.height(), image.width())
    hues, opacity = pixels & 0xFFFFFF, pixels >> 24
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
