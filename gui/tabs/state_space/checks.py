"""Does the model fit? Its one-step errors with their tests, and the outliers and breaks that it cannot explain."""

import numpy as np
from PySide6.QtWidgets import QVBoxLayout

from core.wording import number
from core.workspace.analyses.state_space.study import StateSpaceStudy
from gui.plots.parts.legend import Entry
from gui.plots.time_plot import TimePlot, Trace
from gui.plots.timeline import Timeline
from gui.tabs.details import DetailPage
from gui.tabs.diagnostics import InnovationsPage
from gui.widgets.choice import Choice
from gui.widgets.labels import plain_label, shortened
from gui.widgets.table_view import Cell, TableView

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


class ResidualsPage(InnovationsPage[StateSpaceStudy]):
    def __init__(self, timeline: Timeline) -> None:
        super().__init__(timeline)
        self.series = Subject(self, "The series whose errors are tested")
        self.errors.add_control(self.series)

    def present(self, study: StateSpaceStudy) -> None:
        labels = list(study.observed)
        label = labels[self.series.among(labels)]
        if (found := study.diagnostics[label]) is None:
            self.clear()
            self.errors.set_placeholder("Too few errors to test")
            return
        self.draw(study.innovations[label], found)
        self.note.setText(
            "Each observation less its prediction, in standard deviations. A good model leaves only noise."
        )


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
        self.table = TableView("Outliers and breaks", headers, numeric=(2, 3))
        self.table.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self.table.cellClicked.connect(self._zoom)
        self.table.cellActivated.connect(self._zoom)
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
            f"{'Click a row or press Enter to zoom.' if shocks.flags else 'Nothing stands out.'} "
            "Chance alone takes about one "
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
            flag = self.study.shocks.flags[row]
            step = flag.step
            if (place := self.noise.findText(shortened(f"{flag.kind.title()}s in {flag.subject}"))) >= 0:
                self.noise.setCurrentIndex(place)
                self.offer(self.study)
            self._timeline.set_span(step - _AROUND_A_FLAG, step + _AROUND_A_FLAG)
            self._timeline.set_hover(step)

    def clear(self) -> None:
        self.table.show_rows(())
        self.residuals.set_traces(())
        self.note.clear()
