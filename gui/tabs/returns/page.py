"""The Returns page: what is studied, and the scale of the histogram."""

from dataclasses import replace

from PySide6.QtWidgets import QToolButton

from core.workspace.analyses.returns.analysis import ReturnsAnalysis
from core.workspace.analyses.returns.investigation import ReturnsRequest
from core.workspace.analyses.returns.variance_series import variance_columns
from core.workspace.project.choices import ReturnsChoices
from core.workspace.project.setup import Setup
from gui.tabs.desk import Desk
from gui.tabs.page import Page
from gui.tabs.panels.series import SeriesPanel
from gui.tabs.returns.controls import SubjectPanel, VariancePanel
from gui.widgets.labels import tooltip


class ReturnsPage(Page):
    chart_share = 0.59

    def __init__(self, desk: Desk, analysis: ReturnsAnalysis) -> None:
        super().__init__(desk, analysis)
        self.data, self.subject, self.variance = SeriesPanel(desk), SubjectPanel(self._edit), VariancePanel(self._edit)
        self.side.add_section("Data", self.data)
        self.side.add_section("Study", self.subject)
        self._variance_card = self.side.add_section("Variance series", self.variance)
        self.log_density = QToolButton()
        self.log_density.setText("Log")
        self.log_density.setCheckable(True)
        self.log_density.setProperty("role", "chip")
        self.log_density.setAccessibleName("Log density")
        self.log_density.setToolTip(tooltip("Show the density on a log scale, over the whole range, to see the tails."))
        self.log_density.clicked.connect(
            lambda log: self._edit("change the density's scale", replace(desk.setup.returns, log_density=log))
        )
        self.main.add_chart_controls(self.log_density)

    def _edit(self, label: str, choices: ReturnsChoices) -> None:
        self.desk.edit(label, returns=choices)

    def follow(self, setup: Setup) -> None:
        if (source := setup.source) is None:
            return
        column = ReturnsRequest.of(source, setup).subject.column
        self.data.show_setup(setup)
        self.subject.show_choices(setup.returns, column is not None, source.series.meaning == "levels")
        self.variance.show_choices(setup.returns, variance_columns(source), column)
        self._variance_card.setVisible(column is not None)
        self.log_density.setChecked(setup.returns.log_density)

    def present(self) -> None:
        self.variance.show_results(self.outcome)
