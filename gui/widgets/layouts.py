"""Rows and columns of widgets."""

from PySide6.QtWidgets import QBoxLayout, QHBoxLayout, QVBoxLayout, QWidget

Margins = tuple[int, int, int, int]


def row_in(owner: QWidget | None, *widgets: QWidget, margins: Margins = (0, 0, 0, 0), spacing: int = -1) -> QBoxLayout:
    """Without an `owner` it is for another layout to hold. A `spacing` of -1 is the usual one."""
    return _fill(QHBoxLayout(owner) if owner else QHBoxLayout(), widgets, margins, spacing)


def column_in(
    owner: QWidget | None, *widgets: QWidget, margins: Margins = (0, 0, 0, 0), spacing: int = -1
) -> QBoxLayout:
    return _fill(QVBoxLayout(owner) if owner else QVBoxLayout(), widgets, margins, spacing)


def _fill(layout: QBoxLayout, widgets: tuple[QWidget, ...], margins: Margins, spacing: int) -> QBoxLayout:
    layout.setContentsMargins(*margins)
    layout.setSpacing(spacing)
    for widget in widgets:
        layout.addWidget(widget)
    return layout
