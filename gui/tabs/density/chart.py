"""The densities at the last quote, at a time of the day, or where the stepper stands."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QWidget

from core.models.explain.walk import Stage
from core.workspace.analyses.density.chart import densities
from core.workspace.analyses.density.scene import Moment, Scene, scene
from core.workspace.analyses.density.study import DensityStudy
from core.workspace.findings.findings import View
from core.workspace.findings.layers import Range
from gui.plots.density_plot import DensityPlot
from gui.plots.keys import PriceKeys
from gui.plots.timeline import Timeline
from gui.tabs.density.footer import ChanceStrip, ClockStrip
from gui.tasks.lanes import Lane
from gui.widgets.layouts import row_of


class DensityView(DensityPlot):
    def __init__(self, timeline: Timeline, choose_lines: Callable[..., None]) -> None:
        super().__init__("Density")
        PriceKeys(self)
        self.timeline = timeline
        self.scene: Scene | None = None
        self._studies: tuple[DensityStudy, ...] = ()
        self._asked: tuple[tuple[DensityStudy, ...], Moment] | None = None
        self._between: Range = 0.0, 1.0
        self._view = View()
        self._lane = Lane(self)
        self.chance, self.clock, self._footer = ChanceStrip(choose_lines), ClockStrip(), QWidget()
        row_of((self.chance, 1), self.clock, on=self._footer, margins=(6, 2, 6, 2))
        self.add_strip(self._footer)
        self.dragged.connect(choose_lines)
        self.clock.changed.connect(self._ask)
        timeline.changed.connect(self._ask)

    def show_studies(self, studies: Sequence[DensityStudy], view: View, status: str) -> None:
        """The chosen model comes first. Without any, `status` says why."""
        before, self._studies, repaint, self._view = self._studies, tuple(studies), view.picks != self._view.picks, view
        if not studies:
            self._lane.cancel()
            self.scene = self._asked = None
            self._footer.hide()
            self.title.setText("Density")
            self.show_nothing(status)
            return
        if before and before[0].model.all_quotes is not studies[0].model.all_quotes:
            self.show_all()
        self.clock.show_times(self.timeline.labels)
        if repaint:
            self._paint()
        self._ask()

    def show_lines(self, between: Range) -> None:
        if between != self._between:
            self._between = between
            self._paint()

    def _moment(self) -> Moment:
        if (cursor := self.timeline.cursor) is None:
            return Moment(self.clock.slider.value(), self.clock.smoothed)
        return Moment(cursor.time, cursor.smoothing, cursor.phase.stage < Stage.UPDATE, stepping=True)

    def _ask(self) -> None:
        """A scene under way is left to finish, or a playing stepper would never see one."""
        if not self._studies or self._lane.busy or self._studies[0].series.times is not self.timeline.labels.times:
            return
        if (wanted := (self._studies, self._moment())) != self._asked:
            self._asked = wanted
            self._lane.submit(lambda job: scene(*wanted), self._receive)

    def _receive(self, found: Scene) -> None:
        self.scene = found
        self._paint()
        self._ask()

    def _paint(self) -> None:
        if (now := self.scene) is None:
            return
        main = now.shapes[0]
        self.show_chart(densities(now, self._between, self._view))
        self._footer.setVisible(not now.moment.stepping)
        self.clock.setVisible(not main.study.quotes.is_chain)
        self.chance.show_chance(self._between, None if main.study.sweep.diverged else main.law)
