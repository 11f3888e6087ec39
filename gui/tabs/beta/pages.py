"""Whether beta drifts, whether following it hedges better, how near it is to the truth, and how rows were joined."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout

from core.analysis.scoring.hedging import Hedge
from core.wording import number, p_value, percent
from core.workspace.analyses.beta.hedges import Hedging
from core.workspace.analyses.beta.study import BetaStudy
from core.workspace.analyses.volatility.holdout import training_limits
from gui.plots.parts.axes import percent_tick
from gui.plots.parts.legend import Entry
from gui.plots.time_plot import Split, TimePlot, Trace
from gui.plots.timeline import Timeline
from gui.tabs.details import DetailPage
from gui.tasks.lanes import Lane
from gui.widgets.activity import Activity
from gui.widgets.labels import plain_label, tooltip
from gui.widgets.table_view import Cell, Row, TableView

_COLOURS = {"filter": "filtered", "static": "data", "expanding": "predicted", "rolling": "evidence"}
_ESTIMATES = {
    "predicted": ("Predicted", "predicted"),
    "filtered": ("Filtered", "filtered"),
    "smoothed": ("Smoothed, with hindsight", "smoothed"),
    "rolling_ols": ("Rolling OLS", "evidence"),
    "ols": ("OLS, with hindsight", "data"),
}
_LEAD = (
    "The running total of each hedge's squared errors less the filter's, as a share of its own total. A rising line "
    "means that the filter is gaining. Drag the split to train on more or fewer returns."
)


class HedgingPage(DetailPage[BetaStudy]):
    def __init__(self, timeline: Timeline, activity: Activity, move_split: Callable[[int], None]) -> None:
        super().__init__()
        self.hedging: Hedging | None = None
        self._asked: object = None
        self.drift, self.verdict = plain_label(wrap=True), plain_label(wrap=True)
        self.drift.setToolTip(
            tooltip(
                "Nyblom's score test against lasting and passing changes, with a bootstrap for changing volatility."
            )
        )
        headers = (
            "Hedge",
            Cell("Error", "The root mean square of the asset's return less beta times the market's, per period."),
            Cell("Risk removed", "The share of the unhedged mean square that the hedge takes away."),
            Cell("p", "Diebold and Mariano's test of equal squared errors, against the filter."),
            "Reading",
        )
        self.table = TableView("Hedges out of sample", headers, numeric=(1, 2, 3))
        self.lead = TimePlot("The filter's lead", timeline)
        self.lead.describe_pane(0, "Squared error saved", percent_tick)
        self.lead.legend.hide()
        self.lead.title.setToolTip(tooltip(_LEAD))
        self.lead.split_moved.connect(move_split)
        words = QVBoxLayout()
        words.setSpacing(3)
        words.addWidget(self.drift)
        words.addWidget(self.verdict)
        words.addWidget(self.table, 1)
        self.row.addLayout(words, 62)
        self.row.addWidget(self.lead, 38)
        self._lane = Lane(self)
        self._lane.failed.connect(lambda error: self.verdict.setText(str(error)))
        activity.watch(self._lane, "Testing the hedges…", self._cancel)

    def present(self, study: BetaStudy) -> None:
        asked = study.fitted, study.train, study.baselines.window
        if asked == self._asked:
            return
        self.clear()
        self._asked, drift = asked, study.baselines.drift
        self.drift.setText(f"{drift.verdict}. {drift.reading}")
        self.verdict.setText("Refitting on the training part…")
        self._lane.submit(study.hedging, lambda found: self._draw(study, found))

    def _draw(self, study: BetaStudy, found: Hedging) -> None:
        self.hedging = found
        self.verdict.setText(" ".join((found.verdict, *found.cautions)))
        amount = number if study.series.meaning == "levels" else lambda value: f"{number(100 * value)}%"
        self.table.show_rows([_row(found, hedge, amount(hedge.rmse)) for hedge in found.hedges])
        before = np.full(found.train, np.nan)
        self.lead.set_traces(
            [
                Trace(Entry(h.key, found.label(h), _COLOURS[h.key]), 0, np.append(before, h.lead), text=percent)
                for h in found.hedges[1:]
            ]
        )
        self.lead.set_split(Split(found.train, "Training", "Test", training_limits(len(study.series))))

    def clear(self) -> None:
        self._lane.cancel()
        self.hedging = self._asked = None
        self.drift.clear()
        self.verdict.clear()
        self.table.show_rows(())
        self.lead.set_split(None)
        self.lead.set_traces(())

    def _cancel(self) -> None:
        self._lane.cancel()
        self._asked, self._stale = None, True
        self.verdict.setText("The hedge test was cancelled. Open this page again to resume.")


def _row(found: Hedging, hedge: Hedge, error: str) -> Row:
    test = hedge.against_filter
    colour = "muted" if not test.significant else "good" if test.mean > 0 else "warning"
    return (
        Cell(found.label(hedge), swatch=_COLOURS[hedge.key]),
        error,
        percent(hedge.removed),
        "" if np.isnan(test.p_value) else p_value(test.p_value),
        Cell(found.reading(hedge), colour=colour),
    )


class TruthPage(DetailPage[BetaStudy]):
    def __init__(self) -> None:
        super().__init__()
        self.table = TableView("Against the true beta", ("Estimate", "Error in beta", "Truth in band", ""), (1, 2))
        self.note = plain_label(role="muted", wrap=True)
        self.note.setMargin(6)
        self.note.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.row.addWidget(self.table, 13)
        self.row.addWidget(self.note, 7)

    def present(self, study: BetaStudy) -> None:
        self.table.show_rows(
            [
                (
                    Cell(_ESTIMATES[each.key][0], swatch=_ESTIMATES[each.key][1]),
                    number(each.rmse, 3),
                    "–" if each.covered is None else percent(each.covered),
                    "",
                )
                for each in study.accuracy
            ]
        )
        self.note.setText(
            "The error is the root mean square distance from the simulated beta, over the dates at which every "
            f"estimate exists. An honest band holds the truth about {study.coverage:.0%} of the time, though one "
            "path can stray from that by several points."
        )

    def clear(self) -> None:
        self.table.show_rows(())
        self.note.clear()


class JoiningPage(DetailPage[BetaStudy]):
    def __init__(self) -> None:
        super().__init__()
        self.table = TableView("How the columns were joined", ("What was read, matched and left out",))
        self.row.addWidget(self.table)

    def present(self, study: BetaStudy) -> None:
        self.table.show_rows(
            [(Cell(text, colour="warning" if kind == "warning" else "text"),) for kind, text in study.joining()]
        )

    def clear(self) -> None:
        self.table.show_rows(())
