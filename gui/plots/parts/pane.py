"""One plotting area with its two axes."""

import pyqtgraph as pg
from PySide6.QtWidgets import QGraphicsGridLayout, QGraphicsItem, QSizePolicy


class Pane(pg.GraphicsWidget):
    """In place of pyqtgraph's `PlotItem`, which builds dozens of controls for a menu even when that is turned off.

    They are slow to make and to restyle, and having no parent, they outlive the window.
    """

    def __init__(self, left: pg.AxisItem, bottom: pg.AxisItem) -> None:
        super().__init__()
        self.left, self.bottom = left, bottom
        self.view = pg.ViewBox(parent=self, enableMenu=False)
        self.view.setMouseEnabled(False, False)
        self.view.disableAutoRange()
        self._items: list[QGraphicsItem] = []
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setPreferredHeight(1)

        grid = QGraphicsGridLayout()
        self.setLayout(grid)
        grid.setContentsMargins(1, 1, 1, 1)
        grid.setSpacing(0)
        grid.addItem(self.view, 0, 1)
        grid.setRowStretchFactor(0, 100)
        grid.setColumnStretchFactor(1, 100)
        for axis, row, column in ((bottom, 1, 1), (left, 0, 0)):
            axis.linkToView(self.view)
            grid.addItem(axis, row, column)
            axis.enableAutoSIPrefix(False)
            axis.setStyle(maxTickLevel=0, tickLength=-4, hideOverlappingLabels=16)
            axis.setFlag(QGraphicsItem.GraphicsItemFlag.ItemNegativeZStacksBehindParent)
            axis.setZValue(-1000)
        left.setGrid(255)

    def add(self, item: QGraphicsItem) -> None:
        self._items.append(item)
        self.view.addItem(item, ignoreBounds=True)

    def remove(self, item: QGraphicsItem) -> None:
        self._items.remove(item)
        self.view.removeItem(item)

    def clear(self) -> None:
        for item in list(self._items):
            self.remove(item)

    def look_at(self, x: tuple[float, float], y: tuple[float, float]) -> None:
        """Set the ranges. pyqtgraph would move the items only while painting, and so have to paint twice."""
        if self.view.viewRange() != [list(x), list(y)]:
            self.view.setRange(xRange=x, yRange=y, padding=0)
            self.view.updateMatrix()
