"""The menu bar, and the toolbar that repeats its most used entries."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QToolBar, QToolButton

from core import registry
from core.data.samples import samples
from core.wording import shortened
from gui.help.launcher import Help
from gui.shell.morning import MorningJob
from gui.shell.projects import Projects
from gui.shell.reporter import Reporter
from gui.shell.setups import SetupList
from gui.tabs.desk import Desk
from gui.tabs.navigator import Navigator
from gui.tasks.notices import notices
from gui.widgets import dialogs, theme
from gui.widgets.dialogs import choose_decimal_comma, decimal_comma
from gui.widgets.icons import icon

if TYPE_CHECKING:
    from gui.tabs.page import Page

Keys = QKeySequence.StandardKey
_THEMES: dict[theme.ThemeName, str] = {"system": "Follow the system", "light": "Light", "dark": "Dark"}


class Menus(QObject):
    def __init__(
        self,
        window: QMainWindow,
        desk: Desk,
        navigator: Navigator,
        projects: Projects,
        reporter: Reporter,
        morning: MorningJob,
        setups: SetupList,
        launcher: Help,
    ) -> None:
        super().__init__(window)
        self._desk, self._navigator = desk, navigator
        document, opener = desk.document, desk.opener
        bar = window.menuBar()

        file = bar.addMenu("&File")
        self.new = _add(file, "&New project", projects.new, Keys.New)
        self.open = _add(file, "&Open…", opener.choose_file, Keys.Open, "open")
        self.recent = file.addMenu("Open recen&t")
        self.recent.aboutToShow.connect(self._list_recent)
        self.paste = _add(file, "&Paste a table", opener.paste, Keys.Paste, "paste")
        self.samples = file.addMenu(icon("sample"), "Sa&mples")
        for sample in samples():
            _add(self.samples, sample.title, partial(opener.open_sample, sample.key))
        self.reload = _add(file, "Re&load from source", projects.reload, "Ctrl+L")
        self.morning = _add(file, "Mornin&g job…", morning.open, "F9", "morning")
        self.morning.setIconText("Morning")
        self.morning.setToolTip("Read today's data, and report each set-up's risk (F9)")
        file.addSeparator()
        self.save = _add(file, "&Save", projects.save, Keys.Save, "save")
        self.save_as = _add(file, "Save &as…", projects.save_as, "Ctrl+Shift+S")
        file.addSeparator()
        self.export = file.addMenu(icon("export"), "&Export")
        self.export.aboutToShow.connect(self._list_exports)
        window.addAction(_action(self, "Export", self._export, "Ctrl+E"))
        self.report = _add(file, "&Report…", reporter.ask, "Ctrl+P", "report")
        self.committee = _add(file, "&Committee report…", reporter.committee, "Ctrl+Shift+P")
        file.addSeparator()
        _add(file, "&Quit", window.close, "Ctrl+Q")

        self.undo = document.history.createUndoAction(self, "&Undo")
        self.redo = document.history.createRedoAction(self, "&Redo")
        self.undo.setShortcuts(Keys.Undo)
        self.redo.setShortcuts([QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")])
        for action, name in ((self.undo, "undo"), (self.redo, "redo")):
            action.setIcon(icon(name))
            action.setIconText(name.title())
        bar.addMenu("&Edit").addActions([self.undo, self.redo])

        bar.addMenu(setups.menu)
        view = bar.addMenu("&View")
        for number, (tab, title) in enumerate(registry.TABS.items(), start=1):
            _add(view, title, partial(navigator.go_to_tab, tab), f"Ctrl+{number}")
        _add(view, "&Next page", partial(navigator.turn, 1), "Ctrl+PgDown")
        _add(view, "&Previous page", partial(navigator.turn, -1), "Ctrl+PgUp")
        view.addSeparator()
        self._add_view(view)
        self._add_help(bar.addMenu("&Help"), launcher)
        self.toolbar = self._make_toolbar()

    def _list_recent(self) -> None:
        self.recent.clear()
        paths = self._desk.recent.paths()
        for path in paths:
            text = f"{shortened(path.name)}  –  {shortened(str(path.parent))}".replace("&", "&&")
            _add(self.recent, text, partial(self._desk.opener.open_recent, path))
        self.recent.addSeparator()
        _add(self.recent, "Clear the list", self._desk.recent.clear).setEnabled(bool(paths))

    def _add_view(self, view: QMenu) -> None:
        def on_page(act: Callable[[Page], None]) -> Callable[[], None]:
            return lambda: act(page) if (page := self._navigator.page) else None

        _add(view, "&Stepper", on_page(lambda page: page.toggle_stepper()), "F6")
        view.addSeparator()
        _add(view, "Zoom &in", on_page(lambda page: page.main_timeline().zoom(0.5)), Keys.ZoomIn)
        _add(view, "Zoom &out", on_page(lambda page: page.main_timeline().zoom(2)), Keys.ZoomOut)
        _add(view, "Show &all dates", on_page(lambda page: page.main_timeline().show_all()), "Ctrl+0")
        view.addSeparator()
        self.themes = QActionGroup(self)
        looks = view.addMenu("&Theme")
        for name, label in _THEMES.items():
            action = self.themes.addAction(_add(looks, label, partial(_choose_theme, name)))
            action.setCheckable(True)
            action.setChecked(name == theme.current_theme())

    def _make_toolbar(self) -> QToolBar:
        toolbar = QToolBar()
        toolbar.setIconSize(QSize(16, 16))
        toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.paste.setIconText("Paste")
        for action in (self.undo, self.redo):
            action.setPriority(QAction.Priority.LowPriority)  # an icon without words
        toolbar.addActions([self.open, self.paste, self.samples.menuAction(), self.save, self.export.menuAction()])
        toolbar.addActions([self.report, self.morning])
        toolbar.addSeparator()
        toolbar.addActions([self.undo, self.redo])
        for button in toolbar.findChildren(QToolButton):
            button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
            button.setProperty("role", "menu")
        return toolbar

    def _list_exports(self) -> None:
        """The entries depend on the page and on the plots that it is showing."""
        self.export.clear()
        page = self._navigator.page
        findings = page.results() if page else None
        if findings is None:
            self.export.addAction("There is no result yet").setEnabled(False)
        for title in findings.sheets if findings else ():
            keys = "\tCtrl+E" if page and title == page.usual_sheet() else ""
            _add(self.export, f"{title}…".replace("&", "&&") + keys, partial(self._export, title))
        comma = self.export.addAction("Decimal comma in CSV (1,5; 2,5)")
        comma.setCheckable(True)
        comma.setChecked(decimal_comma())
        comma.toggled.connect(choose_decimal_comma)
        self.export.addSeparator()
        for figure in page.figures() if page else ():
            figure.menu.setTitle(f"Plot: {figure.title.text()}".replace("&", "&&"))
            self.export.addMenu(figure.menu)

    def _export(self, title: str = "") -> None:
        page = self._navigator.page
        findings = page.results() if page else None
        if page is None or findings is None:
            notices().problem.emit("There is no result to export yet.")
            return
        title = title if title in findings.sheets else page.usual_sheet()
        self._desk.exporter.export(
            f"{findings.file_stem} {title.lower()}", {title: findings.sheets[title], **findings.sheets}
        )

    def _add_help(self, menu: QMenu, launcher: Help) -> None:
        _add(menu, "&Help for this page", launcher.explain, "F1")
        _add(menu, "&Manual", partial(launcher.open, "contents"))
        _add(menu, "T&utorial", partial(launcher.open, "start"))
        _add(menu, "&Keys", partial(launcher.open, "keys"))
        self.tour = _add(menu, "Guided &tour", launcher.start_tour)
        self.example = _add(menu, "&Worked example", launcher.open_example)
        self.example.setStatusTip("One Kalman step with the walkthrough paper's numbers, in a set-up of its own")
        menu.addSeparator()
        self.about = _add(menu, "&About Kalman Desk", launcher.about)


def _action(parent: QObject, text: str, act: Callable[[], object], keys: Keys | str = "") -> QAction:
    action = QAction(text, parent)
    action.setShortcut(QKeySequence(keys))
    action.triggered.connect(lambda: act())
    return action


def _add(menu: QMenu, text: str, act: Callable[[], object], keys: Keys | str = "", picture: str = "") -> QAction:
    action = _action(menu, text, act, keys)
    if picture:
        action.setIcon(icon(picture))
    menu.addAction(action)
    return action


def _choose_theme(name: theme.ThemeName) -> None:
    dialogs.preferences().setValue("theme", name)
    theme.apply_theme(name)


def saved_theme() -> theme.ThemeName:
    saved = dialogs.preferences().value("theme")
    return next((name for name in _THEMES if name == saved), "system")
