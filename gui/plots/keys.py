"""The keyboard on a plot: arrows move the crosshair, Page Up and Page Down pan, + and − zoom, Enter clicks."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QObject, QPoint, QPointF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QApplication

from gui.plots.density_plot import DensityPlot
from gui.plots.figure import Figure
from gui.plots.heat_maps import HeatMapView
from gui.plots.time_plot import TimePlot

Key = Qt.Key
_COMMANDS = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.MetaModifier
_ALIASES: dict[int, int] = {Key.Key_Enter: Key.Key_Return, Key.Key_Equal: Key.Key_Plus}
_STRIDE = 20
"""Up and down move the crosshair by one in this many parts of the view."""


class _Keys(QObject):
    """Makes the canvas a stop of the Tab key. While it has the keyboard, its keys win over the stepper's."""

    def __init__(self, plot: Figure, actions: dict[int, Callable[[], None]], leave: Callable[[], None]) -> None:
        super().__init__(plot)
        self._actions, self._leave = actions, leave
        plot.canvas.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        plot.canvas.setAccessibleName(f"Plot: {plot.accessibleName()}")
        plot.canvas.setAccessibleDescription("The arrow keys read the values, and Enter does what a click does.")
        plot.canvas.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind == QEvent.Type.FocusOut:
            self._leave()
        elif isinstance(event, QKeyEvent) and not event.modifiers() & _COMMANDS:
            action = self._actions.get(_ALIASES.get(event.key(), event.key()))
            if action is not None:
                event.accept()
                if kind == QEvent.Type.KeyPress:
                    action()
                return True
        return False


def _along(
    move: Callable[[int], None], stride: Callable[[int], None], pan: Callable[[int], None], zoom: Callable[[int], None]
) -> dict[int, Callable[[], None]]:
    """The keys of a plot with one axis to move along. Each function takes −1 or 1."""
    pairs = {
        (Key.Key_Left, Key.Key_Right): move,
        (Key.Key_Up, Key.Key_Down): stride,
        (Key.Key_PageUp, Key.Key_PageDown): pan,
        (Key.Key_Minus, Key.Key_Plus): zoom,
    }
    return {key: partial(act, way) for keys, act in pairs.items() for key, way in zip(keys, (-1, 1), strict=True)}


class TimeKeys(_Keys):
    def __init__(self, plot: TimePlot) -> None:
        self._timeline = timeline = plot.timeline
        actions = _along(
            self._move,
            lambda way: self._move(way * max(round(self._width() / _STRIDE), 1)),
            self._pan,
            lambda way: timeline.zoom(0.5**way, timeline.hover),
        )
        actions[Key.Key_Home] = lambda: self._point(0)
        actions[Key.Key_End] = lambda: self._point(len(timeline))
        actions[Key.Key_Return] = self._click
        super().__init__(plot, actions, lambda: timeline.set_hover(None))

    def _width(self) -> float:
        return self._timeline.span[1] - self._timeline.span[0]

    def _time(self) -> int:
        """The crosshair, which starts at the stepper's cursor or else in the middle."""
        timeline = self._timeline
        if timeline.hover is not None:
            return timeline.hover
        return timeline.cursor.time if timeline.cursor else min(round(sum(timeline.span) / 2), len(timeline) - 1)

    def _move(self, steps: int) -> None:
        self._point(self._time() + steps)

    def _pan(self, way: int) -> None:
        (low, high), time, shift = self._timeline.span, self._time(), round(way * self._width() / 2)
        self._timeline.set_span(low + shift, high + shift)
        self._point(time + shift)

    def _point(self, time: int) -> None:
        if len(self._timeline):
            time, (low, high) = min(max(time, 0), len(self._timeline) - 1), self._timeline.span
            if shift := min(time - 0.5 - low, 0) + max(time + 0.5 - high, 0):
                self._timeline.set_span(low + shift, high + shift)
            self._timeline.set_hover(time)

    def _click(self) -> None:
        if len(self._timeline):
            self._timeline.clicked.emit(self._time())


