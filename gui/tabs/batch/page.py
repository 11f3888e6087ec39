"""The Batch page: the model, Run, and the summary, which is filtered and sorted and whose rows open as set-ups."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QWidget

from core.errors import InputError
from core.models.catalogue import models
from core.workspace.analyses.batch.analysis import BatchAnalysis
from core.workspace.analyses.batch.chart import CHOSEN
from core.workspace.analyses.batch.opening import row_setup, with_row
from core.workspace.analyses.batch.plan import BATCH_FAMILIES
from core.workspace.analyses.batch.sample import STOCKS, simulated_stocks
from core.workspace.analyses.batch.shortlist import Shortlist
from core.workspace.analyses.batch.summary import Batch
from core.workspace.project.batch_choices import BatchChoices, BatchFilter
from core.workspace.project.setup import Setup
from core.workspace.project.specification import Specification
from gui.tabs.batch.filter_bar import FilterBar
from gui.tabs.batch.table import SummaryTable
from gui.tabs.desk import Desk
from gui.tabs.page import Page
from gui.tabs.panels.model import ModelPanel
from gui.tasks.notices import notices
from gui.widgets.buttons import text_button
from gui.widgets.choice import Choice
from gui.widgets.labels import plain_label, tooltip
from gui.widgets.layouts import column_of
from gui.widgets.settings_form import field

_LEVELS = (0.9, 0.95, 0.975, 0.99, 0.995, 0.999)


class BatchPage(Page):
    chart_share = 0.38

    def __init__(self, desk: Desk, analysis: BatchAnalysis) -> None:
        super().__init__(desk, analysis)
        self._gesture = object()
        self.found = plain_label(role="muted", wrap=True)
        self.file_button = text_button("Open a file…", "A table of many series", desk.opener.choose_file)
        self.sample_button = text_button(
            f"Try {STOCKS} simulated stocks", "Open a sample with a market, and run the batch", self._open_sample
        )
        self.models = ModelPanel(models(*BATCH_FAMILIES), self._configure, dict)
        self.market = Choice("Market", "The column that holds the market.", (), partial(self._pick, "market"))
        self.rate = Choice("Risk-free rate", "It is taken off the returns.", (), partial(self._pick, "riskfree"))
        self._beta_fields: list[QWidget] = [field("Market", self.market), field("Risk-free rate", self.rate)]
        for box in (self.market, self.rate):
            box.setMinimumContentsLength(12)
        self.models.insert(*self._beta_fields)
        self.column = Choice("Charted column", "The column that the chart compares.", (), self._chart)
        self.side.add_section("Data", self.found, self.file_button, self.sample_button)
        self.side.add_section("Model", self.models)
        self.level = Choice("Level", "The confidence level of the VaR and the ES.", (), self._set_level)
        self.out_of_sample = QCheckBox("Backtest out of sample")
        self.out_of_sample.setToolTip(
            tooltip("Fits each series again on its training sample, as the Position page does. It takes longer.")
        )
        self.out_of_sample.clicked.connect(self._set_out_of_sample)
        self._risk = self.side.add_section("Risk", field("Level", self.level), self.out_of_sample)
        self.side.add_section("Chart", self.column)

        self.open_button = text_button("Open row", "Open this series as a set-up of its own (Enter)", self._open_row)
        self.run_button = text_button("Run", "Fit the model to every series", self._run_or_cancel, "primary")
        self.run_button.setMinimumWidth(self.fontMetrics().horizontalAdvance("Continue") + 40)
        self.headline_row.addWidget(self.open_button)
        self.headline_row.addWidget(self.run_button)
        self.table = SummaryTable()
        self.table.opened.connect(self._open_row)
        self.table.moved.connect(self._follow_row)
        self.table.sort_asked.connect(self._sort)
        self.filter_bar = FilterBar()
        self.filter_bar.changed.connect(self._filter)
        self.remark = plain_label(wrap=True)
        self.remark.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        summary = QWidget()
        column_of(self.filter_bar, (self.table, 1), self.remark, on=summary, spacing=4, margins=(4, 4, 4, 4))
        self.add_tool("Summary", summary, instead_of="summary")
        self._reading = desk.activity.lane(self, "Reading…")

    @property
    def choices(self) -> BatchChoices:
        return self.desk.setup.batch

    @property
    def running(self) -> bool:
        ran, source = self.choices.source, self.desk.setup.source
        return self.runner.busy and ran is not None and source is not None and ran.table is source.table

    @property
    def status(self) -> str:
        return "No batch" if self.runner.problem else "Cancelled" if self.runner.cancelled else "Finding the series…"

    def follow(self, setup: Setup) -> None:
        source, choices = setup.source, setup.batch
        self.models.show_choices(choices, source)
        numeric = [(name, name) for name in source.table.of_kind("number")] if source else []
        for box, name, blank in ((self.market, "market", "Automatic"), (self.rate, "riskfree", "None")):
            box.offer([(blank, ""), *numeric])
            box.show_value(choices.specification().settings.get(name, ""))
            box.setCurrentIndex(max(box.currentIndex(), 0))
        for line in self._beta_fields:
            line.setVisible(choices.model == "beta")
        self._risk.setVisible(choices.model != "beta")
        self.level.offer((f"{100 * level:g}%", level) for level in sorted({*_LEVELS, choices.level}))
        self.level.show_value(choices.level)
        self.out_of_sample.setChecked(choices.out_of_sample)

    def present(self) -> None:
        batch: Batch | None = self.outcome
        source, running = self.desk.setup.source, self.running
        rows, done = batch.rows if batch else [], batch is not None and batch.finished
        self.run_button.setText("Cancel" if running and not done else "Continue" if rows and not done else "Run")
        if done and self.run_button.hasFocus():
            self.table.setFocus()  # a disabled button would tab there, which picks the first row
        self.run_button.setEnabled(source is not None and not self.runner.problem and not done)
        shortlist = Shortlist(batch, self.choices) if batch else None
        numeric = shortlist.numeric if shortlist else {}
        self.table.show_shortlist(shortlist)
        self.filter_bar.show_filter(self.choices.filter, numeric, self.choices.model != "beta")
        self._follow_row()
        self.column.offer((each.label, name) for name, each in numeric.items())
        self.column.setEnabled(batch is not None)
        if batch is None or shortlist is None:
            self.found.setText(source.table.name if source else "No file is open.")
            return
        self.column.show_value(shortlist.charted.name)
        count, plan = len(batch.roster.members), batch.plan
        found = f"{plan.table.name}: {count:,} series, read as {plan.selection.meaning}."
        self.found.setText(" ".join(filter(None, (found, plan.cut, *batch.roster.notes))))

    def cancel(self) -> None:
        """Cancelling takes back the press of Run. The rows that are done stay."""
        if self.running:
            self.desk.edit("run the batch", self._gesture, batch=replace(self.choices, source=None))
        else:
            super().cancel()

    def _follow_row(self) -> None:
        row = self.table.current
        self.open_button.setEnabled(row is not None)
        remark = f"{row.risk.reason} {row.message}".strip() if row else ""
        self.remark.setText(f"{row.series}: {remark}" if row else "")
        self.remark.setVisible(bool(remark))
        if self.picks.get(CHOSEN) != (name := row.series if row else None):
            self.picks[CHOSEN] = name
            self.draw()

    def _sort(self, column: str, falling: bool) -> None:
        self.desk.edit("sort the batch", batch=replace(self.choices, order=column, falling=falling))

    def _filter(self, chosen: BatchFilter, gesture: object) -> None:
        self.desk.edit("filter the batch", gesture, batch=replace(self.choices, filter=chosen))

    def _set_level(self, level: float) -> None:
        self._configure("change the level", replace(self.choices, level=level))

    def _set_out_of_sample(self, checked: bool) -> None:
        self._configure("change the backtest", replace(self.choices, out_of_sample=checked))

    def _configure(self, label: str, choices: BatchChoices) -> None:
        """A slow batch must not start by itself at every change of a setting."""
        if choices != self.choices:
            self.desk.edit(label, batch=replace(choices, source=None))

    def _pick(self, name: str, column: str) -> None:
        specification = Specification({**self.choices.specification().settings, name: column})
        self._configure("change the columns of the batch", self.choices.with_specification(specification))
        if name == "riskfree" and column:
            self.models.forms["beta"].more.setChecked(True)  # where the rate's unit is chosen

    def _chart(self, name: str) -> None:
        self.desk.edit("change the chart", batch=replace(self.choices, chart=name))

    def _run_or_cancel(self) -> None:
        if self.running:
            self.cancel()
            return
        self._gesture = object()
        self.desk.edit("run the batch", self._gesture, batch=replace(self.choices, source=self.desk.setup.source))

    def _open_sample(self) -> None:
        self.desk.opener.open_source(lambda job: simulated_stocks(), Setup.with_batch_of_source)

    def _open_row(self) -> None:
        batch, row, home = self.outcome, self.table.current, self.desk.setup
        if batch is not None and row is not None and home.source is not None:
            self._reading.submit(lambda job: row_setup(batch, row.series, home), self._adopt)

    def _adopt(self, setup: Setup) -> None:
        document, home = self.desk.document, self.desk.setup
        project = document.project.with_setup(replace(home, page=self.analysis.key))
        try:
            document.edit(f"open {setup.name}", with_row(project, setup))
        except InputError as error:
            notices().problem.emit(str(error))
            return
        self.desk.go_to(setup.page)
        opened = (
            f'Opened the set-up "{document.setup.name}", which has a copy of the batch. "{home.name}" is as it was.'
        )
        notices().remarks.emit("info", [opened] * bool(document.setup.name != home.name))
