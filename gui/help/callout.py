"""A card that points at a control from beside it, and the ring around that control."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QPoint, QPointF, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QRegion
from PySide6.QtWidgets import QHBoxLayout, QWidget

from gui.widgets.buttons import text_button
from gui.widgets.labels import plain_label
from gui.widgets.layouts import column_of
from gui.widgets.theme import colour

_RING, _GAP, _EDGE = 4, 15, 4
"""From the control to its ring, from the control to the card, and from the card to the window's edge."""
_WIDTHS = (20, 17, 34)
"""In lines of text, in the order in which they are tried."""


def area_of(widget: QWidget) -> QRect:
    """The part of a widget that is not scrolled away, in its window's coordinates."""
    window = widget.window()
    area = window.rect()
    part: QWidget | None = widget
    while part is not None and part is not window:
        area &= QRect(part.mapTo(window, QPoint()), part.size())
        part = part.parentWidget()
    return area


def _places(target: QRect, size: QSize, room: QRect) -> list[QRect]:
    """Below, to the left, to the right and above; each slid along its side to stay in the room."""
    x = max(room.left(), min(target.center().x() - size.width() // 2, room.right() - size.width()))
    y = max(room.top(), min(target.center().y() - size.height() // 2, room.bottom() - size.height()))
    corners = (
        QPoint(x, target.bottom() + _GAP),
        QPoint(target.left() - _GAP - size.width() + 1, y),
        QPoint(target.right() + _GAP, y),
        QPoint(x, target.top() - _GAP - size.height() + 1),
    )
    return [QRect(corner, size) for corner in corners]


class _Pointer(QWidget):
    """The ring and the card's tip. Its mask spares it the repaints of the plots under it."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._ring = self._card = QRect()

    def join(self, target: QRect, card: QRect) -> None:
        self._ring, self._card = target.adjusted(-_RING, -_RING, _RING, _RING), card
        self.hide()  # or the old ring, being outside the new mask, would stay on screen
        self.setGeometry(self.window().rect())
        around = QRegion(target.adjusted(-_GAP - 2, -_GAP - 2, _GAP + 2, _GAP + 2))
        self.setMask(around - QRegion(target))
        self.setVisible(not target.isEmpty())
        self.raise_()

    def paintEvent(self, event: QPaintEvent) -> None:
        ring, card = QRectF(self._ring), QRectF(self._card)
        foot = _nearest(card.adjusted(-1, -1, 1, 1), ring.center())
        tip = _nearest(ring, foot)
        along = QPointF(0, 9) if abs(tip.x() - foot.x()) > abs(tip.y() - foot.y()) else QPointF(9, 0)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(colour("accent"), 2))
            painter.drawRoundedRect(ring, 6, 6)
            painter.setBrush(colour("accent"))
            painter.drawPolygon([tip, foot + along, foot - along])


def _nearest(area: QRectF, point: QPointF) -> QPointF:
    return QPointF(max(area.left(), min(point.x(), area.right())), max(area.top(), min(point.y(), area.bottom())))


class Callout(QWidget):
    def __init__(self, window: QWidget, advance: Callable[[], None], leave: Callable[[], None]) -> None:
        super().__init__(window)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.target = QRect()
        """What it points at, in the window's coordinates."""
        self._pointer = _Pointer(window)
        self.title, self.text = plain_label(role="strong", wrap=True), plain_label(wrap=True)
        self.count = plain_label(role="muted")
        self.leave_button = text_button("Leave", "End the tour (Esc). The Help menu starts it again.", leave)
        self.next_button = text_button("Next", "Go on (Enter)", advance, "primary")
        foot = QHBoxLayout()
        foot.addWidget(self.count, 1)
        for button in (self.leave_button, self.next_button):
            button.setAutoDefault(True)  # so that Enter presses the one with the focus
            foot.addWidget(button)
        column_of(self.title, (self.text, 1), foot, on=self, margins=(14, 11, 14, 11))

    def say(self, title: str, text: str) -> None:
        self.title.setText(title)
        self.text.setText(text)
        self.next_button.setAccessibleDescription(f"{title}. {text}")

    def point_at(self, areas: Sequence[QRect]) -> None:
        """At all the areas together or, where that leaves the card no room, at the first."""
        whole = QRect()
        for area in areas:
            whole |= area
        room = self.window().rect().adjusted(_EDGE, _EDGE, -_EDGE, -_EDGE)
        widths = [lines * self.fontMetrics().height() for lines in _WIDTHS]
        widths = [max(width, self.minimumSizeHint().width()) for width in widths]
        sizes = [QSize(width, self.heightForWidth(width)) for width in widths]
        choices = (
            (target, place)
            for target in (whole, areas[0])
            for side in zip(*(_places(target, size, room) for size in sizes), strict=True)
            for place in side
            if room.contains(place) and not target.isEmpty()
        )
        corner = QRect(QPoint(), sizes[0])
        corner.moveBottomRight(room.bottomRight())
        target, place = next(choices, (QRect(), corner))
        if (target, place) != (self.target, self.geometry()) or self.isHidden():
            self.target = target
            self.setGeometry(place)
            self._pointer.join(target, place)
            self.show()
            self.raise_()

    def dismiss(self) -> None:
        for part in (self._pointer, self):
            part.hide()
            part.deleteLater()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(colour("accent"), 2))
            painter.setBrush(colour("info-fill"))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(1, 1, -1, -1), 7, 7)