class PriceKeys(_Keys):
    """Prices have no steps, so the keys work a pointer of their own. The two lines have their number boxes."""

    def __init__(self, plot: DensityPlot) -> None:
        self._plot, self._share = plot, 0.5
        actions = _along(
            lambda way: self._move(way / 200), lambda way: self._move(way / _STRIDE), self._pan, self._zoom
        )
        actions[Key.Key_Home] = plot.show_all
        actions[Key.Key_Return] = self._click
        super().__init__(plot, actions, lambda: self._send(QEvent(QEvent.Type.Leave)))

    def _price(self, share: float) -> float:
        low, high = self._plot.span
        return low + share * (high - low)

    def _at(self, share: float) -> QPointF:
        return QPointF(self._plot.pixel_at(self._price(share)), self._plot.canvas.height() / 2)

    def _send(self, event: QEvent) -> None:
        QApplication.sendEvent(self._plot.canvas.viewport(), event)

    def _mouse(self, kind: QEvent.Type, at: QPointF) -> None:
        left = Qt.MouseButton.LeftButton
        self._send(QMouseEvent(kind, at, at, left, left, Qt.KeyboardModifier.NoModifier))

    def _move(self, share: float) -> None:
        self._share = min(max(self._share + share, 0.005), 0.995)
        self._mouse(QEvent.Type.MouseMove, self._at(self._share))

    def _pan(self, way: int) -> None:
        """Drag from a place where neither line would be taken hold of."""
        lines = self._plot.lines or ()
        clearest = max((0.25, 0.5, 0.75), key=lambda at: min((abs(self._price(at) - x) for x in lines), default=0))
        start, end = self._at(clearest), self._at(clearest - way / 4)
        self._mouse(QEvent.Type.MouseButtonPress, start)
        self._mouse(QEvent.Type.MouseMove, end)
        self._mouse(QEvent.Type.MouseButtonRelease, end)
        self._move(0)

    def _zoom(self, way: int) -> None:
        at, unpressed = self._at(self._share), (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
        self._send(QWheelEvent(at, at, QPoint(), QPoint(0, 240 * way), *unpressed, Qt.ScrollPhase.NoScrollPhase, False))

    def _click(self) -> None:
        if self._plot.layers:
            self._plot.clicked.emit(self._price(self._share))


class CellKeys(_Keys):
    """Left and right run on from one matrix into the next."""

    def __init__(self, view: HeatMapView) -> None:
        self._sheet = view.sheet
        ways = {Key.Key_Left: (0, -1), Key.Key_Right: (0, 1), Key.Key_Up: (-1, 0), Key.Key_Down: (1, 0)}
        actions: dict[int, Callable[[], None]] = {key: partial(self._move, *way) for key, way in ways.items()}
        actions[Key.Key_Return] = self._enlarge
        super().__init__(view, actions, lambda: self._point(None))

    def _move(self, down: int, right: int) -> None:
        slots = self._sheet.slots()
        if not slots:
            return
        place, row, column = self._sheet.pointed_at() or (0, -down, -right)
        row, column = row + down, column + right
        if column < 0 and place > 0:
            place, column = place - 1, slots[place - 1].map.values.shape[1] - 1
        elif column == slots[place].map.values.shape[1] and place + 1 < len(slots):
            place, column = place + 1, 0
        rows, columns = slots[place].map.values.shape
        self._point(slots[place].cell(min(max(row, 0), rows - 1), min(max(column, 0), columns - 1)).center())

    def _enlarge(self) -> None:
        sheet = self._sheet
        place = (sheet.pointed_at() or (0,))[0]
        sheet.enlarged = place if sheet.enlarged is None and len(sheet.maps) > 1 else None
        self._point(None)

    def _point(self, at: QPointF | None) -> None:
        self._sheet.pointer = at
        self._sheet.pointed.emit()
