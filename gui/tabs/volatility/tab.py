"""How volatile is this series, and how sure can one be?"""

from collections.abc import Callable
from dataclasses import replace

from core.data.series import Series
from core.workspace.fits import FitCache
from core.workspace.project import Setup, VolatilityChoices
from core.workspace.result import Result
from gui.document import Document
from gui.tabs.estimates import EstimatesPage
from gui.tabs.frame import ModelTab
from gui.tabs.page import Exports
from gui.tabs.profiles import ProfilePage
from gui.tabs.volatility.chart import VolatilityChart
from gui.tabs.volatility.data_panel import DataPanel
from gui.tabs.volatility.diagnostics import DiagnosticsPage
from gui.tabs.volatility.model_panel import ModelPanel
from gui.tabs.volatility.noise import NoisePage
from gui.tabs.volatility.runner import StudyRunner
from gui.widgets.activity import Activity
from gui.widgets.parameter_panel import ParameterPanel


class VolatilityTab(ModelTab):
    def __init__(self, document: Document, activity: Activity, revise_data: Callable[[], None]) -> None:
        super().__init__()
        self._document = document
        self._series: Series | None = None
        self.runner = StudyRunner(self, FitCache(), activity)
        self.data = DataPanel(self._edit, revise_data)
        self.models = ModelPanel(self._edit)
        self.parameters = ParameterPanel(self._edit_setup)
        self.parameters.refit_requested.connect(self.runner.retry)
        self.side.add_section("Data", self.data)
        self.side.add_section("Model", self.models)
        self.side.add_section("Parameters", self.parameters)
        self.chart = VolatilityChart(
            self.timeline, lambda level: self._edit("change the band", replace(self._choices, coverage=level))
        )
        self.set_chart(self.chart)
        self.estimates, self.diagnostics = EstimatesPage(), DiagnosticsPage(self.timeline)
        self.profiles, self.noise = ProfilePage(activity), NoisePage()
        self._pages = {
            "Estimates": self.estimates,
            "Diagnostics": self.diagnostics,
            "Profile likelihood": self.profiles,
            "Noise law": self.noise,
        }
        for title, page in self._pages.items():
            self.details.addTab(page, title)
        self.runner.changed.connect(self._show_study)
        document.changed.connect(self._follow)
        self._follow()

    def exports(self) -> Exports | None:
        if (study := self.runner.study) is None:
            return None
        result = Result(study)
        tables = {"Series": result.series_table, "Estimates": result.estimates_table}
        return Exports(f"{study.series.name} {study.model.name}", tables)

    @property
    def _choices(self) -> VolatilityChoices:
        return self._document.project.volatility

    def _edit(self, label: str, choices: VolatilityChoices, gesture: object = None) -> None:
        self._document.edit(label, replace(self._document.project, volatility=choices), gesture)

    def _edit_setup(self, label: str, setup: Setup, gesture: object) -> None:
        self._edit(label, self._choices.with_setup(setup), gesture)

    def _follow(self) -> None:
        project = self._document.project
        self._series = project.source.series if project.source else None
        self.runner.follow(project)
        if project.source is not None:
            self.timeline.set_times(project.source.series.times)
            self.data.show_source(project.source, self._choices)
        self.models.show_choices(self._choices)
        self.parameters.show_setup(self._choices.setup())
        self.chart.coverage.show_value(self._choices.coverage)

    def _show_study(self) -> None:
        study, best = self.runner.study, self.runner.best
        self.step_button.setEnabled(study is not None)
        # The stepper goes first, so that no plot is drawn with the cursor of another series.
        self.stepper.offer(None if study is None else lambda: study.walk)
        for page in self._pages.values():
            page.offer(study)
        self.chart.show_study(self._series, study)
        if study is None or best is None:
            self._show_no_study()
            return
        self.headline.setText(study.summary.headline)
        self.detail.setText(study.summary.detail)
        self.chart.set_placeholder("")
        self.parameters.show_study(study, best)
        self.messages.show_messages("error" if study.fit.status == "not-converged" else "warning", study.warnings)

    def _show_no_study(self) -> None:
        if self.runner.problem:
            status, advice = "No fit", "Undo the last change, or choose other data or settings."
        elif self.runner.cancelled:
            status, advice = "Cancelled", "Press Refit to start again."
        else:
            status, advice = ("Fitting…", "The first fit after installing takes longer, while the filter is compiled.")
        self.headline.setText(status)
        self.detail.setText(advice)
        self.chart.set_placeholder(status)
        self.parameters.show_waiting(status)
        self.messages.show_messages("error", [self.runner.problem] if self.runner.problem else [])
