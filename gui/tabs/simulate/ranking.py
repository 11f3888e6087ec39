"""Which tracker is best on this process, over many paths?"""

from collections import deque
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import cast

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLineEdit, QScrollArea, QVBoxLayout, QWidget

from core.analysis.scoring.path_ranking import Standing
from core.models.settings import Value
from core.wording import decimals
from core.workspace.analyses.simulate.tournament import (
    CLASSES,
    LOSSES,
    PATHS,
    Tournament,
    TournamentPlan,
    run_tournament,
)
from core.workspace.analyses.volatility.contestants import Contestant
from gui.plots.error_bars import ErrorBar, ErrorBarPlot
from gui.tabs.panels.contestants import ContestantList
from gui.tasks.lanes import Lane
from gui.widgets.activity import Activity
from gui.widgets.buttons import text_button
from gui.widgets.choice import Choice
from gui.widgets.labels import plain_label, set_role, tooltip
from gui.widgets.message_bar import MessageBar
from gui.widgets.settings_form import SettingsForm
from gui.widgets.table_view import Cell, TableView

_REMEMBERED = 10
_SHOWN_AS = {"MSE": (1e4, "MSE of annual variance × 10,000"), "QLIKE": (1.0, "QLIKE")}
_HEADERS = (
    Cell("Model", "Best first."),
    Cell("Mean loss", "Over the test periods of all paths, ± one standard error. Lower is better."),
    Cell("Gap to best", "The mean of the differences path by path, ± one standard error."),
    Cell("Wins", "The paths on which this model had the lowest loss."),
    Cell("Reading", "Whether the 95% interval of the gap leaves out zero."),
)
_NUMERIC = (1, 2, 3)
_BARS = (
    "Thin bars are 95% intervals of the mean loss. Thick bars are 95% intervals of the gap to the best, "
    "path by path: one that misses the dashed line is a real difference."
)
_KEY = "A thin bar is for the mean loss. A thick bar that misses the dashed line is a real gap to the best."
_INVITATION = "One path can flatter any model. Repeat to fit each on the first 60% of many paths and score the rest."


