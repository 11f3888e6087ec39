"""What comes next, how much could be lost, and would those figures have held in the past?"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QStackedWidget

from core.models.catalogue import find_model, models
from core.models.volatility.units import Units
from core.workspace.analyses.risk import words as risk_words
from core.workspace.analyses.risk.backtest import Backtest, Case
from core.workspace.analyses.volatility import contestants
from core.workspace.export.settings_table import settings_table
from core.workspace.fitting.cache import FitRequest
from core.workspace.project.project import Project
from gui.tabs.desk import Desk
from gui.tabs.frame import ReportTab
from gui.tabs.page import Exports
from gui.tabs.panels.holdout import HoldoutPanel, split_of
from gui.tabs.panels.model import ModelPanel
from gui.tabs.risk.charts import BreachChart, FanChart
from gui.tabs.risk.pages import BacktestPage, FiguresPage, ForecastPage
from gui.tabs.risk.panels import RiskPanel
from gui.tabs.risk.runner import RiskRunner
from gui.widgets.buttons import text_button
from gui.widgets.message_bar import MessageBar

if TYPE_CHECKING:
    import pandas as pd


class RiskTab(ReportTab):
    """The page that is open below decides the chart and the answer above it."""

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.runner = RiskRunner(self, desk)
        self._units = Units(1, "period", True)
        self._chosen = 0.99, 1
        self.models = ModelPanel(
            models("volatility"), lambda label, choices: desk.edit(label, volatility=choices), self._fitted_values
        )
        self.held = MessageBar()
        self.choices, self.holdout = RiskPanel(desk), HoldoutPanel(desk)
        self.side.add_section("Model", self.models, self.held)
        self.side.add_section("Forecast and risk", self.choices)
        self.side.add_section("Backtest", self.holdout)
        self.resume = text_button("Run again", "Start the cancelled work again", self._resume, "primary")
        self.headline_row.addWidget(self.resume)

        self.fan, self.breaches = FanChart(self), BreachChart(self.timeline)
        self._charts = QStackedWidget()
        self._charts.addWidget(self.fan)
        self._charts.addWidget(self.breaches)
        self.set_chart(self._charts, 0.6)
        self.figures_page, self.forecast_page, self.backtest_page = FiguresPage(), ForecastPage(), BacktestPage()
        self.details.addTab(self.figures_page, "Value at risk")
        self.details.addTab(self.forecast_page, "Forecast")
        self.details.addTab(self.backtest_page, "Backtest")

        self.details.currentChanged.connect(self._show)
        self.runner.changed.connect(self._show)
        self.breaches.split_moved.connect(self.holdout.move_split)
        self.breaches.case.activated.connect(self._choose_case)
        self.backtest_page.chosen.connect(self._choose_case)

    def exports(self) -> Exports | None:
        tables: dict[str, Callable[[], pd.DataFrame]] = {}
        if (outlook := self.runner.outlook.answer) is not None:
            tables |= {"Forecast": outlook.forecast.full_table, "Risk figures": outlook.figures_table}
        if (backtest := self.runner.backtest.answer) is not None:
            tables |= {"Backtest series": backtest.series_table, "Backtest summary": backtest.summary_table}
        project = self.desk.project
        if not tables or project.source is None:
            return None
        series, choices = project.source.series, {"volatility": project.volatility, "holdout": project.holdout}
        tables["Settings"] = lambda: settings_table(series, risk=project.risk, **choices)
        return Exports(f"{series.name} {project.volatility.model} risk", tables)

    def follow(self, project: Project) -> None:
        if project.source is None:
            return
        series = project.source.series
        self._units = Units.of(series, project.volatility.periods_per_year)
        self.breaches.set_traces(())
        self.breaches.timeline.set_times(series.times)
        self.breaches.set_split(split_of(project))
        self.models.show_choices(project.volatility)
        held = risk_words.held_values(contestants.current(project.volatility))
        self.held.show_messages("info", [held] if held else [])
        self.choices.show_choices(project.risk)
        self.holdout.show_project(project)
        self.runner.follow(project)

    def _fitted_values(self) -> dict[str, float]:
        """Where a lock holds its parameter when a setting changes: at the Volatility tab's own fit, if it is known."""
        project, outlook = self.desk.project, self.runner.outlook.answer
        if project.source is not None:
            setup, model = project.volatility.setup(), project.volatility.model
            if fitted := self.desk.fits.peek(
                FitRequest.of(project.source.series, model, setup.settings, setup.fixed, None)
            ):
                return fitted.values
        return outlook.study.fitted.values if outlook else {}

    def _resume(self) -> None:
        self.runner.follow(self.desk.project)

    @property
    def case(self) -> Case | None:
        """The backtest on show: the one last chosen, or else the highest level at the shortest horizon."""
        if (backtest := self.runner.backtest.answer) is None:
            return None
        return backtest.case(*self._chosen) or min(backtest.cases, key=lambda case: (case.horizon, -case.level))

    def _choose_case(self, place: int) -> None:
        if (backtest := self.runner.backtest.answer) is not None and place >= 0:
            self._chosen = backtest.cases[place].level, backtest.cases[place].horizon
            self._show()

    def _show(self) -> None:
        if self._followed is None or self._followed.source is None:
            return
        outlook, backtest, case = self.runner.outlook.answer, self.runner.backtest.answer, self.case
        self.resume.setVisible(self.runner.outlook.cancelled or self.runner.backtest.cancelled)
        self.fan.show_forecast(outlook.forecast if outlook else None)
        if outlook is None:
            self.figures_page.clear()
            self.forecast_page.clear()
        else:
            self.figures_page.show_outlook(outlook, backtest)
            self.forecast_page.show_forecast(outlook.forecast)
        self.breaches.case.setVisible(case is not None)
        if backtest is None or case is None:
            self.backtest_page.clear()
            self.breaches.show_returns(self._followed.source.series, self._units)
        else:
            self._show_case(backtest, case)

        page = self.details.currentWidget()
        testing = page is self.backtest_page
        chart = self.breaches if testing else self.fan
        self._charts.setCurrentWidget(chart)
        self.timeline = chart.timeline  # which the View menu zooms
        self.fan.set_placeholder("")
        if testing and backtest is not None and case is not None:
            self._answer_with(*risk_words.backtest_answer(backtest, case, self._units), backtest.warnings)
        elif testing or outlook is None:
            self._show_waiting(testing)
        elif page is self.forecast_page:
            self._answer_with(*risk_words.forecast_answer(outlook.forecast), outlook.warnings)
        else:
            self._answer_with(*risk_words.risk_answer(outlook, backtest), outlook.warnings)

    def _show_case(self, backtest: Backtest, case: Case) -> None:
        names = [risk_words.case_name(other.level, other.horizon, self._units) for other in backtest.cases]
        self.breaches.case.offer(zip(names, names, strict=True))
        self.breaches.case.setCurrentIndex(backtest.cases.index(case))
        self.breaches.show_case(backtest, case, self._units)
        self.backtest_page.show_backtest(backtest, case, self._units)

    def _answer_with(self, headline: str, detail: str, warnings: Sequence[str]) -> None:
        project = self.desk.project
        self.headline.setText(headline)
        self.detail.setText(detail)
        self.messages.show_messages("warning", warnings)
        title = find_model(project.volatility.model).title
        self.set_caption(f"{title}, seed {project.risk.seed}. {headline}. {self.held.text()}".strip())

    def _show_waiting(self, testing: bool) -> None:
        question = self.runner.backtest if testing else self.runner.outlook
        if question.problem:
            status = "No backtest" if testing else "No forecast"
            advice = "Undo the last change, or choose other data or settings."
        elif question.cancelled:
            status, advice = "Cancelled", "Press Run again to start again."
        else:
            sample = "the data before each test" if testing else "all the data"
            status, advice = question.doing, f"The model is fitted on {sample}, and its paths are simulated."
        self._answer_with(status, advice, ())
        self.fan.set_placeholder(status)
        self.messages.show_messages("error", [question.problem] if question.problem else [])
