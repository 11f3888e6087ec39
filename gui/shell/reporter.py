"""Asks where the report of the page in front goes, and writes it."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from core.workspace.findings.findings import View
from core.workspace.project.setup import Setup
from gui.tabs.desk import Desk
from gui.tabs.navigator import Navigator
from gui.tasks.notices import notices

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

    @property
    def busy(self) -> bool:
        return self._lane.busy or self._awaited is not None

    def ask(self) -> None:
        page = self._navigator.page
        if page is None or not (page.results() or page.runner.busy):
            notices().problem.emit(_NOTHING)
        elif self.busy:
            notices().problem.emit("The last report is still being made. Try again when it is done.")
        else:
            name = page.runner.findings.name if page.runner.findings else ""
            if path := self._desk.exporter.ask_target("Save the report", f"{name} report", _KINDS):
                self.save_to(path)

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

    def _draw(self, path: Path, page: Page, report: Report) -> None:
        from gui.plots.figure import Figure
        from gui.report.drawing import Drawings

        drawings = Drawings(report, {each.title.text(): each.legend.hidden for each in page.findChildren(Figure)})
        self._lane.submit(lambda job: drawings.write(path), lambda _: notices().done.emit(f"Saved {path.name}."))
