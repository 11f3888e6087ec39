"""Light and dark looks. Curve colours follow Okabe and Ito's palette, which colour-blind readers can tell apart."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Literal

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

ThemeName = Literal["system", "light", "dark"]

_COLOURS = {
    # role: (light, dark)
    "window": ("#f3f4f6", "#1d2025"),
    "surface": ("#ffffff", "#262a31"),
    "raised": ("#f8f9fb", "#30353e"),
    "border": ("#d3d7de", "#434a55"),
    "grid": ("#eaecf0", "#333841"),
    "text": ("#1b1f27", "#e7e9ed"),
    "muted": ("#5a6270", "#a2aab7"),
    "disabled": ("#a3a9b4", "#69717e"),
    "accent": ("#0067a3", "#56b4e9"),
    "on-accent": ("#ffffff", "#10141a"),
    "tint": ("#e1eff8", "#27404f"),
    "good": ("#00704f", "#4fd1a5"),
    "warning": ("#855500", "#f0bd55"),
    "error": ("#b3261e", "#ff938a"),
    "info-fill": ("#e6f1f9", "#233847"),
    "warning-fill": ("#fdf3dc", "#42381f"),
    "error-fill": ("#fce9e7", "#4a2927"),
    "data": ("#7b8494", "#98a1b0"),
    "predicted": ("#e69f00", "#e69f00"),
    "filtered": ("#0072b2", "#56b4e9"),
    "smoothed": ("#00875f", "#2fcf9b"),
    "evidence": ("#bf5b93", "#dd8fbb"),
    "alert": ("#d55e00", "#ff8a3d"),
    # A contestant has the colour of its key everywhere. Variants of one model are shades of one hue.
    "sv": ("#0072b2", "#3d9bd9"),
    "sv-leverage": ("#56b4e9", "#a5dcfa"),
    "sv-leverage-t": ("#14306b", "#7d86f0"),
    "sv-qml": ("#cc79a7", "#dd8fbb"),
    "garch": ("#d55e00", "#f0762b"),
    "gjr": ("#e69f00", "#f2b935"),
    "gjr-t": ("#7a3400", "#c9a080"),
    "bayes-variance": ("#7b3294", "#b779d6"),
    "ewma": ("#009e73", "#2fcf9b"),
    "rolling": ("#8f8f1f", "#e3dc55"),
    "yours": ("#1b1f27", "#ffffff"),
    "spd-smooth": ("#0072b2", "#56b4e9"),
    "spd-linear": ("#d98e00", "#f2b935"),
    "spd-extended": ("#bf5b93", "#dd8fbb"),
}

_STYLE = """
QLabel[role="muted"] {{ color: {muted}; }}
QLabel[role="section"] {{ color: {muted}; font-weight: 600; }}
QLabel[role="strong"] {{ font-weight: 600; }}
QLabel[role="headline"] {{ font-size: {headline}pt; font-weight: 600; }}
QLabel[role="title"] {{ font-size: {title}pt; font-weight: 600; }}
QLabel[role="good"] {{ color: {good}; font-weight: 600; }}
QLabel[role="warning"] {{ color: {warning}; font-weight: 600; }}
QLabel[role="error"] {{ color: {error}; font-weight: 600; }}
QFrame[role="card"] {{ background: {surface}; border: 1px solid {border}; border-radius: 6px; }}
QFrame[role="header"] {{ border-bottom: 1px solid {border}; }}
QFrame[role="info"] {{ background: {info-fill}; border-radius: 5px; }}
QFrame[role="warning-bar"] {{ background: {warning-fill}; border-radius: 5px; }}
QFrame[role="error-bar"] {{ background: {error-fill}; border-radius: 5px; }}
QPushButton[role="primary"] {{ background: {accent}; color: {on-accent}; border: 1px solid {accent};
    border-radius: 4px; padding: 4px 12px; font-weight: 600; }}
