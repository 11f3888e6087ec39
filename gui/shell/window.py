"""The main window: the welcome page or the tabs, with menus and a status bar."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QTabBar, QVBoxLayout, QWidget

from core.workspace.project.project import Project
from gui.document.document import Document
from gui.document.exporter import Exporter
from gui.document.recent import Recent
from gui.help.launcher import Help
from gui.importing.opener import Opener, load_models, models_are_loaded
from gui.shell.header import Header
from gui.shell.menus import Menus
from gui.shell.projects import Projects
from gui.shell.welcome import Welcome
from gui.tabs.catalogue import ANY_SERIES, FIRST_TAB, TABS, WITHOUT_DATA
from gui.tasks.lanes import Lane
from gui.tasks.notices import notices
from gui.widgets.activity import Activity
from gui.widgets.icons import icon
from gui.widgets.keyboard import guide_keyboard
from gui.widgets.message_bar import MessageBar

if TYPE_CHECKING:
    from gui.tabs.desk import Desk
    from gui.tabs.page import Page

_NOTICE_MS = 6000
_OPTIONS_TAB = "Option density"
_LEVELS_TAB = "State space"


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowIcon(icon("app"))
        self.setAcceptDrops(True)
        guide_keyboard()
        self.resize(1366, 768)
        self.document = Document(self)
        self.activity = Activity()
        self.statusBar().addPermanentWidget(self.activity)
        self.statusBar().setSizeGripEnabled(False)
        self.recent = Recent(self)
        self.opener = Opener(self, self.document, self.activity, self.recent)
        self.projects = Projects(self)
        self.may_close = False
        """Whether the question of unsaved changes is settled."""
        self.exporter = Exporter(self, self.document, self.activity)
        self.messages = MessageBar(closable=True)
        self.help = Help(self)
        self.welcome = Welcome(self.opener, self.recent, self.help.start_tour)
        self.pages: dict[str, Page] = {}
        self.tab_bar = QTabBar(drawBase=False, expanding=False)
        for title in TABS:
            self.tab_bar.addTab(title)
        self.go_to(FIRST_TAB)
        self.tab_bar.currentChanged.connect(self._follow)
        self.menus = Menus(self, self.document, self.opener, self.exporter, self.current_page, self.go_to)
        self._loading = Lane(self)
        self._desk: Desk | None = None

        self._stack = QStackedWidget()
        self._stack.addWidget(self.welcome)
        centre = QWidget()
        column = QVBoxLayout(centre)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(Header(self.tab_bar, self.menus.toolbar))
        column.addWidget(self.messages)
        column.addWidget(self._stack, 1)
        self.setCentralWidget(centre)

        notices().done.connect(self._confirm)
        notices().problem.connect(self._complain)
        self.opener.started.connect(self.messages.clear)
        self.opener.previewing.connect(self.help.attend)
        self.opener.opened_options.connect(lambda: self.go_to(_OPTIONS_TAB))
        self.opener.opened_series.connect(self._leave_options)
        self.welcome.opened_levels.connect(lambda: self.go_to(_LEVELS_TAB))
        self.projects.reloaded.connect(self.messages.show_messages)
        self.document.saved.connect(self._entitle)
        self.document.changed.connect(self._follow)
        self._follow()

    def current_page(self) -> Page | None:
        return next((page for page in self.pages.values() if page is self._stack.currentWidget()), None)

    def go_to(self, title: str) -> None:
        self.tab_bar.setCurrentIndex(list(TABS).index(title))

    def start_project(self, project: Project, tab: str, path: Path | None, *, saved: bool) -> None:
        """The tab changes together with the project, so that no tab starts work on the wrong one."""
        self.opener.abandon()
        self.messages.clear()
        with QSignalBlocker(self.tab_bar):
            self.go_to(tab if tab in TABS else FIRST_TAB)
        self.document.start(project, path, saved=saved)

    def current_title(self) -> str:
        return list(TABS)[self.tab_bar.currentIndex()]

    def _leave_options(self) -> None:
        """The options' tab would show nothing of a series that has just been opened."""
        if self.current_title() == _OPTIONS_TAB:
            self.go_to(FIRST_TAB)

    def _file_name(self) -> str:
        """Of the data that the current tab shows, or else of the other."""
        series, options = self.document.project.source, self.document.project.density.source
        if options and (series is None or self.current_title() == _OPTIONS_TAB):
            return options.book.name
        return series.table.name if series else ""

    def work_name(self) -> str:
        """The project's file, or until it has one, its data."""
        return self.document.path.name if self.document.path else self._file_name() or "Untitled"

    def _entitle(self) -> None:
        # Qt puts the mark of unsaved changes at "[*]", and doubling that writes it as it is.
        name = self.work_name().replace("[*]", "[*][*]")
        blank = not (self.document.path or self.document.modified)
        self.setWindowTitle("Kalman Desk" if blank else f"{name}[*] – Kalman Desk")
        self.setWindowModified(self.document.modified)

    def _follow(self) -> None:
        source, title = self.document.project.source, self.current_title()
        self._entitle()
        self.opener.for_volatility = title not in ANY_SERIES
        if source is None and title not in WITHOUT_DATA:
            self._stack.setCurrentWidget(self.welcome)
        elif source is None and not models_are_loaded():
            self._loading.submit(lambda job: load_models(), lambda _: self._follow())
        else:
            self._stack.setCurrentWidget(self.pages.get(title) or self._build(title))

    def _build(self, title: str) -> Page:
        from gui.tabs.desk import Desk

        self._desk = self._desk or Desk(self.document, self.activity, self.opener, self.projects.fits(), self.go_to)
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
        """Finish an export or a report, ask about unsaved changes, and stop all other work."""
        if self.exporter.busy or self.menus.reporter.busy:
            event.ignore()
            QTimer.singleShot(100, self, self.close)
            return
        if not self.may_close:
            self.projects.guard(self._leave)
        event.setAccepted(self.may_close)
        if self.may_close:
            self.activity.cancel()

    def _leave(self) -> None:
        self.may_close = True
        QTimer.singleShot(0, self, self.close)
