"""The density through the day, as a heat map."""

from core.arrays import Matrix
from core.models.explain.walk import Stage
from core.workspace.analyses.density.scene import Range, day_field
from core.workspace.analyses.density.study import DensityStudy
from core.workspace.analyses.density.words import level
from gui.plots.field_plot import Field, FieldPlot
from gui.plots.parts.legend import Entry
from gui.plots.time_plot import Trace
from gui.plots.timeline import Timeline
from gui.tabs.density.footer import estimate_choice
from gui.tabs.details import DetailPage
from gui.tasks.lanes import Lane
from gui.widgets.activity import Activity
from gui.widgets.choice import Choice
from gui.widgets.labels import plain_label

_SUBJECTS = ("Density", False), ("Minus the last density", True)
_KEY = "Red is below zero. Click to step from there."
_FORWARD = Entry("forward", "Forward", "text", "The forward price at each trade.")


class DayPage(DetailPage[DensityStudy]):
    def __init__(self, timeline: Timeline, activity: Activity) -> None:
        super().__init__()
        self.plot = FieldPlot("Density through the day", timeline)
        self.plot.describe_pane(0, "Price at expiry")
        self.estimate = estimate_choice(lambda _: self.offer(self.study))
        meaning = "The density, or how it differed from the one after the last trade"
        self.subject = Choice("Subject", meaning, _SUBJECTS, lambda _: self.offer(self.study), snug=True)
        for control in (plain_label(_KEY, "muted"), self.subject, self.estimate):
            self.plot.add_control(control)
        self._lane = Lane(self)
        activity.watch(self._lane, "Replaying the day…")
        self.row.addWidget(self.plot)

    def offer(self, study: DensityStudy | None) -> None:
        """The timeline is about to change, and the old picture does not belong on it."""
        if study is None or self.study is None or study.series.times is not self.study.series.times:
            self.clear()
        super().offer(study)

    def present(self, study: DensityStudy) -> None:
        def show(found: tuple[Matrix, Range, float]) -> None:
            values, (low, high), peak = found
            self.plot.set_traces([Trace(_FORWARD, 0, study.quotes.forward, Stage.PREDICT, text=level)])
            self.plot.set_field(Field(values, low, high, peak))

        smoothed, change = self.estimate.currentIndex() == 1, self.subject.currentIndex() == 1
        self._lane.submit(lambda job: day_field(study, smoothed, change), show)

    def clear(self) -> None:
        self._lane.cancel()
        self.plot.set_traces(())
        self.plot.set_field(None)
