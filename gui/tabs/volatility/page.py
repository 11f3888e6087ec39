"""The Track page: the volatility of the series in use."""

from core.workspace.analyses.volatility.analysis import VolatilityAnalysis
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.project.choices import VolatilityChoices
from core.workspace.project.setup import Setup
from gui.tabs.desk import Desk
from gui.tabs.fitted import FittedPage
from gui.tabs.panels.series import SeriesPanel


class VolatilityPage(FittedPage[VolatilityChoices, VolatilityStudy]):
    def __init__(self, desk: Desk, analysis: VolatilityAnalysis) -> None:
        super().__init__(desk, analysis)
        self.data = SeriesPanel(desk)
        self.side.add_section("Data", self.data)
        self.side.add_section("Model", self.models)
        self.side.add_section("Parameters", self.parameters)
        self.main.add_chart_controls(self.coverage)

    def follow(self, setup: Setup) -> None:
        super().follow(setup)
        self.data.show_setup(setup)

    def present(self) -> None:
        super().present()
        if self.study is not None:
            self.coverage.setVisible(any(band is not None for _, band in self.study.volatilities.values()))
