"""The main window: the set-up list, the tabs and their pages, with menus and a status bar."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QResizeEvent
from PySide6.QtWidgets import QFrame, QMainWindow, QTabBar, QToolBar, QWidget

from gui.document.document import Document
from gui.document.exporter import Exporter
from gui.document.recent import Recent
from gui.help.launcher import Help
from gui.importing.opener import Opener
from gui.shell.menus import Menus
from gui.shell.morning import MorningJob
from gui.shell.projects import Projects
from gui.shell.reporter import Reporter
from gui.shell.setups import SetupList
from gui.shell.welcome import Welcome
from gui.tabs.desk import Desk
from gui.tabs.navigator import FIRST_PAGE, Navigator
from gui.tasks.notices import notices
from gui.widgets.activity import Activity
from gui.widgets.icons import icon
from gui.widgets.keyboard import guide_keyboard
from gui.widgets.layouts import column_of, row_of
from gui.widgets.message_bar import MessageBar

if TYPE_CHECKING:
    from core.workspace.findings.steps import Instant

_NOTICE_MS = 6000


class Header(QFrame):
    """The row of tabs. Where both do not fit, the toolbar gives up its words before the tabs give up any room."""

    def __init__(self, setups: QWidget, tabs: QTabBar, toolbar: QToolBar) -> None:
        super().__init__()
        self._setups, self._tabs, self._toolbar = setups, tabs, toolbar
        self._worded_width = 0
        self.setProperty("role", "header")
        row = row_of(setups, on=self, spacing=0)
        row.addWidget(tabs, 1, Qt.AlignmentFlag.AlignBottom)
        row.addWidget(toolbar)

    def resizeEvent(self, event: QResizeEvent) -> None:
        styles = Qt.ToolButtonStyle
        self._worded_width = self._worded_width or self._toolbar.sizeHint().width()
        fits = self._setups.sizeHint().width() + self._tabs.sizeHint().width() + self._worded_width <= self.width()
        self._toolbar.setToolButtonStyle(styles.ToolButtonTextBesideIcon if fits else styles.ToolButtonIconOnly)


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowIcon(icon("app"))
        self.setAcceptDrops(True)
        guide_keyboard()
        self.resize(1366, 768)
        self.may_close = False
        """Whether the question of unsaved changes is settled."""
        self.document, self.activity, self.recent = Document(self), Activity(), Recent(self)
        self.statusBar().addPermanentWidget(self.activity)
        self.statusBar().setSizeGripEnabled(False)
        self.opener = Opener(self, self.document, self.activity, self.recent)
        self.exporter = Exporter(self, self.document, self.activity)
        self.messages = MessageBar(closable=True)
        desk = Desk(self.document, self.activity, self.opener, self.exporter, self.recent, self.go_to, self.step_to)
        self.welcome = Welcome(self.opener, self.recent, lambda: self.help.start_tour())
        self.navigator = Navigator(desk, self.welcome)
        self.help = Help(self, self.document, self.navigator, self.welcome.tiles["stock"])
        self.projects = Projects(self, desk, self.navigator)
        self.reporter = Reporter(self, desk, self.navigator)
        self.statusBar().addPermanentWidget(self.reporter.buttons)
        self.setups = SetupList(self.document, self.navigator)
        self.morning = MorningJob(self, desk, self.navigator, self.reporter)
        self.menus = Menus(
            self, desk, self.navigator, self.projects, self.reporter, self.morning, self.setups, self.help
        )
        centre = QWidget()
        column_of(
            Header(self.setups, self.navigator.tab_bar, self.menus.toolbar),
            self.messages,
            (self.navigator, 1),
            on=centre,
            spacing=0,
        )
        self.setCentralWidget(centre)
        notices().done.connect(self._confirm)
        notices().status.connect(self._show_status)
        notices().problem.connect(self._complain)
        notices().remarks.connect(self.messages.show_messages)
        self.opener.started.connect(self.messages.clear)
        self.opener.found_book.connect(self._open_book)
        self.opener.previewing.connect(self.help.attend)
        self.opener.opened_options.connect(self._show_options)
        self.opener.heading_for.connect(self.navigator.head_for)
        self.opener.arrived.connect(self.go_to)
        self.opener.opened_series.connect(self._leave_options)
        self.help.toured.connect(self.welcome.withdraw_tour)
        self.document.saved.connect(self._follow)
        self.document.history.indexChanged.connect(self._forget_remarks)
        self.navigator.turned.connect(self._follow)
        self._follow()

    def go_to(self, key: str) -> None:
        self.navigator.go_to(key)

    def step_to(self, key: str, time: "Instant") -> None:
        self.go_to(key)
        if page := self.navigator.page:
            page.step_to(time)

    def _open_book(self, paths: list[Path]) -> None:
        from gui.tabs.portfolio.page import PortfolioPage

        self.go_to("portfolio")
        if isinstance(page := self.navigator.page, PortfolioPage):
            page.holdings.read_prices(paths)

    def _show_options(self) -> None:
        """Both pages of the options' tab use the file, so the one in front stays."""
        if self.navigator.entry.tab != "options":
            self.go_to("density")

    def _leave_options(self) -> None:
        """Of a series that has just been opened, the options' tab shows only a forecast beside a surface."""
        compares = self.navigator.key == "surface" and self.document.setup.density.source is not None
        if self.navigator.entry.tab == "options" and not compares:
            self.go_to(FIRST_PAGE)

    def _follow(self) -> None:
        self.opener.page = self.navigator.key
        # Qt puts the mark of unsaved changes at "[*]", and doubling that writes it as it is.
        name = self.projects.work_name().replace("[*]", "[*][*]")
        blank = not (self.document.path or self.document.modified)
        self.setWindowTitle("Kalman Desk" if blank else f"{name}[*] – Kalman Desk")
        self.setWindowModified(self.document.modified)

    def _forget_remarks(self) -> None:
        """What was said about one edit does not outlast the next, or its undoing."""
        if self.messages.level == "info":
            self.messages.clear()

    def _confirm(self, text: str) -> None:
        self.messages.clear()
        self._show_status(text)

    def _show_status(self, text: str) -> None:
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
        if self.exporter.busy or self.reporter.busy:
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
