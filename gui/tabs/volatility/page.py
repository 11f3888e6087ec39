"""The Track page: the volatility of the series in use."""

from dataclasses import replace

from core.workspace.analyses.volatility.analysis import VolatilityAnalysis
from core.workspace.analyses.volatility.chart import SECOND
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.findings.findings import View
from core.workspace.project.choices import VolatilityChoices
from core.workspace.project.setup import Setup
from gui.stepper.panel import Pair
from gui.tabs.desk import Desk
from gui.tabs.fitted import FittedPage
from gui.tabs.panels.series import SeriesPanel
from gui.tabs.volatility.second_model import SecondModel


class VolatilityPage(FittedPage[VolatilityChoices, VolatilityStudy]):
    def __init__(self, desk: Desk, analysis: VolatilityAnalysis) -> None:
        self.second = SecondModel(desk, analysis)
        super().__init__(desk, analysis)
        self.data = SeriesPanel(desk)
        self.side.add_section("Data", self.data)
        self.side.add_section("Model", self.models)
        self.side.add_section("Parameters", self.parameters)
        self.main.add_chart_controls(self.coverage)
        self.add_stepper_control(self.second)
        self.stepper.bind("M", self.second.showPopup)
        self.second.chosen.connect(lambda _: self.stepper.setFocus())
        self.second.changed.connect(self._pair)
        self.dock.toggleViewAction().toggled.connect(self.second.follow)

    def follow(self, setup: Setup) -> None:
        super().follow(setup)
        self.data.show_setup(setup)
        self.second.follow(self.stepping)

    def _view(self) -> View:
        view = super()._view()
        return replace(view, picks={**view.picks, SECOND: self.second.study})

    def _pair(self) -> None:
        self._show_pair()
        self.draw()

    def _show_pair(self) -> None:
        second, pair = self.second, None
        if second.name:
            own = self.study.model.title if self.study else ""
            title = second.title + " (not to be relied on: its fit failed)" * bool(second.study and second.study.failed)
            pair = Pair((own, title), second.study.walk if second.study else None, second.absence)
        self.stepper.show_pair(pair)

    def present(self) -> None:
        super().present()
        if self.second.name:
            self._show_pair()
        if self.study is not None:
            self.coverage.setVisible(any(band is not None for _, band in self.study.volatilities.values()))
