"""Pens in the theme's colours."""

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QPen

from gui.widgets import theme


def pen(role: str, width: float = 1.0, dashed: bool = False, opacity: float = 1.0) -> QPen:
    style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
    return pg.mkPen(theme.colour(role, opacity), width=width * theme.pixel_ratio(), style=style)


def caption_line(label: pg.InfLineLabel, text: str) -> None:
    label.setColor(theme.colour("text"))
    label.fill = pg.mkBrush(theme.colour("surface", 0.8))
    label.setFormat(text.replace("{", "{{").replace("}", "}}"))
