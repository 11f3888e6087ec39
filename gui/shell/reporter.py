"""Asks where the report of the page in front, or of several set-ups, goes, and writes it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, QTimer, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QWidget

from core.data.series.calendar import TimeLabels, has_dates
from core.job import Job
from core.workspace.findings.findings import View
from core.workspace.project.setup import Setup
from gui.shell.committee_dialog import CommitteeDialog
from gui.tabs.desk import Desk
from gui.tabs.navigator import Navigator
from gui.tasks.notices import notices
from gui.widgets.buttons import text_button
from gui.widgets.labels import tooltip
from gui.widgets.layouts import row_of

if TYPE_CHECKING:
    from core.workspace.report.document import Report
    from gui.tabs.page import Page

_KINDS = {".pdf": "PDF document", ".html": "Web page"}
_NOTHING = "There is no result to report yet."


class Reporter(QObject):
    def __init__(self, parent: QObject, desk: Desk, navigator: Navigator) -> None:
        super().__init__(parent)
        self._desk, self._navigator = desk, navigator
        self._awaited: tuple[Page, Setup, Path] | None = None
        self._lane = desk.activity.lane(self, "Making the report…")
        self._saved = Path()
        self.open_button = text_button("Open the report", "", lambda: _show(self._saved))
        self.folder_button = text_button("Show its folder", "", lambda: _show(self._saved.parent))
        self.buttons = QWidget()
        """For the status bar. They are offered from the saving of a report until the next edit."""
        row_of(self.open_button, self.folder_button, on=self.buttons)
        for button in (self.open_button, self.folder_button):
            button.setStyleSheet("padding: 0 8px; min-height: 0;")
            button.setFixedHeight(button.fontMetrics().height() + 4)
        self.buttons.hide()
        desk.document.changed.connect(self.buttons.hide)

    @property
    def busy(self) -> bool:
        return self._lane.busy or self._awaited is not None

    def ask(self) -> None:
        page = self._navigator.page
        if page is None or not (page.results() or page.runner.busy):
            notices().problem.emit(_NOTHING)
        elif self._is_free():
            name = page.runner.findings.file_stem if page.runner.findings else ""
            if path := self._desk.exporter.ask_target("Save the report", f"{name} report", _KINDS):
                self.save_to(path)

    def committee(self) -> None:
        """Ask what a report across the set-ups should hold, and then where it goes."""
        if self._is_free():
            dialog = CommitteeDialog(self._navigator.window(), self._navigator.stamped(self._desk.document.project))
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.accepted.connect(partial(self._report_on, dialog))
            dialog.open()

    def _report_on(self, dialog: CommitteeDialog) -> None:
        document, cache = self._desk.document, self._desk.cache
        if (project := dialog.applied_to(document.project)) != document.project:
            document.edit("change the committee report", project)

        def make(job: Job) -> Report:
            from core.workspace.report.committee import committee_report, items_of

            items = items_of(project, project.reported_pages, cache, job.part(0, 2))
            return committee_report(items, project.title, project.comment, job.part(1, 2))

        times = [each.source.series.times for each in project.setups if each.source]
        ends = [TimeLabels(each)[-1] for each in times if has_dates(each)]
        self.save(make, f"{project.title[:60] or 'Committee report'} {max(ends, default='')}")

    def save(self, make: Callable[[Job], Report], name: str) -> None:
        """Ask where a report goes, and make it in the background."""
        if self._is_free() and (path := self._desk.exporter.ask_target("Save the report", name, _KINDS)):
            self._lane.submit(make, partial(self._draw, path, None))

    def _is_free(self) -> bool:
        if self.busy:
            notices().problem.emit("The last report is still being made. Try again when it is done.")
        return not self.busy

    def save_to(self, path: Path) -> None:
        """Work that is under way is waited for."""
        if (page := self._navigator.page) is not None and not self.busy:
            self._awaited = page, self._desk.setup, path
            self._begin()

    def _begin(self) -> None:
        from core.workspace.report.compose import compose

        assert self._awaited is not None
        page, setup, path = self._awaited
        if page.runner.busy:
            QTimer.singleShot(50, self, self._begin)
            return
        self._awaited, findings = None, page.results()
        if self._desk.setup is not setup:
            notices().problem.emit("The set-up changed before its results were ready. Ask for the report again.")
        elif findings is None:
            notices().problem.emit(_NOTHING)
        else:
            work = partial(compose, page.analysis.title, setup.name, findings, View(page.view().picks))
            self._lane.submit(work, partial(self._draw, path, page))

    def _draw(self, path: Path, page: Page | None, report: Report) -> None:
        from gui.plots.figure import Figure
        from gui.report.drawing import Drawings

        figures = page.findChildren(Figure) if page else []
        drawings = Drawings(report, {each.title.text(): each.legend.choices() for each in figures})
        self._lane.submit(lambda job: drawings.write(path), lambda _: self._offer(path))

    def _offer(self, path: Path) -> None:
        self._saved = path.absolute()
        self.open_button.setToolTip(tooltip(path.name))
        self.folder_button.setToolTip(tooltip(str(self._saved.parent)))
        self.buttons.show()
        notices().done.emit(f"Saved {path.name}.")


def _show(path: Path) -> None:
    if not (path.exists() and QDesktopServices.openUrl(QUrl.fromLocalFile(path))):
        notices().problem.emit(f"{path} could not be opened. It has been moved, or no program is set to open it.")
