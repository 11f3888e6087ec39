"""The main window: the welcome page or the tabs, with menus and a status bar."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QMainWindow, QStackedWidget, QTabBar, QVBoxLayout, QWidget

from gui.document import Document
from gui.exporter import Exporter
from gui.icons import icon
from gui.menus import Menus
from gui.notices import notices
from gui.opener import Opener, load_models, models_are_loaded
from gui.tabs.catalogue import ANY_SERIES, TABS, WITHOUT_DATA
from gui.tasks import Lane
from gui.welcome import Welcome
from gui.widgets.activity import Activity
from gui.widgets.message_bar import MessageBar

if TYPE_CHECKING:
    from gui.desk import Desk
    from gui.tabs.page import Page

_NOTICE_MS = 6000
_OPTIONS_TAB = "Option density"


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
        self.welcome = Welcome(
            self.opener.choose_file, self.opener.paste, self.opener.open_sample, self.opener.open_option_sample
        )
        self.pages: dict[str, Page] = {}
        self.tab_bar = QTabBar(drawBase=False, expanding=False)
        for title in TABS:
            self.tab_bar.addTab(title)
        self.tab_bar.currentChanged.connect(self._follow)
        self.menus = Menus(self, self.document, self.opener, self.exporter, self.current_page, self.go_to)
        self._loading = Lane(self)
        self._desk: Desk | None = None

        self._stack = QStackedWidget()
        self._stack.addWidget(self.welcome)
        header = QFrame()
        header.setProperty("role", "header")
        row = QHBoxLayout(header)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.tab_bar, 1, Qt.AlignmentFlag.AlignBottom)
        row.addWidget(self.menus.toolbar)
        centre = QWidget()
        column = QVBoxLayout(centre)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(header)
        column.addWidget(self.messages)
        column.addWidget(self._stack, 1)
        self.setCentralWidget(centre)

        notices().done.connect(self._confirm)
        notices().problem.connect(self._complain)
        self.opener.started.connect(self.messages.clear)
        self.opener.opened_options.connect(lambda: self.go_to(_OPTIONS_TAB))
        self.opener.opened_series.connect(self._leave_options)
        self.document.changed.connect(self._follow)
        self._follow()

    def current_page(self) -> Page | None:
        return next((page for page in self.pages.values() if page is self._stack.currentWidget()), None)

    def go_to(self, title: str) -> None:
        self.tab_bar.setCurrentIndex(list(TABS).index(title))

    def _current_title(self) -> str:
        return list(TABS)[self.tab_bar.currentIndex()]

    def _leave_options(self) -> None:
        """The options' tab would show nothing of a series that has just been opened."""
        if self._current_title() == _OPTIONS_TAB:
            self.tab_bar.setCurrentIndex(0)

    def _file_name(self) -> str:
        """Of the data that the current tab shows, or else of the other."""
        series, options = self.document.project.source, self.document.project.density.source
        if options and (series is None or self._current_title() == _OPTIONS_TAB):
            return options.book.name
        return series.table.name if series else ""

    def _follow(self) -> None:
        source, title, name = self.document.project.source, self._current_title(), self._file_name()
        # Qt gives "[*]" a meaning of its own in a title, and doubling it writes it as it is.
        self.setWindowTitle(f"{name} – Kalman Desk".replace("[*]", "[*][*]") if name else "Kalman Desk")
        self.opener.for_volatility = title not in ANY_SERIES
        if source is None and title not in WITHOUT_DATA:
            self._stack.setCurrentWidget(self.welcome)
        elif source is None and not models_are_loaded():
            self._loading.submit(lambda job: load_models(), lambda _: self._follow())
        else:
            self._stack.setCurrentWidget(self.pages.get(title) or self._build(title))

    def _build(self, title: str) -> Page:
        from core.workspace.fits import FitCache
        from gui.desk import Desk

        self._desk = self._desk or Desk(self.document, self.activity, self.opener, FitCache(), self.go_to)
        page = self.pages[title] = TABS[title](self._desk)
        self._stack.addWidget(page)
        return page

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
