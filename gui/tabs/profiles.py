"""How well the data pin down each parameter."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QScrollArea, QWidget

from core.estimation.profile import Profile, profiles
from core.wording import number
from core.workspace.fitting.cache import Fitted
from core.workspace.fitting.study import Study
from gui.plots.xy_plot import Layer, Line, Points, Rule, XYPlot
from gui.tabs.details import DetailPage
from gui.tasks.lanes import Lane
from gui.widgets.activity import Activity
from gui.widgets.labels import plain_label, tooltip

_READING = (
    "The best log-likelihood that remains when this parameter is held at each value and the others are refitted. "
    "A narrow peak means that it is well determined. Values above the dashed line form a 95% interval."
)


class ProfilePage(DetailPage[Study]):
    def __init__(self, activity: Activity) -> None:
        super().__init__()
        self.plots: list[XYPlot] = []
        self.profiles: tuple[Profile, ...] = ()
        self._fitted: Fitted | None = None
        self.note = plain_label(role="muted", wrap=True)
        self._shelf = QHBoxLayout(content := QWidget())
        self._shelf.setContentsMargins(0, 0, 0, 0)
        self._shelf.addWidget(self.note)
        scroller = QScrollArea(widgetResizable=True)
        scroller.setFrameShape(QFrame.Shape.NoFrame)
        scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroller.setWidget(content)
        self.row.addWidget(scroller)
        self._lane = Lane(self)
        activity.watch(self._lane, "Profiling the likelihood…", self._cancel)

    def present(self, study: Study) -> None:
        if study.fitted is self._fitted:
            self._draw()
            return
        self.clear()
        self._fitted = fitted = study.fitted
        if fitted.fit.status == "fixed":
            self.note.setText("Every parameter is fixed, so there is nothing to profile.")
        elif fitted.fit.status == "not-converged":
            self.note.setText("A profile needs a fit that has converged.")
        else:
            self.note.setText("Profiling the likelihood…")
            self._lane.submit(lambda job: profiles(fitted.model.likelihood(job), fitted.fit, job), self._receive)

    def clear(self) -> None:
        self._lane.cancel()
        self._fitted, self.profiles = None, ()
        self.note.clear()
        self._draw()

    def _cancel(self) -> None:
        self.clear()
        self._stale = True
        self.note.setText("Profiling was cancelled. Open this page again to resume.")

    def _receive(self, found: tuple[Profile, ...]) -> None:
        self.profiles = found
        self._draw()

    def _draw(self) -> None:
        while len(self.plots) < len(self.profiles):
            plot = XYPlot("Profile likelihood", y_label="" if self.plots else "Log-lik. less best")
            plot.canvas.setToolTip(tooltip(_READING))
            self.plots.append(plot)
            plot.setMinimumWidth(14 * self.fontMetrics().height())
            self._shelf.addWidget(plot, 1)
        self.note.setVisible(not self.profiles)
        for place, plot in enumerate(self.plots):
            plot.setVisible(place < len(self.profiles))
        for plot, profile in zip(self.plots, self.profiles, strict=False):
            parameter = profile.parameter
            low, high = (number(end, 3) if end is not None else "open" for end in profile.interval)
            open_ended = profile.interval == (None, None)
            plot.title.setText(f"{parameter.symbol}: " + ("not pinned down" if open_ended else f"{low} to {high}"))
            plot.x_axis.describe(f"{parameter.label} ({parameter.name})")
            peak = int(np.argmax(profile.drops))
            layers: list[Layer | Rule] = [
                Rule("muted", profile.cutoff, "95%", place=0.02),
                Line("filtered", profile.values, profile.drops),
                Points("filtered", profile.values[[peak]], profile.drops[[peak]]),
            ]
            if self.study is not None and parameter.name in self.study.tuned:
                layers.append(
                    Rule("warning", self.study.tuned[parameter.name], "your value", vertical=True, place=0.12)
                )
            plot.show_layers(layers, y=(3 * profile.cutoff, profile.drops[peak] - 0.25 * profile.cutoff))
