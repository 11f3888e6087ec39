"""How volatile is this series, and how sure can one be?"""

from functools import partial

from core.data.series.series import Series
from core.models.catalogue import models
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.project.project import Project
from gui.tabs.desk import Desk
from gui.tabs.diagnostics import DiagnosticsPage
from gui.tabs.fitted import FittedTab
from gui.tabs.volatility.chart import VolatilityChart
from gui.tabs.volatility.data_panel import DataPanel
from gui.tabs.volatility.noise import NoisePage


class VolatilityTab(FittedTab[VolatilityStudy]):
    part = "volatility"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, models("volatility"))
        self._series: Series | None = None
        self.data = DataPanel(self.edit, desk.opener.revise)
        self.side.add_section("Data", self.data)
        self.side.add_section("Model", self.models)
        self.side.add_section("Parameters", self.parameters)
        self.chart = VolatilityChart(self.timeline, self.choose_coverage)
        self.set_chart(self.chart)
        self.diagnostics: DiagnosticsPage[VolatilityStudy] = DiagnosticsPage(
            self.timeline,
            desk.activity,
            lambda study: study.track.innovations(),
            lambda study: study.model.innovation_note,
        )
        self.noise = NoisePage()
        self.add_page("Estimates", self.estimates)
        self.add_page("Diagnostics", self.diagnostics)
        self.add_page("Profile likelihood", self.profiles)
        self.add_page("Noise law", self.noise, lambda study: not study.model.likelihood_of_returns)
        self.add_listing()

    def follow(self, project: Project) -> None:
        if (source := project.source) is None:
            return
        self._series = source.series
        study = partial(VolatilityStudy, periods_per_year=project.volatility.periods_per_year)
        self.fit(source.series, study, project.volatility.fitted_on)
        self.timeline.set_times(source.series.times)
        self.data.show_source(source, project.volatility)
        self.chart.coverage.show_value(project.volatility.coverage)

    def draw(self, study: VolatilityStudy | None, status: str) -> None:
        self.chart.show_study(self._series, study)
        self.chart.set_placeholder(status)
