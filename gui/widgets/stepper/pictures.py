"""One painter for each kind of picture that a walk can send."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtWidgets import QHBoxLayout, QWidget

from core.models.walk import Curve, Picture, Role, Sketch
from gui.plots.axes import plain_tick
from gui.plots.xy_plot import Bars, Layer, Line, Points, Rule, XYPlot

COLOURS: dict[Role, str] = {
    "previous": "data",
    "prior": "predicted",
    "likelihood": "evidence",
    "posterior": "filtered",
    "smoothed": "smoothed",
}
"""A belief has the same colour here as its line in the time plot."""


def _layer(curve: Curve) -> Layer:
    basics = COLOURS[curve.role], curve.x, curve.y, curve.label
    if curve.look == "bars":
        return Bars(*basics, width=0.8 * (abs(curve.x[1] - curve.x[0]) if len(curve.x) > 1 else 1))
    if curve.look == "dots":
        return Points(*basics, size=5 if curve.sizes is None else curve.sizes, opacity=0.55)
    return Line(*basics, dashed=curve.look == "dashed", filled=curve.look == "area")


class SketchView(XYPlot):
    def __init__(self) -> None:
        super().__init__("Belief")
        self.wrap_legend()
        self.canvas.ci.setContentsMargins(8, 2, 8, 0)

    def show_picture(self, picture: Sketch) -> None:
        def tick(x: float, spacing: float) -> str:
            return plain_tick(x, spacing) + (f"\n{picture.translate(x)}" if picture.translate else "")

        self.x_axis.describe(picture.x_label, tick)
        self.x_axis.setHeight((3.4 if picture.translate else 2.4) * self.fontMetrics().height())
        self.y_axis.describe(picture.y_label)
        self.y_axis.setVisible(bool(picture.y_label))
        self.title.setText(picture.title or "Belief")
        self.title.setVisible(bool(picture.title))
        layers: list[Layer | Rule] = [_layer(curve) for curve in picture.curves]
        layers += [
            Rule(COLOURS[mark.role], mark.x, mark.label, vertical=True, place=0.93 - 0.14 * order)
            for order, mark in enumerate(picture.marks)
        ]
        self.show_layers(layers, picture.x_range, (0, 1.08 * picture.height))


_PAINTERS: dict[type, Callable[[], Any]] = {Sketch: SketchView}


class PictureRow(QWidget):
    """Shows the pictures of a phase side by side, and keeps their views for the next phase."""

    def __init__(self) -> None:
        super().__init__()
        self._views: dict[tuple[int, type], Any] = {}
        self.shown: list[Any] = []
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)

    def show_pictures(self, pictures: Sequence[Picture]) -> None:
        self.shown = []
        for place, picture in enumerate(pictures):
            key = place, type(picture)
            if key not in self._views:
                self._views[key] = _PAINTERS[type(picture)]()
                self._row.insertWidget(sum(other <= place for other, _ in self._views) - 1, self._views[key], 1)
            self._views[key].show_picture(picture)
            self.shown.append(self._views[key])
        for view in self._views.values():
            view.setVisible(view in self.shown)
