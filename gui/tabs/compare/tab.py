"""Which model tracks this series best on data that it has not seen, and could its lead be chance?"""

from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from core.analysis.scoring.scores import APART, CLASSES, QLIKE, SCORES
from core.analysis.significance import LEVEL
from core.workspace.analyses.compare.comparison import entered
from core.workspace.analyses.compare.standings import Standings
from core.workspace.analyses.compare.tables import pair_table, scores_table, series_table
from core.workspace.analyses.volatility.contestants import on_offer
from core.workspace.export.settings_table import settings_table
from core.workspace.project.project import Project
from gui.plots.timeline import Timeline
from gui.tabs.compare.charts import LeadChart, OverlayChart
from gui.tabs.compare.runner import ComparisonRunner
from gui.tabs.compare.tables import PairTable, RankingTable
from gui.tabs.compare.truth_panel import TruthPanel
from gui.tabs.desk import Desk
from gui.tabs.frame import ReportTab
from gui.tabs.page import Exports
from gui.tabs.panels.contestants import ContestantList
from gui.tabs.panels.holdout import HoldoutPanel, split_of
from gui.widgets.buttons import text_button
from gui.widgets.choice import Choice
from gui.widgets.labels import plain_label

_PAIRS = (
    f"Diebold-Mariano p-values. At the {LEVEL:.0%} level, ▲ the row beats the column and ▼ it loses. "
    "Among many pairs, a few will pass by chance."
)
_LEAD = "Each model's running loss less the leader's. A line rises while the leader wins, and falls while it loses."


class CompareTab(ReportTab):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._project = Project()
        self.runner = ComparisonRunner(self, desk.fits, desk.activity)
        self.contestants, self.holdout, self.truth = ContestantList(self._tick), HoldoutPanel(desk), TruthPanel(desk)
        self.side.add_section("Models", self.contestants)
        self.side.add_section(
            "Training and test", plain_label("Drag the line on the chart, or type.", "muted"), self.holdout
        )
        self.side.add_section("Truth", self.truth)
        self.resume = text_button("Resume", "Fit the models that are left", self.runner.resume, "primary")
        self.headline_row.addWidget(self.resume)

        self.chart = OverlayChart(self.timeline)
        self.chart.split_moved.connect(self.holdout.move_split)
        self.set_chart(self.chart, 0.55)
        self.ranking, self.pairs, self.lead = RankingTable(), PairTable(), LeadChart(Timeline(self))
        self.class_note = plain_label(role="muted", wrap=True)
        self._add_page("Ranking", self.ranking, self.class_note)
        self._add_page("Pairwise tests", self.pairs, plain_label(_PAIRS, "muted", wrap=True))
        self._add_page("Lead over time", self.lead, plain_label(_LEAD, "muted", wrap=True))

        self.estimate = Choice(
            "Class of estimate",
            "\n".join(CLASSES.values()),
            [(name.title(), name) for name in CLASSES],
            lambda estimate: self._choose("change the values compared", estimate=estimate),
            snug=True,
        )
        self.score = Choice(
            "Rank by",
            "\n".join(f"{score.label}: {score.meaning}" for score in SCORES),
            [(QLIKE.label, QLIKE)],
            lambda score: self._choose("change the score", score=score.key),
            snug=True,
        )
        self.score.setMinimumContentsLength(max(len(score.label) for score in SCORES))
        corner = QWidget()
        row = QHBoxLayout(corner)
        row.setContentsMargins(0, 0, 0, 2)
        for widget in (plain_label("Values"), self.estimate, plain_label("  Rank by"), self.score):
            row.addWidget(widget)
        self.details.setCornerWidget(corner)
        self.runner.changed.connect(self._show_standings)

    def _add_page(self, title: str, content: QWidget, note: QWidget) -> None:
        page = QWidget()
        column = QVBoxLayout(page)
        column.setContentsMargins(0, 6, 0, 0)
        column.setSpacing(3)
        column.addWidget(content, 1)
        column.addWidget(note)
        self.details.addTab(page, title)

    def exports(self) -> Exports | None:
        standings = self.runner.standings
        if standings is None or self.runner.busy or not standings.comparison.runs:
            return None
        comparison, project = standings.comparison, self.desk.project
        tables = {
            "Scores": lambda: scores_table(comparison, standings.score),
            "Tests": lambda: pair_table(comparison),
            "Series": lambda: series_table(comparison),
            "Settings": lambda: settings_table(
                comparison.series, compare=project.compare, holdout=project.holdout, volatility=project.volatility
            ),
        }
        return Exports(f"{comparison.series.name} comparison", tables)

    def _tick(self, keys: tuple[str, ...]) -> None:
        self._choose("change the models compared", contestants=keys)

    def _choose(self, label: str, **choices: Any) -> None:
        self.desk.edit(label, compare=replace(self.desk.project.compare, **choices))

    def follow(self, project: Project) -> None:
        if project.source is None:
            return
        self._project = project
        self.timeline.set_times(project.source.series.times)
        self.contestants.show_choice(on_offer(project.volatility), project.compare.contestants)
        self.holdout.show_project(project)
        self.estimate.show_value(project.compare.estimate)
        self.runner.follow(project)
        self.chart.set_split(split_of(project))

    def _show_standings(self) -> None:
        runner, standings = self.runner, self.runner.standings
        headline, detail = self._words(standings)
        self.chart.show_standings(standings, headline)
        self.lead.show_standings(standings)
        self.pairs.show_standings(standings)
        self.ranking.show_standings(standings, "Cancelled" if runner.cancelled else "Fitting…")
        self.truth.show_truth(self._project, standings.comparison.truth if standings else None)
        self.class_note.setText(f"{CLASSES[self.desk.project.compare.estimate]} {APART}")
        self.messages.show_messages("warning", standings.comparison.warnings if standings else ())
        self.resume.setVisible(runner.cancelled)
        self.headline.setText(headline)
        self.detail.setText(detail)
        if standings is not None:
            usable = standings.usable_scores
            self.score.offer((each.label, each) for each in usable or [standings.score])
            self.score.show_value(standings.score)
            self.score.setEnabled(bool(usable))
            self.set_caption(" ".join([f"{headline}. {detail}", *standings.comparison.warnings]))

    def _words(self, standings: Standings | None) -> tuple[str, str]:
        """A verdict is given only when every model is in."""
        if self.runner.problem:
            return "No comparison", f"{self.runner.problem} Open a longer series."
        if standings is not None and len(standings.comparison.runs) == len(standings.comparison.contestants):
            return standings.verdict.headline, standings.verdict.detail
        done = f"{len(standings.comparison.runs) if standings else 0} of {len(entered(self._project))} models done"
        if self.runner.cancelled:
            return f"Cancelled, with {done}", "Press Resume to fit the rest."
        return f"Fitting… {done}", "Each model appears as soon as it is fitted, so the ranking may still change."
