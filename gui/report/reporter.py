"""Asks where the report goes, reads the tab behind a still picture of the window, and writes the file."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication, QLabel, QProgressDialog

from core.errors import InputError
from core.job import Job
from core.workspace.export.files import write_file
from gui.tasks import lanes
from gui.tasks.notices import notices
from gui.widgets import theme

if TYPE_CHECKING:
    from gui.shell.window import Window
    from gui.tabs.page import Page

_KINDS = {".pdf": "PDF document", ".html": "Web page"}
_POLL_MS = 5
_QUIET_POLLS = 2
"""An answer may start more work or a layout, so one quiet moment is not enough."""


class Reporter(QObject):
    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self._steps: Generator[None] | None = None
        self._quiet = 0
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._advance)
        self._lane = lanes.Lane(self)
        self._lane.failed.connect(lambda error: notices().problem.emit(str(error)))
        self.progress: QProgressDialog | None = None

    @property
    def busy(self) -> bool:
        return self._steps is not None

    def ask(self) -> None:
        """Report the tab in front."""
        if (page := self._window.current_page()) is None:
            notices().problem.emit("There is no result to report yet.")
            return
        stem = f"{exports.stem} report" if (exports := page.exports()) else "report"
        if path := self._window.exporter.ask_target("Save the report", stem, _KINDS):
            self.save_to(path)

    def save_to(self, path: Path) -> None:
        page, tabs = self._window.current_page(), self._window.tab_bar
        if page is not None and not self.busy:
            self._steps, self._quiet = self._make(page, tabs.tabText(tabs.currentIndex()), path), 0
            self._timer.start()
            next(self._steps)

    def _make(self, page: Page, title: str, path: Path) -> Generator[None]:
        from core.workspace.report.html import to_html
        from gui.report.collector import Collector
        from gui.report.pdf import to_pdf

        collector, project = Collector(page, title), page.desk.project
        with self._progress_shown():
            with self._window_held(), page.whole_result():
                yield from collector.visit()
                if page.desk.project is not project or not page.isVisible():
                    raise InputError("The project changed while the report was being made. Ask for it again.")
                report = collector.report()

            def write(job: Job) -> None:
                content = to_pdf(report, collector.drawings) if path.suffix.lower() == ".pdf" else to_html(report)
                job.check()
                write_file(path, content)

            self._lane.submit(write, lambda _: notices().done.emit(f"Saved {path.name}."))
            yield

    def _advance(self) -> None:
        self._quiet = self._quiet + 1 if lanes.all_idle() else 0
        if self._steps is None or self._quiet < _QUIET_POLLS:
            return
        self._quiet = 0
        try:
            next(self._steps)
        except StopIteration:
            self._stop()
        except InputError as error:
            self._stop()
            notices().problem.emit(str(error))
        except Exception:
            self._stop()
            raise

    def _stop(self) -> None:
        steps, self._steps = self._steps, None
        self._timer.stop()
        self._lane.cancel()
        if steps is not None:
            steps.close()

    @contextmanager
    def _progress_shown(self) -> Iterator[None]:
        """The dialog is modal, so that nothing is edited between one page and the next."""
        focus = QApplication.focusWidget()
        self.progress = dialog = QProgressDialog("Making the report…", "Cancel", 0, 0, self._window)
        dialog.setWindowTitle("Report")
        dialog.setWindowModality(Qt.WindowModality.ApplicationModal)
        dialog.canceled.connect(self._stop)
        dialog.rejected.connect(self._stop)
        dialog.show()
        try:
            yield
        finally:
            self.progress = None
            dialog.reset()
            dialog.deleteLater()
            self._window.activateWindow()
            if focus is not None:
                focus.setFocus()

    @contextmanager
    def _window_held(self) -> Iterator[None]:
        """Pages are turned, in the light theme, under a picture of the window as it was."""
        cover = QLabel(self._window)
        cover.setPixmap(self._window.grab())
        cover.setGeometry(self._window.rect())
        cover.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        cover.show()
        with ExitStack() as undo:
            undo.callback(cover.deleteLater)
            undo.callback(cover.hide)
            if (name := theme.current_theme()) and theme.colour("surface").lightnessF() < 0.5:
                undo.callback(theme.apply_theme, name)
                theme.apply_theme("light")
            yield
