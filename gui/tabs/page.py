"""The page of any analysis. It follows the set-up and shows the findings; a subclass adds controls of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any, ClassVar

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from core.errors import InputError
from core.models.settings import Setting, Value
from core.workspace.analyses.base import Analysis
from core.workspace.findings.blocks import Action, Group, Level
from core.workspace.findings.charts import XYChart
from core.workspace.findings.findings import Findings, Overview, Section, View
from core.workspace.findings.steps import Instant, step_of
from core.workspace.fitting.cache import Cache, Memo
from core.workspace.fitting.footprint import footprint
from core.workspace.project.setup import Setup
from gui.plots.figure import Figure
from gui.plots.time_plot import TimePlot
from gui.plots.timeline import Timeline
from gui.tabs.desk import Desk
from gui.tabs.frame import Frame
from gui.tabs.panels.series import SeriesPanel
from gui.tabs.runner import Runner
from gui.tabs.views import ArrangementView, SectionView
from gui.tasks.notices import notices
from gui.widgets.buttons import text_button
from gui.widgets.layouts import scrolling
from gui.widgets.settings_form import SettingsForm

_READING_MS = 150
"""During a drag the chart shows every result, and the words and tables follow at this pace."""
_WIDE = ("profiles",)
"""The sections whose charts are too many for the width, and scroll."""


class Page(Frame):
    chart_share: ClassVar[float] = 0.62
    arriving = Signal()
    """It has come to the front, and has not yet started any work."""

    def __init__(self, desk: Desk, analysis: Analysis[Any, Any]) -> None:
        super().__init__()
        self.desk, self.analysis = desk, analysis
        self.picks: dict[str, Any] = {}
        self.sections: dict[str, SectionView] = {}
        self._tabs: dict[str, QWidget] = {}
        """What stands in `details` for each section."""
        self._last_tools = 0
        self._followed: Setup | None = None
        self._footprint: int | None = None
        self._awaited: tuple[Instant, bool] | None = None
        """Where the stepper is to open once there is a walk."""
        self._drawn_for = self.view()
        self.runner = Runner(self, analysis, desk, self.cancel)
        self.runner.changed.connect(self._show)
        self.resume = text_button("Resume", "Go on with the cancelled work", self.runner.resume, "primary")
        self.headline_row.addWidget(self.resume)
        self.resume.hide()
        self.main = ArrangementView(self.timeline)
        self.main.picked.connect(self.pick)
        self.main.acted.connect(self.act)
        self.set_chart(self.chart_area(), self.chart_share)
        self._pace = QTimer(self, singleShot=True, interval=_READING_MS)
        self._pace.timeout.connect(self.describe)
        self.details.currentChanged.connect(self._turn)
        self.timeline.changed.connect(lambda: self.draw() if self.view() != self._drawn_for else None)
        desk.document.changed.connect(self._catch_up)

    def chart_area(self) -> QWidget:
        return self.main

    def follow(self, setup: Setup) -> None:
        """Show the set-up in the page's own controls."""

    def present(self) -> None:
        """Show the findings, or their absence, in the page's own controls."""

    def act(self, action: Action) -> None:
        """Do what a button in a table's row says."""

    def request(self, setup: Setup) -> object:
        return self.analysis.request(setup, live=True)

    def cancel(self) -> None:
        self.runner.cancel()

    @property
    def dragging(self) -> bool:
        return False

    @property
    def running(self) -> bool:
        """Whether long work that the user started with a button is under way. Only that goes on behind other pages."""
        return False

    @property
    def outcome(self) -> Any:
        return self.runner.findings.outcome if self.runner.findings else None

    def showEvent(self, event: QShowEvent) -> None:
        self.arriving.emit()
        self._catch_up()

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        self._awaited = self._footprint = None
        if self.isVisible():  # The window was minimised.
            return
        if self.runner.busy and not self.running and self.desk.activity.isVisible():
            notices().status.emit(f"{self.analysis.title} is paused, and goes on when you return to it.")
        self._catch_up()

    def _catch_up(self) -> None:
        """A hidden page computes nothing, but for a run of the user's that the set-up still asks for."""
        if not self.isVisible():
            if self.runner.busy and not self._still_running():
                self._followed = None
                self.runner.pause()
        elif self.desk.setup is not self._followed:
            self._followed, self._awaited = self.desk.setup, None
            self.refresh()

    def _still_running(self) -> bool:
        try:
            return self.running and self.request(self.desk.setup) == self.runner.request
        except InputError:
            return False

    def footprint(self) -> int:
        """The bytes that its findings keep alive. They grow only while it is in front."""
        if self._footprint is None or self.isVisible():
            self._footprint = footprint(self.runner.findings, Cache, Memo)
        return self._footprint

    def release(self) -> None:
        """Let go of the findings of a hidden page. The zoom, the picks and the stepper's place stay."""
        self._followed = None
        self.runner.release()

    def refresh(self) -> None:
        self.follow(setup := self.desk.setup)
        try:
            request = self.request(setup)
        except InputError as error:
            self.runner.refuse(str(error))
        else:
            self.runner.follow(request)

    def view(self) -> View:
        cursor = self.timeline.cursor
        return View(dict(self.picks), cursor is not None, cursor is not None and cursor.smoothing, on_screen=True)

    def _view(self) -> View:
        return replace(self.view(), waiting=self.status)

    def pick(self, picks: Mapping[str, Any]) -> None:
        self.picks.update(picks)
        self.draw()
        self.describe()

    @property
    def status(self) -> str:
        """Why a result is missing, in a word or two."""
        return "No result" if self.runner.problem else "Cancelled" if self.runner.cancelled else self.analysis.doing

    def section(self, key: str, title: str) -> SectionView:
        """Its view, which is made on first use. A page asks early for one that it adds controls to."""
        if key not in self.sections:
            view = self.sections[key] = SectionView(self.timeline, self.desk.activity)
            view.picked.connect(self.pick)
            view.acted.connect(self.act)
            self._tabs[key] = _scrolling_sideways(view) if key in _WIDE else view
            later = takewhile(lambda each: each.key != key, reversed(self._sections()))
            places = [self.details.indexOf(self._tabs[each.key]) for each in later if each.key in self._tabs]
            self.details.insertTab(min(places, default=self.details.count() - self._last_tools), self._tabs[key], title)
        return self.sections[key]

    def add_tool(self, title: str, tool: QWidget, *, instead_of: str = "", last: bool = False) -> None:
        """A page of detail that the page fills itself, perhaps `instead_of` the view of a section."""
        self.details.addTab(tool, title)
        self._last_tools += last
        if instead_of:
            self._tabs[instead_of] = tool

    def _sections(self) -> Sequence[Section]:
        return self.runner.findings.sections if self.runner.findings else ()

    @property
    def open_section(self) -> str:
        """Its key, or nothing while a tool is open."""
        return next((key for key, tab in self._tabs.items() if tab is self.details.currentWidget()), "")

    def _overview(self) -> Overview:
        """That of the open section, if it has its own."""
        for section in self._sections():
            if section.overview and section.ready and section.key == self.open_section:
                return section.overview(self._view())
        return self.runner.findings.overview if self.runner.findings else Overview("")

    def _turn(self) -> None:
        if any(section.overview for section in self._sections()):
            self.draw()
            self._speak()

    def _show(self) -> None:
        findings, self._footprint = self.runner.findings, None
        walk, times = (findings.walk, findings.times) if findings else (None, None)
        new_times = times is not None and times is not self.timeline.labels.times
        if walk is not None and not self.can_step:
            self.add_stepper()
        # The stepper and the plots let go before new times are set, so they never meet a stranger's axis.
        if self.can_step and (walk is None or new_times):
            self.stepper.offer(None)
        if times is not None and new_times:
            self.main.blank()
            for view in self.sections.values():
                view.withdraw()
            self.timeline.set_times(times)
        self.draw()
        if self.can_step:
            self.step_button.setEnabled(walk is not None)
            self.stepper.offer(walk)
        self.resume.setVisible(self.runner.cancelled)
        self.present()
        if not self.dragging or walk is None:
            self.describe()
        elif not self._pace.isActive():
            self._pace.start()
        self._open_awaited()

    def step_to(self, time: Instant, observed: bool = True) -> None:
        """Open the stepper at one of the series' times, or the nearest, as soon as the model is fitted.

        It stands at the phase in which that time is `observed`, or else at its first.
        """
        self._awaited = time, observed
        self._open_awaited()

    def _open_awaited(self) -> None:
        findings = self.runner.findings
        if self._awaited is None or not self.isVisible() or (self.runner.busy and not (findings and findings.walk)):
            return
        (time, observed), self._awaited = self._awaited, None
        if findings and findings.walk:
            found, player = step_of(self.timeline.labels.times, time), self.stepper.player
            self.step_at(found.step)
            if observed:
                player.observe(found.step)
            elif player.cursor:
                player.choose_phase(player.cursor.walk.forward[0])
            self.stepper.finder.say(found.remark)

    def draw(self) -> None:
        """Show the main charts."""
        self._drawn_for = self.view()
        self.main.make_way()
        if arrangement := self._overview().charts(self._view()):
            self.main.show_arrangement(arrangement)
            return
        if self.runner.problem or not self.main.shown(Figure):
            self.main.show_arrangement([Group(1, XYChart(""))])
        self.main.blank(self.status)

    def describe(self) -> None:
        """Show the words and the details."""
        self._pace.stop()
        sections = {section.key: section for section in self._sections()}
        for key, section in sections.items():
            if key in self.sections or key not in self._tabs:
                self.section(key, section.title).offer(section, self._view())
                self.details.setTabText(self.details.indexOf(self._tabs[key]), section.title.replace("&", "&&"))
        for key, view in self.sections.items():
            if key not in sections:
                view.withdraw()
            if sections:
                self.details.setTabVisible(self.details.indexOf(self._tabs[key]), key in sections)
        if findings := self.runner.findings:
            self.setProperty("caption", findings.caption)
            self.setProperty("stem", findings.file_stem)
        self._speak()

    def _speak(self) -> None:
        runner, findings, overview = self.runner, self.runner.findings, self._overview()
        headline, detail = overview.headline, f"{overview.detail} {overview.hint}".strip()
        if runner.problem:
            headline, detail = self.status, "Undo the last change, or choose other data or settings."
        elif not headline:
            if findings and findings.progress:
                headline = f"{self.status}{', with' * runner.cancelled} {findings.progress}"
            headline, detail = headline or self.status, detail or self.analysis.meanwhile
        if runner.cancelled:
            detail = (
                f"{overview.detail} Cancelled: press Resume for the rest."
                if overview.headline
                else "Press Resume to go on."
            )
        self.headline.setText(headline)
        self.detail.setText(detail)
        failed = runner.problem or (findings and findings.failed)
        is_note = all(each.is_note for each in overview.warnings)
        level: Level = "error" if failed else "info" if is_note else "warning"
        self.messages.show_messages(level, [runner.problem] if runner.problem else overview.warnings)

    def results(self) -> Findings[Any] | None:
        """The findings that can be exported. None while there are none, or more are on their way."""
        findings = self.runner.findings
        return (
            findings
            if findings and findings.sheets and not (self.runner.busy and findings.progress is not None)
            else None
        )

    def usual_sheet(self) -> str:
        """The table behind the main chart: that of an open section with a chart of its own, or else the first."""
        sheets = self.runner.findings.sheets if self.runner.findings else {}
        own = [each.title for each in self._sections() if each.overview and each.key == self.open_section]
        return next((title for title in (*own, *sheets) if title in sheets), "")

    def figures(self) -> list[Figure]:
        """The plots that are on screen."""
        return [figure for figure in self.findChildren(Figure) if figure.isVisible()]

    def main_timeline(self) -> Timeline:
        """The one that the View menu zooms."""
        return next((plot.timeline for plot in self.main.shown(TimePlot)), self.timeline)


class DeclaredPage(Page):
    """The page of an analysis that has no page of its own: the series, and a form for its declared settings."""

    def __init__(self, desk: Desk, analysis: Analysis[Any, Any]) -> None:
        super().__init__(desk, analysis)
        self.data, self.form = SeriesPanel(desk), SettingsForm(analysis.declared_settings, self._set)
        self.side.add_section("Data", self.data)
        self.side.add_section("Settings", self.form).setVisible(bool(analysis.declared_settings))

    def follow(self, setup: Setup) -> None:
        self.data.show_setup(setup)
        self.form.show_values(self.analysis.settings(setup))

    def _set(self, setting: Setting, value: Value) -> None:
        key, settings = self.analysis.key, self.desk.setup.settings
        changed = {**settings, key: {**settings.get(key, {}), setting.name: value}}
        self.desk.edit(f"change {setting.label.lower()}", settings=changed)


def _scrolling_sideways(view: QWidget) -> QWidget:
    view.setStyleSheet(f"QFrame[role='card'] {{ min-width: {15 * view.fontMetrics().height()}px; }}")
    scroller = scrolling(view)
    scroller.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    view.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
    return scroller
