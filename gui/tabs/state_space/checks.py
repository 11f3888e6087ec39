"""Does the model fit? Its one-step errors with their tests, and the outliers and breaks that it cannot explain."""

import numpy as np
from PySide6.QtWidgets import QVBoxLayout

from core.wording import number, p_value
from core.workspace.state_space.study import StateSpaceStudy
from gui.plots.legend import Entry
from gui.plots.time_plot import TimePlot, Trace
from gui.plots.timeline import Timeline
from gui.plots.xy_plot import Bars, Rule, XYPlot
from gui.tabs.details import DetailPage
from gui.widgets.choice import Choice
from gui.widgets.labels import plain_label
from gui.widgets.result_table import Cell, ResultTable

_AROUND_A_FLAG = 30
"""Steps on each side."""


class Subject(Choice):
    """Which of several series or states a page shows. With only one, it is hidden."""

    def __init__(self, page: DetailPage[StateSpaceStudy], meaning: str) -> None:
        super().__init__("Shown", meaning, (), lambda _: page.offer(page.study), snug=True)

    def among(self, names: list[str]) -> int:
        """Offer these, and give the place of the chosen one."""
        self.offer((name, (place, name)) for place, name in enumerate(names))
        self.setVisible(len(names) > 1)
        return max(self.currentIndex(), 0)


class ResidualsPage(DetailPage[StateSpaceStudy]):
    def __init__(self, timeline: Timeline) -> None:
        super().__init__()
        self.series = Subject(self, "The series whose errors are tested")
        self.errors = TimePlot("Innovations", timeline)
        self.errors.describe_pane(0, "Std. deviations")
        self.errors.legend.hide()
        self.errors.add_control(self.series)
        self.correlations = XYPlot("Their autocorrelation")
        self.correlations.x_axis.describe("Lag", whole=True)
        self.checks = ResultTable("Tests of the innovations", ("Test", "Value", "p", "Reading"), numeric=(1, 2))
        words = QVBoxLayout()
        words.addWidget(self.checks, 1)
        note = "Each observation less its prediction, in standard deviations. A good model leaves only noise."
        words.addWidget(plain_label(note, "muted", wrap=True))
        self.row.addWidget(self.errors, 25)
        self.row.addWidget(self.correlations, 21)
        self.row.addLayout(words, 54)

    def present(self, study: StateSpaceStudy) -> None:
        labels = list(study.observed)
        label = labels[self.series.among(labels)]
        entry = Entry("innovations", "Innovation", "data")
        self.errors.set_traces([Trace(entry, 0, study.innovations[label], look="stems")])
        if (found := study.diagnostics[label]) is None:
            self.correlations.show_nothing("Too few errors to test")
            self.checks.show_rows(())
            return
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
        self.correlations.show_nothing("")
        self.checks.show_rows(())


class FlagsPage(DetailPage[StateSpaceStudy]):
    def __init__(self, timeline: Timeline) -> None:
        super().__init__()
        self._timeline = timeline
        headers = (
            "When",
            "What",
            Cell("Size", "The estimated shock, in the units of its series or state."),
            Cell("t", "The size over its standard error, with the larger shocks taken out."),
            "Evidence",
        )
        self.table = ResultTable("Outliers and breaks", headers, numeric=(2, 3))
        self.table.setSelectionBehavior(ResultTable.SelectionBehavior.SelectRows)
        self.table.cellClicked.connect(self._zoom)
        self.note = plain_label(role="muted", wrap=True)
        self.noise = Subject(self, "The series or state whose auxiliary residuals are drawn")
        self.residuals = TimePlot("Auxiliary residuals", timeline)
        self.residuals.describe_pane(0, "t statistic")
        self.residuals.legend.hide()
        self.residuals.add_control(self.noise)
        words = QVBoxLayout()
        words.addWidget(self.table, 1)
        words.addWidget(self.note)
        self.row.addLayout(words, 52)
        self.row.addWidget(self.residuals, 48)

    def present(self, study: StateSpaceStudy) -> None:
        shocks = study.shocks
        found = {f"Outliers in {name}": each for name, each in shocks.observation_residuals.items()}
        found |= {f"Breaks in {name}": each for name, each in shocks.state_residuals.items()}
        if not found:
            self.clear()
            self.note.setText("The filter diverged, so nothing can be flagged.")
            return
        self.table.show_rows(
            [
                (
                    Cell(flag.when, flag.sentence),
                    Cell(f"{flag.kind.title()} in {flag.subject}", flag.sentence),
                    number(flag.size),
                    number(flag.residual, 3),
                    Cell("clear", colour="warning") if flag.clear else Cell("possible", colour="muted"),
                )
                for flag in shocks.flags
            ]
        )
        self.note.setText(
            f"{'Click a row to zoom to it.' if shocks.flags else 'Nothing stands out.'} Chance alone takes about one "
            f"t beyond ±{shocks.threshold:.1f} (possible), and seldom any beyond ±{shocks.clear_threshold:.1f} (clear)."
        )
        values = list(found.values())[self.noise.among(list(found))]
        limits = [
            Trace(Entry(f"limit{side}", "", "alert"), 0, np.full(len(values), side * shocks.threshold))
            for side in (-1, 1)
        ]
        self.residuals.set_traces([Trace(Entry("t", "t statistic", "data"), 0, values, look="stems"), *limits])

    def _zoom(self, row: int) -> None:
        if self.study is not None:
            step = self.study.shocks.flags[row].step
            self._timeline.set_span(step - _AROUND_A_FLAG, step + _AROUND_A_FLAG)
            self._timeline.set_hover(step)

    def clear(self) -> None:
        self.table.show_rows(())
        self.residuals.set_traces(())
        self.note.clear()
