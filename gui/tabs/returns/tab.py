"""What do the returns look like, and do they depend on their past?"""

from dataclasses import replace

from core.workspace.analyses.returns.investigation import ReturnsRequest
from core.workspace.analyses.returns.variance_series import variance_columns
from core.workspace.export.settings_table import settings_table
from core.workspace.project.choices import ReturnsChoices
from core.workspace.project.project import Project
from gui.tabs.desk import Desk
from gui.tabs.frame import ReportTab
from gui.tabs.page import Exports
from gui.tabs.returns.controls import SubjectPanel, VariancePanel
from gui.tabs.returns.plots import CorrelationPage, DistributionPage, LawCharts
from gui.tabs.returns.runner import ReturnsRunner
from gui.tabs.returns.tables import ChecksPage, LawsPage, MomentsPage
from gui.tabs.volatility.data_panel import DataPanel
from gui.widgets.buttons import text_button


class ReturnsTab(ReportTab):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.runner = ReturnsRunner(self, desk.fits, desk.activity)
        self.data = DataPanel(lambda label, choices: desk.edit(label, volatility=choices), desk.opener.revise)
        self.study, self.variance = SubjectPanel(self._edit), VariancePanel(self._edit)
        self.side.add_section("Data", self.data)
        self.side.add_section("Study", self.study)
        self._variance_card = self.side.add_section("Variance series", self.variance)
        self.resume = text_button("Resume", "Compute the pieces that are missing", self.runner.resume, "primary")
        self.headline_row.addWidget(self.resume)

        self.chart = LawCharts(
            lambda log: self._edit("change the density's scale", replace(desk.project.returns, log_density=log))
        )
        self.set_chart(self.chart, share=0.59)
        self.laws, self.checks, self.moments = LawsPage(), ChecksPage(), MomentsPage()
        self.correlations, self.distribution = CorrelationPage(), DistributionPage()
        for title, page in {
            "Laws": self.laws,
            "Tests": self.checks,
            "Autocorrelation": self.correlations,
            "ECDF": self.distribution,
            "Moments": self.moments,
        }.items():
            self.details.addTab(page, title)
        self.runner.changed.connect(self._show)

    def exports(self) -> Exports | None:
        if (report := self.runner.report) is None or self.runner.busy:
            return None
        choices = self.desk.project.returns
        tables = {
            "Laws": report.laws_table,
            "Tests": report.tests_table,
            "Correlations": report.correlations_table,
            "Moments": report.moments_table,
            "Settings": lambda: settings_table(report.subject.series, returns=choices),
        }
        return Exports(report.subject.series.name, tables)

    def _edit(self, label: str, choices: ReturnsChoices) -> None:
        self.desk.edit(label, returns=choices)

    def follow(self, project: Project) -> None:
        if (source := project.source) is None:
            return
        request = ReturnsRequest.of(project)
        column = request.subject.column
        self.data.show_source(source, project.volatility)
        self.study.show_choices(project.returns, column is not None, source.series.meaning == "levels")
        self.variance.show_choices(project.returns, variance_columns(source), column)
        self._variance_card.setVisible(column is not None)
        self.chart.log_density.setChecked(project.returns.log_density)
        self.runner.follow(request)
        self._show()

    def _show(self) -> None:
        report, cancelled = self.runner.report, self.runner.cancelled
        self.resume.setVisible(cancelled)
        self.variance.show_report(report)
        if report is None:
            self._show_no_report()
            return
        subject, summary, waiting = report.subject, report.summary, "Cancelled" if cancelled else "Computing…"
        self.headline.setText(summary.headline)
        self.detail.setText(summary.detail + (" Cancelled: press Resume for the rest." if cancelled else ""))
        self.messages.show_messages("warning", (*subject.warnings, *report.law_notes))
        self.set_caption(subject.variance.assumed if subject.variance else f"{subject.moments.count:,} {subject.noun}s")
        for page in (self.chart, self.distribution, self.moments):
            page.show_report(report)
        for gradual in (self.laws, self.checks, self.correlations):
            gradual.show_report(report, waiting)

    def _show_no_report(self) -> None:
        if self.runner.problem:
            status, advice = "Nothing to study", "Undo the last change, or choose other data."
        elif self.runner.cancelled:
            status, advice = "Cancelled", "Press Resume to start again."
        else:
            status, advice = "Computing…", "Each piece appears as soon as it is ready."
        self.headline.setText(status)
        self.detail.setText(advice)
        self.messages.show_messages("error", [self.runner.problem] if self.runner.problem else [])
        for plots in (self.chart, self.distribution, self.correlations):
            plots.show_nothing(status)
        for table in (self.laws, self.checks, self.moments):
            table.show_rows([])
