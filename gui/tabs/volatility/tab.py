"""How volatile is this series, and how sure can one be?"""

from dataclasses import replace

from core.data.series import Series
from core.workspace.project import Project, Setup, VolatilityChoices
from core.workspace.result import Result
from core.workspace.study import Study
from gui.desk import Desk
from gui.tabs.estimates import EstimatesPage, ListingPage
from gui.tabs.frame import ModelTab
from gui.tabs.page import Exports
from gui.tabs.profiles import ProfilePage
from gui.tabs.volatility.chart import VolatilityChart
from gui.tabs.volatility.data_panel import DataPanel
from gui.tabs.volatility.diagnostics import DiagnosticsPage
from gui.tabs.volatility.model_panel import ModelPanel
from gui.tabs.volatility.noise import NoisePage
from gui.tabs.volatility.runner import StudyRunner
from gui.widgets.parameter_panel import ParameterPanel


class VolatilityTab(ModelTab):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._series: Series | None = None
        self.runner = StudyRunner(self, desk.fits, desk.activity)
        self.data = DataPanel(self._edit, desk.opener.revise)
        self.models = ModelPanel(self._edit, lambda: self.runner.study.fitted.values if self.runner.study else {})
        self.parameters = ParameterPanel(self._edit_setup)
        self.parameters.refit_requested.connect(self.runner.retry)
        self.side.add_section("Data", self.data)
        self.side.add_section("Model", self.models)
        self.side.add_section("Parameters", self.parameters)
        self.chart = VolatilityChart(
            self.timeline, lambda level: self._edit("change the band", replace(self._choices, coverage=level))
        )
        self.set_chart(self.chart)
        self.estimates, self.diagnostics = EstimatesPage(), DiagnosticsPage(self.timeline, desk.activity)
        self.profiles, self.noise = ProfilePage(desk.activity), NoisePage()
        self.listing = ListingPage()
        self._pages = {
            "Estimates": self.estimates,
            "Diagnostics": self.diagnostics,
            "Profile likelihood": self.profiles,
            "Noise law": self.noise,
            "Listing": self.listing,
        }
        for title, page in self._pages.items():
            self.details.setTabVisible(self.details.addTab(page, title), page not in (self.noise, self.listing))
        self.runner.changed.connect(self._show_study)

    def exports(self) -> Exports | None:
        if (study := self.runner.study) is None:
            return None
        result = Result(study)
        tables = {"Series": result.series_table, "Estimates": result.estimates_table}
        return Exports(f"{study.series.name} {study.model.name}", tables)

    @property
    def _choices(self) -> VolatilityChoices:
        return self.desk.project.volatility

    def _edit(self, label: str, choices: VolatilityChoices, gesture: object = None) -> None:
        self.desk.edit(label, gesture, volatility=choices)

    def _edit_setup(self, label: str, setup: Setup, gesture: object) -> None:
        self._edit(label, self._choices.with_setup(setup), gesture)

    def follow(self, project: Project) -> None:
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
        self._offer_pages(study)
        self.set_caption(f"{study.model.title}, {study.status}")
        self.headline.setText(study.summary.headline)
        self.detail.setText(study.summary.detail)
        self.chart.set_placeholder("")
        self.parameters.show_study(study, best)
        self.messages.show_messages("error" if study.fit.status == "not-converged" else "warning", study.warnings)

    def _offer_pages(self, study: Study) -> None:
        """Some pages exist only for some models."""
        listing, place = study.model.listing(study.fit), self.details.indexOf
        self.details.setTabVisible(place(self.noise), not study.model.likelihood_of_returns)
        self.details.setTabVisible(place(self.listing), listing is not None)
        self.details.setTabText(place(self.listing), listing.title if listing else "")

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
