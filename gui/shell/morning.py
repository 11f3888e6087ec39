"""The Morning button: newer data for the ticked set-ups as one undoable edit, then the bulletin and the report."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from core.job import Job
from core.workspace.project.setup import Setup
from gui.importing.opener import load_models
from gui.shell.reporter import Reporter
from gui.tabs.desk import Desk
from gui.tabs.navigator import Navigator
from gui.tasks.lanes import Lane
from gui.tasks.notices import notices
from gui.widgets.keyboard import enter_typed_text

if TYPE_CHECKING:
    from core.workspace.morning.run import Morning
    from core.workspace.report.document import Report
    from gui.shell.morning_dialog import MorningDialog

_DOING = "Running the morning job…"


class MorningJob(QObject):
    def __init__(self, window: QWidget, desk: Desk, navigator: Navigator, reporter: Reporter) -> None:
        super().__init__(window)
        self._window, self._document, self._navigator, self._reporter = window, desk.document, navigator, reporter
        self.dialog: MorningDialog | None = None
        self._morning: Morning | None = None
        self._lane = Lane(self)
        desk.activity.watch(self._lane, _DOING)

    def open(self) -> None:
        enter_typed_text()
        if not self._document.project.sources:
            notices().problem.emit("The morning job brings a project up to date. Open a project or some data first.")
            return
        dialog = self.dialog = self.dialog or self._make_dialog()
        self._follow()
        dialog.keep.setChecked(dialog.keep.isChecked() or self._has_kept_parameters())
        dialog.show()
        dialog.raise_()
        dialog.activateWindow()
        dialog.run.setFocus()

    def _make_dialog(self) -> MorningDialog:
        from gui.shell.morning_dialog import MorningDialog

        dialog = MorningDialog(self._window)
        dialog.run_asked.connect(self._run)
        dialog.report_asked.connect(self._save_report)
        dialog.table.row_chosen.connect(self._go_to)
        dialog.activity.watch(self._lane, _DOING)
        self._lane.busy_changed.connect(dialog.run.setDisabled)
        self._lane.failed.connect(lambda error: dialog.messages.show_error(str(error)))
        self._document.changed.connect(self._follow)
        self._document.started.connect(lambda: dialog.keep.setChecked(self._has_kept_parameters()))
        self._document.started.connect(lambda: dialog.use_files([]))
        return dialog

    def _has_kept_parameters(self) -> bool:
        return any(each.volatility.fitted_on or each.portfolio.fitted_on for each in self._document.project.setups)

    def _follow(self) -> None:
        """A run or a bulletin of other data must not pass for this project's."""
        assert self.dialog is not None
        dialog, project, ticks = self.dialog, self._document.project, self.dialog.ticks()
        if list(ticks) != project.names:
            dialog.offer(project.names, [each.name for each in project.setups if ticks.get(each.name, _has_data(each))])
        dialog.saved_files.setText(", ".join(dict.fromkeys(path.name for path in project.paths)))
        if self._lane.busy:
            self._lane.cancel()
            dialog.messages.show_messages("warning", ["The project was changed during the run, which stopped it."])
        elif self._morning is not None and self._morning.project.setups != project.setups:
            if set(self._morning.project.sources) <= set(project.sources):
                dialog.messages.show_messages("info", ["The project has been changed since this bulletin was made."])
            else:
                self._morning = None
                dialog.show_morning(None)

    def _run(self) -> None:
        assert self.dialog is not None
        dialog, before = self.dialog, self._navigator.stamped(self._document.project)
        names = [name for name, ticked in dialog.ticks().items() if ticked]
        newer, keep = dialog.newer if dialog.other.isChecked() else [], dialog.keep.isChecked()
        if not names:
            dialog.messages.show_error("Tick a set-up to run.")
            return

        def work(job: Job) -> Morning:
            load_models()
            from core.workspace.morning.run import MorningPlan, run_morning
            from core.workspace.rerun import morning_tab

            pages = {each.name: morning_tab(each) for each in before.setups if each.name in names}
            plan = MorningPlan(pages, not newer, newer, "keep" if keep else "refit")
            return run_morning(before, plan, self._document.cache(), job)

        dialog.messages.clear()
        self._lane.submit(work, self._show)

    def _show(self, morning: Morning) -> None:
        assert self.dialog is not None
        self._morning = morning
        self._document.edit("run the morning job", morning.project)
        self.dialog.show_morning(morning)
        self.dialog.use_files([])
        self.dialog.show()
        if self.dialog.then_report.isChecked() and any(item.findings for item in morning.items):
            self._save_report()

    def _save_report(self) -> None:
        assert self._morning is not None
        items, notes, project = self._morning.items, self._morning.notes, self._document.project

        def make(job: Job) -> Report:
            from core.workspace.morning.news import morning_report

            return morning_report(items, project.title, project.comment, job, notes)

        dates = (item.bulletin.as_of for item in items if item.bulletin)
        self._reporter.save(make, f"{project.title[:60] or 'Morning report'} {max(dates, default='')}")

    def _go_to(self, row: int) -> None:
        assert self._morning is not None and self.dialog is not None
        item, project = self._morning.items[row], self._navigator.stamped(self._document.project)
        if project.place_of(item.setup) is None:
            self.dialog.messages.show_error(f'The set-up "{item.setup}" has been renamed or deleted.')
            return
        self.dialog.hide()
        project = project.switched_to(item.setup)
        if project != self._document.project:
            turned = project.with_setup(replace(project.setup, page=item.tab))
            self._navigator.edit_and_go(f"switch to {item.setup}", turned)
        self._navigator.go_to(item.tab)


def _has_data(setup: Setup) -> bool:
    return bool(setup.sources or setup.density.source)