QPushButton[role="primary"]:focus, QPushButton[role="primary"]:hover {{ border-color: {text}; }}
QPushButton[role="primary"]:disabled {{ background: {border}; border-color: {border}; color: {muted}; }}
QPushButton[role="tile"] {{ background: {surface}; border: 1px solid {border}; border-radius: 6px; }}
QPushButton[role="tile"]:hover, QPushButton[role="tile"]:focus {{ border-color: {accent}; background: {tint}; }}
QToolButton[role="chip"] {{ border: 1px solid {border}; border-radius: 4px; padding: 2px 8px; }}
QToolButton[role="chip"]:hover {{ border-color: {accent}; }}
QToolButton[role="chip"]:checked {{ background: {accent}; border-color: {accent}; color: {on-accent}; }}
QToolButton[role="legend"] {{ border: 1px solid transparent; border-radius: 4px; color: {disabled}; }}
QToolButton[role="legend"]:checked {{ color: {text}; }}
QToolButton[role="legend"]:hover, QToolButton[role="legend"]:focus {{ border-color: {accent}; }}
QToolButton[role="menu"]::menu-indicator {{ image: none; }}
QCheckBox::indicator:unchecked {{ background: {surface}; border: 1px solid {disabled}; border-radius: 2px;
    width: 12px; height: 12px; }}
QCheckBox::indicator:unchecked:focus {{ border-color: {accent}; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QLineEdit {{ background: {surface}; border: 1px solid {border}; border-radius: 3px; padding: 2px 1px; }}
QLineEdit:focus {{ border-color: {accent}; }}
QToolBar {{ border: none; spacing: 2px; }}
QTabWidget::pane {{ border: none; border-top: 1px solid {border}; }}
QTabBar::tab {{ padding: 5px 12px; color: {muted}; border-bottom: 2px solid transparent; }}
QTabBar::tab:hover {{ color: {text}; }}
QTabBar::tab:selected {{ color: {text}; border-bottom-color: {accent}; }}
QTabBar::tab:selected:focus {{ background: {tint}; }}
QTabBar[role="pages"]::tab {{ margin: 5px 0 0 8px; padding: 2px 12px; border: 1px solid {border}; border-radius: 4px; }}
QTabBar[role="pages"]::tab:selected {{ background: {accent}; border-color: {accent}; color: {on-accent}; }}
QTableView {{ border: 1px solid {border}; gridline-color: {grid}; }}
QHeaderView::section {{ background: {raised}; color: {muted}; border: none;
    border-bottom: 1px solid {border}; padding: 2px 5px; }}
QSplitter::handle {{ background: transparent; }}
QStatusBar::item {{ border: none; }}
QToolTip {{ background: {surface}; color: {text}; border: 1px solid {border}; padding: 4px; }}
"""

_PALETTE = {
    "window": ("Window",),
    "surface": ("Base", "ToolTipBase", "Light"),
    "raised": ("AlternateBase", "Button", "Midlight"),
    "border": ("Mid", "Dark"),
    "text": ("WindowText", "Text", "ButtonText", "ToolTipText"),
    "muted": ("PlaceholderText",),
    "accent": ("Highlight", "Link", "Accent"),
    "on-accent": ("HighlightedText",),
}


@dataclass
class _Choice:
    name: ThemeName | None = None
    dark: bool = False


class _Notifier(QObject):
    changed = Signal()


_choice = _Choice()


@cache
def notifier() -> _Notifier:
    """Emits `changed` after a new theme is applied. Whatever paints with `colour` repaints then."""
    return _Notifier()


def colour(role: str, opacity: float = 1.0) -> QColor:
    shade = QColor(_COLOURS[role][_choice.dark])
    shade.setAlphaF(opacity)
    return shade


@contextmanager
def light() -> Iterator[None]:
    """`colour` gives the light theme's meanwhile, for what is drawn off screen. No widget is restyled."""
    dark, _choice.dark = _choice.dark, False
    try:
        yield
    finally:
        _choice.dark = dark


def pixel_ratio() -> float:
    """The screen's dots to a pixel. The pens of plots are measured in dots."""
    return QGuiApplication.primaryScreen().devicePixelRatio()


def current_theme() -> ThemeName | None:
    return _choice.name


def apply_theme(name: ThemeName) -> None:
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    if _choice.name is None:
        app.setStyle("Fusion")
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    _choice.name, _choice.dark = name, name == "dark" or (name == "system" and system_is_dark)

    palette = QPalette(colour("raised"), colour("window"))
    for role, targets in _PALETTE.items():
        for target in targets:
            palette.setColor(getattr(QPalette.ColorRole, target), colour(role))
    for target in _PALETTE["text"]:
        palette.setColor(QPalette.ColorGroup.Disabled, getattr(QPalette.ColorRole, target), colour("disabled"))
    app.setPalette(palette)
    size = app.font().pointSizeF()
    shades = {role: colour(role).name() for role in _COLOURS}
    app.setStyleSheet(_STYLE.format(**shades, headline=size * 1.4, title=size * 2.4))
    notifier().changed.emit()
