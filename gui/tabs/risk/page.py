"""The Position page: what is held, the model, the levels and horizons, and the split of the backtest."""

from collections.abc import Mapping
from typing import Any

from core.arrays import Times
from core.models.catalogue import models
from core.workspace.analyses.fitted.analysis import model_analysis
from core.workspace.analyses.risk.analysis import RiskAnalysis
from core.workspace.analyses.risk.split import risk_holdout
from core.workspace.analyses.risk.tables import BREACH_PICK
from core.workspace.analyses.risk.words import held_values
from core.workspace.analyses.volatility import contestants
from core.workspace.project.choices import Holdout
from core.workspace.project.risk_choices import RiskChoices
from core.workspace.project.setup import Setup
from gui.tabs.desk import Desk
from gui.tabs.page import Page
from gui.tabs.panels.holdout import HoldoutPanel
from gui.tabs.panels.model import ModelPanel
from gui.tabs.risk.panels import PositionPanel, RiskPanel
from gui.widgets.message_bar import MessageBar


class _BacktestPanel(HoldoutPanel):
    def chosen(self, setup: Setup) -> tuple[Times | None, Holdout]:
        times, holdout = super().chosen(setup)
        return times, holdout if times is None else risk_holdout(times, holdout, setup.risk)

    def change(self, label: str, **parts: Any) -> None:
        """The first change makes what is on show the user's own, so that nothing else moves with it."""
        super().change(label, **(vars(self.chosen(self._desk.setup)[1]) | parts))


class RiskPage(Page):
    chart_share = 0.6

    def __init__(self, desk: Desk, analysis: RiskAnalysis) -> None:
        super().__init__(desk, analysis)
        self.models = ModelPanel(
            models("volatility"), lambda label, choices: desk.edit(label, volatility=choices), self._fitted_values
        )
        self.held = MessageBar()

        def edit(label: str, choices: RiskChoices) -> None:
            desk.edit(label, risk=choices)

        self.position = PositionPanel(lambda: desk.setup.risk, edit)
        self.choices, self.holdout = RiskPanel(lambda: desk.setup.risk, edit), _BacktestPanel(desk)
        self.side.add_section("Position", self.position)
        self.side.add_section("Model", self.models, self.held)
        self.side.add_section("Levels and horizons", self.choices)
        self.side.add_section("Backtest", self.holdout)
        self.main.split_moved.connect(self.holdout.move_split)

    def follow(self, setup: Setup) -> None:
        self.models.show_choices(setup.volatility, setup.source)
        held = held_values(contestants.current(setup.volatility))
        self.held.show_messages("info", [held] if held else [])
        self.choices.show_choices(setup.risk)
        relative = setup.source is None or setup.source.series.meaning != "levels"
        self.position.show_choices(setup.risk, shares=relative and setup.risk.amount is None)
        self.holdout.show_setup(setup)

    def pick(self, picks: Mapping[str, Any]) -> None:
        """A breach opens the Track page's stepper at its day."""
        if BREACH_PICK not in picks:
            super().pick(picks)
        elif self.outcome and (backtest := self.outcome.backtest):
            self.desk.step_to("volatility", backtest.times[int(picks[BREACH_PICK])])

    def _fitted_values(self) -> Mapping[str, float]:
        """Where a lock holds its parameter when a setting changes: at the Track page's own fit, if it is known."""
        setup, outlook = self.desk.setup, self.outcome and self.outcome.outlook
        tracked = model_analysis("volatility").last_values(setup, setup.volatility.model, self.desk.cache)
        return tracked or (outlook.study.fitted.values if outlook else {})
