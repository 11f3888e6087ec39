"""Rows, columns and scrolling areas, without the margins and the frame that Qt gives them."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QFrame, QHBoxLayout, QLayout, QScrollArea, QVBoxLayout, QWidget

Item = QWidget | QLayout | tuple[QWidget | QLayout, int]
"""In a pair, the number is the item's share of the spare room."""
Margins = tuple[int, int, int, int]


def row_of(*items: Item, on: QWidget | None = None, spacing: int = -1, margins: Margins = (0, 0, 0, 0)) -> QBoxLayout:
    """The layout of `on`, or one to put inside another. A spacing of -1 is inherited."""
    return _filled(QHBoxLayout(on) if on else QHBoxLayout(), items, spacing, margins)


def column_of(
    *items: Item, on: QWidget | None = None, spacing: int = -1, margins: Margins = (0, 0, 0, 0)
) -> QBoxLayout:
    return _filled(QVBoxLayout(on) if on else QVBoxLayout(), items, spacing, margins)


def _filled(layout: QBoxLayout, items: tuple[Item, ...], spacing: int, margins: Margins) -> QBoxLayout:
    layout.setContentsMargins(*margins)
    layout.setSpacing(spacing)
    for item in items:
        part, share = item if isinstance(item, tuple) else (item, 0)
        if isinstance(part, QLayout):
            layout.addLayout(part, share)
        else:
            layout.addWidget(part, share)
    return layout


def scrolling(content: QWidget) -> QScrollArea:
    scroller = QScrollArea(widgetResizable=True)
    scroller.setFrameShape(QFrame.Shape.NoFrame)
    scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    scroller.setWidget(content)
    return scroller
