"""The row of tabs, between the list of set-ups and the toolbar."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QTabBar, QToolBar, QWidget


class Header(QFrame):
    """Where both do not fit, the toolbar gives up its words before the tabs give up any room."""

    def __init__(self, setups: QWidget, tabs: QTabBar, toolbar: QToolBar) -> None:
        super().__init__()
        self._setups, self._tabs, self._toolbar = setups, tabs, toolbar
        self._worded_width = 0
        self.setProperty("role", "header")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        row.addWidget(setups)
        row.addWidget(tabs, 1, Qt.AlignmentFlag.AlignBottom)
        row.addWidget(toolbar)

    def resizeEvent(self, event: QResizeEvent) -> None:
        styles = Qt.ToolButtonStyle
        self._worded_width = self._worded_width or self._toolbar.sizeHint().width()
        fits = self._setups.sizeHint().width() + self._tabs.sizeHint().width() + self._worded_width <= self.width()
        self._toolbar.setToolButtonStyle(styles.ToolButtonTextBesideIcon if fits else styles.ToolButtonIconOnly)
