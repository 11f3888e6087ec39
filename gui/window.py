"""The main window: the welcome page or the tabs, with menus and a status bar."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QTabWidget, QVBoxLayout, QWidget

from gui.document import Document
from gui.exporter import Exporter
from gui.icons import icon
from gui.menus import Menus
from gui.notices import notices
from gui.opener import Opener
from gui.welcome import Welcome
from gui.widgets.activity import Activity
from gui.widgets.message_bar import MessageBar

if TYPE_CHECKING:
    from gui.tabs.page import Page
    from gui.tabs.volatility.tab import VolatilityTab

_NOTICE_MS = 6000


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowIcon(icon("app"))
        self.setAcceptDrops(True)
        self.resize(1366, 768)
        self.document = Document(self)
        self.activity = Activity()
        self.statusBar().addPermanentWidget(self.activity)
        self.statusBar().setSizeGripEnabled(False)
        self.opener = Opener(self, self.document, self.activity)
        self.exporter = Exporter(self, self.document, self.activity)
        self.messages = MessageBar(closable=True)
        self.welcome = Welcome(self.opener.choose_file, self.opener.paste, self.opener.open_sample)
        self.tabs = QTabWidget()
        self.volatility: VolatilityTab | None = None
        self.menus = Menus(self, self.document, self.opener, self.exporter, self.current_page)
        self.tabs.setCornerWidget(self.menus.toolbar, Qt.Corner.TopRightCorner)

        self._stack = QStackedWidget()
        self._stack.addWidget(self.welcome)
        self._stack.addWidget(self.tabs)
        centre = QWidget()
        column = QVBoxLayout(centre)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addWidget(self.messages)
        column.addWidget(self._stack, 1)
        self.setCentralWidget(centre)

        notices().done.connect(self._confirm)
        notices().problem.connect(self._complain)
        self.opener.started.connect(self.messages.clear)
        self.document.changed.connect(self._follow)
        self._follow()

    def current_page(self) -> Page | None:
        return self.volatility if self.document.project.source else None

    def _follow(self) -> None:
        source = self.document.project.source
        if source is not None and self.volatility is None:
            self._build_tabs()
        self._stack.setCurrentWidget(self.tabs if source else self.welcome)
        # Qt gives "[*]" a meaning of its own in a title, and doubling it writes it as it is.
        self.setWindowTitle(f"{source.table.name} – Kalman Desk".replace("[*]", "[*][*]") if source else "Kalman Desk")

    def _build_tabs(self) -> None:
        """The tabs wait for the first data, because they import numba and pandas."""
        from gui.tabs.volatility.tab import VolatilityTab

        self.volatility = VolatilityTab(self.document, self.activity, self.opener.revise)
        self.tabs.addTab(self.volatility, "Volatility")

    def _confirm(self, text: str) -> None:
        self.messages.clear()
        self.statusBar().showMessage(text, _NOTICE_MS)

    def _complain(self, text: str) -> None:
        self.messages.show_messages("error", [text])

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        offered = event.mimeData()
        if event.source() is None and (offered.hasUrls() or offered.hasText()):
            # A proposed move would tell a spreadsheet to delete the cells that were dragged.
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        self.opener.take(event.mimeData())

    def closeEvent(self, event: QCloseEvent) -> None:
        """Stop all work, except that an export is finished first."""
        if self.exporter.busy:
            event.ignore()
            QTimer.singleShot(100, self, self.close)
            return
        self.activity.cancel()
        if self.volatility is not None:
            self.volatility.dock.close()
