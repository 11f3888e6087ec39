"""A heat map of a quantity over time and one other axis, with lines over it."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from core.workspace.findings.layers import Field
from gui.plots.time_plot import TimePlot
from gui.plots.timeline import Timeline
from gui.widgets import theme

_STRONGEST = 0.85
"""The share of full colour at the peak: more would drown the lines."""


class FieldPlot(TimePlot):
    """Positive values are blue, and negative ones red."""

    def __init__(self, title: str, timeline: Timeline | None = None) -> None:
        self.field: Field | None = None
        self._painted: tuple[Field, int, str] | None = None
        super().__init__(title, timeline)
        self._image = pg.ImageItem(axisOrder="col-major")
        self._image.setZValue(-20)
        self.panes[0].add(self._image)

    def show_chart(self, chart: Any) -> None:
        self.field = chart.field
        super().show_chart(chart)

    def show_nothing(self, reason: str) -> None:
        self.field = None
        super().show_nothing(reason)

    def redraw(self) -> None:
        super().redraw()
        if not self.isVisible():
            return
        field = self.field
        self._image.setVisible(field is not None)
        if field is None:
            return
        self.panes[0].view.setYRange(field.low, field.high, padding=0)
        self.panes[0].left.show_values(True)
        cursor, rows = self.timeline.cursor, len(field.values)
        known = rows if cursor is None or cursor.smoothing else rows * cursor.time // len(self.timeline)
        if self._painted != (look := (field, known, theme.colour("filtered").name())):
            self._painted, pixels = look, _pixels(field)
            pixels[known:, :, 3] = 0
            self._image.setImage(pixels, levels=(0, 255))
        self._image.setRect(QRectF(-0.5, field.low, len(self.timeline), field.high - field.low))


def _pixels(field: Field) -> np.ndarray:
    values = np.nan_to_num(field.values)
    above, below = (np.array(theme.colour(role).getRgb(), dtype=np.uint8) for role in ("filtered", "error"))
    pixels = np.where((values < 0)[..., None], below, above)
    pixels[..., 3] = 255 * _STRONGEST * np.minimum(np.abs(values) / (field.peak or 1), 1) ** 0.7
    return pixels
