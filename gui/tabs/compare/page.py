"""The Compare page: the models to enter, the split, the truth and the score."""

from dataclasses import replace
from typing import Any

from core.analysis.scoring.scores import CLASSES, QLIKE, SCORES
from core.workspace.analyses.compare.analysis import CompareAnalysis
from core.workspace.analyses.compare.standings import Standings
from core.workspace.analyses.volatility.contestants import on_offer
from core.workspace.project.setup import Setup
from gui.tabs.compare.truth_panel import TruthPanel
from gui.tabs.desk import Desk
from gui.tabs.page import Page
from gui.tabs.panels.contestants import ContestantList
from gui.tabs.panels.holdout import HoldoutPanel
from gui.widgets.choice import Choice
from gui.widgets.labels import plain_label


class ComparePage(Page):
    chart_share = 0.55

    def __init__(self, desk: Desk, analysis: CompareAnalysis) -> None:
        super().__init__(desk, analysis)
        self.contestants = ContestantList(lambda keys: self._choose("change the models compared", contestants=keys))
        self.holdout, self.truth = HoldoutPanel(desk), TruthPanel(desk)
        self.side.add_section("Models", self.contestants)
        hint = plain_label("Drag the line on the chart, or type.", "muted")
        self.side.add_section("Training and test", hint, self.holdout)
        self.side.add_section("Truth", self.truth)
        self.main.split_moved.connect(self.holdout.move_split)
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
        self.set_corner(plain_label("Values"), self.estimate, plain_label("  Rank by"), self.score)

    def _choose(self, label: str, **choices: Any) -> None:
        self.desk.edit(label, compare=replace(self.desk.setup.compare, **choices))

    def follow(self, setup: Setup) -> None:
        self.contestants.show_choice(on_offer(setup.volatility), setup.compare.contestants)
        self.holdout.show_setup(setup)
        self.estimate.show_value(setup.compare.estimate)

    def present(self) -> None:
        standings: Standings | None = self.outcome
        self.truth.show_truth(self.desk.setup, standings.comparison.truth if standings else None)
        if standings is not None:
            usable = standings.usable_scores
            self.score.offer((each.label, each) for each in usable or [standings.score])
            self.score.show_value(standings.score)
            self.score.setEnabled(bool(usable))
