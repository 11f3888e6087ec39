"""The innovations over time, their autocorrelations, and tests of them."""

from collections.abc import Callable

import numpy as np
from PySide6.QtWidgets import QVBoxLayout

from core.analysis.diagnostics.innovations import Diagnostics, diagnose
from core.arrays import Vector
from core.models.explain.walk import Stage
from core.wording import number, p_value
from gui.plots.parts.legend import Entry
from gui.plots.time_plot import TimePlot, Trace
from gui.plots.timeline import Timeline
from gui.plots.xy_plot import Bars, Rule, XYPlot
from gui.tabs.details import DetailPage, Kind
from gui.tasks.lanes import Lane
from gui.widgets.activity import Activity
from gui.widgets.labels import plain_label
from gui.widgets.table_view import Cell, TableView


class InnovationsPage(DetailPage[Kind]):
    """A subclass finds the innovations and their tests in `present`, and calls `draw`."""

    def __init__(self, timeline: Timeline) -> None:
        super().__init__()
        self.errors = TimePlot("Innovations", timeline)
        self.errors.describe_pane(0, "Std. deviations")
        self.errors.legend.hide()
        self.correlations = XYPlot("Their autocorrelation")
        self.correlations.x_axis.describe("Lag", whole=True)
        self.checks = TableView("Tests of the innovations", ("Test", "Value", "p", "Reading"), numeric=(1, 2))
        self.note = plain_label(role="muted", wrap=True)
        words = QVBoxLayout()
        words.addWidget(self.checks, 1)
        words.addWidget(self.note)
        self.row.addWidget(self.errors, 25)
        self.row.addWidget(self.correlations, 21)
        self.row.addLayout(words, 54)

    def draw(self, innovations: Vector, found: Diagnostics) -> None:
        self.errors.set_placeholder("")
        entry = Entry("innovations", "Innovation", "data")
        self.errors.set_traces([Trace(entry, 0, innovations, Stage.OBSERVE, look="stems")])
        lags = np.arange(1.0, len(found.autocorrelations) + 1)
        bounds = [Rule("muted", found.noise_bound, "95% for noise"), Rule("muted", -found.noise_bound)]
        reach = max(1.1 * float(np.abs(np.nan_to_num(found.autocorrelations)).max()), 2 * found.noise_bound)
        self.correlations.show_layers([Bars("filtered", lags, found.autocorrelations), *bounds], y=(-reach, reach))
        self.checks.show_rows(
            [
                (
                    check.name,
                    number(check.statistic, 3),
                    p_value(check.p_value),
                    Cell(check.reading, colour="text" if check.passed else "warning"),
                )
                for check in found.checks
            ]
        )

    def clear(self) -> None:
        self.errors.set_traces(())
        self.errors.set_placeholder("")
        self.correlations.show_nothing("")
        self.checks.show_rows(())
        self.note.clear()


class DiagnosticsPage(InnovationsPage[Kind]):
    def __init__(
        self, timeline: Timeline, activity: Activity, innovations: Callable[[Kind], Vector], note: Callable[[Kind], str]
    ) -> None:
        """`innovations` gives a study's standardised innovations, off the GUI thread, and `note` says what they are."""
        super().__init__(timeline)
        self._innovations, self._note = innovations, note
        self._lane = Lane(self)
        activity.watch(self._lane, "Testing the innovations…", self.clear)

    def present(self, study: Kind) -> None:
        self.note.setText(self._note(study))
        if not self.correlations.layers:
            self.correlations.show_nothing("Computing…")
            self.errors.set_placeholder("Computing…")
        self._lane.submit(lambda job: (z := self._innovations(study), diagnose(z)), lambda both: self.draw(*both))

    def clear(self) -> None:
        self._lane.cancel()
        super().clear()