class RankingPage(QWidget):
    """Shows a tournament only while its plan is the one chosen. Recent ones are kept, so undo brings them back."""

    def __init__(self, activity: Activity, choose: Callable[[str, Value | tuple[str, ...]], None]) -> None:
        """`choose` gets the name of a field of the simulation choices, and its new value."""
        super().__init__()
        self._plan: TournamentPlan | None = None
        self._finished: deque[Tournament] = deque(maxlen=_REMEMBERED)
        self._note = ""
        self.messages = MessageBar()
        self.lane = Lane(self)
        self.lane.failed.connect(lambda error: self.messages.show_messages("error", [str(error)]))
        self.lane.busy_changed.connect(self._show)
        self.lane.progressed.connect(self._show_progress)
        activity.watch(self.lane, "Ranking the models…", self._cancel)

        self.contestants = ContestantList(lambda keys: choose("contestants", keys))
        self.form = SettingsForm([PATHS], lambda setting, value: choose(setting.name, value))
        self.paths_box = cast(QLineEdit, self.form.controls[PATHS.name])
        self.button = text_button("Repeat", "Fit the ticked models on every path, and rank them", self._start_or_stop)
        self.kind = Choice(
            "Class of estimate",
            "Predicted uses the returns before each day, filtered those up to it, and smoothed all of them.",
            [(kind.title(), kind) for kind in CLASSES],
            lambda _: self._show(),
            snug=True,
        )
        self.kind.show_value("filtered")
        self.loss = Choice(
            "Rank by",
            "MSE is the mean squared error, which turbulent days dominate. QLIKE weighs errors relative to the truth.",
            [(loss, loss) for loss in LOSSES],
            lambda _: self._show(),
            snug=True,
        )
        self.verdict = plain_label(wrap=True)
        self.chart = ErrorBarPlot("Mean loss, with 95% intervals")
        self.chart.canvas.setToolTip(tooltip(_BARS))
        self._key = plain_label(_KEY, "muted", wrap=True)
        self.table = TableView("Ranking", _HEADERS, _NUMERIC)
        self._lay_out()

    def _lay_out(self) -> None:
        ticks = QScrollArea(widgetResizable=True)
        ticks.setFrameShape(QFrame.Shape.NoFrame)
        ticks.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        ticks.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        ticks.setWidget(self.contestants)
        controls, top, results, report = QWidget(), QHBoxLayout(), QHBoxLayout(), QVBoxLayout()
        controls.setFixedWidth(self.fontMetrics().horizontalAdvance("Repeat over 1,000 paths") + 36)
        column = QVBoxLayout(controls)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        for widget in (self.button, self.form, ticks):
            column.addWidget(widget)
        top.addWidget(self.verdict, 1)
        for label, choice in (("Values", self.kind), ("  Rank by", self.loss)):
            top.addWidget(plain_label(label))
            top.addWidget(choice)
        results.addWidget(self.chart, 4)
        results.addWidget(self.table, 5)
        report.addLayout(top)
        report.addWidget(self.messages)
        report.addLayout(results, 1)
        report.addWidget(self._key)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 6, 0, 0)
        row.addWidget(controls)
        row.addLayout(report, 1)

    @property
    def tournament(self) -> Tournament | None:
        return next((finished for finished in self._finished if finished.plan == self._plan), None)

    def show_plan(self, plan: TournamentPlan, offered: Sequence[Contestant]) -> None:
        self.contestants.show_choice(offered, [contestant.key for contestant in plan.contestants])
        self.form.show_values({"paths": plan.paths})
        if plan != self._plan:
            self._note = "The choices changed." if self.lane.busy or self.tournament else self._note
            self._plan = plan
            self.lane.cancel()
            self._show()

    def _start_or_stop(self) -> None:
        if self.lane.busy:
            self._cancel()
        elif (plan := self._plan) is not None:
            self._note = ""
            self.lane.submit(lambda job: run_tournament(plan, job), self._finish)

    def _cancel(self) -> None:
        self._note = "Cancelled."
        self.lane.cancel()

    def _finish(self, tournament: Tournament) -> None:
        self._finished.appendleft(tournament)
        self._show()

    def _show_progress(self, share: float) -> None:
        if self._plan is not None:
            self.verdict.setText(f"{round(share * self._plan.paths):,} of {self._plan.paths:,} paths are done.")

    def _show(self) -> None:
        if (plan := self._plan) is None:
            return
        tournament, busy = self.tournament, self.lane.busy
        self.button.setText("Cancel" if busy else f"Repeat over {plan.paths:,} paths")
        self.button.setEnabled(bool(plan.contestants))
        self.messages.show_messages("warning", tournament.warnings if tournament else ())
        self._key.setVisible(tournament is not None and not busy)
        set_role(self.verdict, "strong" if tournament and not busy else "muted")
        if tournament is not None and not busy:
            self._show_standings(tournament)
        else:
            waiting = f"{self._note} {_INVITATION}".strip() if plan.contestants else "Tick at least one model to rank."
            self.verdict.setText("Fitting the first path…" if busy else waiting)
            self.chart.show_nothing("Working…" if busy else "No ranking yet")
            self.table.set_headers(_HEADERS, _NUMERIC)
            self.table.show_rows([])

    def _show_standings(self, tournament: Tournament) -> None:
        kind, loss = CLASSES[self.kind.currentIndex()], self.loss.currentText()
        standings, labels, (scale, axis) = tournament.standings[kind, loss], tournament.labels, _SHOWN_AS[loss]
        self.verdict.setText(tournament.verdict(kind, loss))
        unit = Cell(loss if scale == 1 else f"{loss} × 10⁴", _HEADERS[1].meaning)
        self.table.set_headers((_HEADERS[0], unit, *_HEADERS[2:]), _NUMERIC)
        self.table.show_rows([_row(labels[s.key], s, standings[0], scale) for s in standings])
        bars = [ErrorBar(labels[s.key], s.key, scale * s.mean, scale * s.reach, scale * s.gap_reach) for s in standings]
        self.chart.show_bars(bars, f"{kind.title()} {axis}")
        if not bars:
            self.chart.show_nothing("Nothing to rank")
        about = f"{tournament.plan.recipe.caption}. Last 40% of {tournament.paths_ranked:,} paths. {_BARS}"
        self.chart.setProperty("caption", about)


def _row(label: str, standing: Standing, best: Standing, scale: float) -> list[str | Cell]:
    """Every figure has the decimals that give the best loss three digits."""
    places = min(max(2 - Decimal(scale * best.mean).adjusted(), 0), 10)

    def with_error(value: float, stderr: float) -> str:
        return f"{decimals(scale * value, places)} ± {decimals(scale * stderr, places)}"

    reading = Cell("Best", colour="good") if standing is best else "Worse" if standing.clearly_behind else "Too close"
    gap = "–" if standing is best else with_error(standing.gap, standing.gap_stderr)
    name = Cell(label, swatch=standing.key)
    return [name, with_error(standing.mean, standing.stderr), gap, f"{standing.wins:,}", reading]
