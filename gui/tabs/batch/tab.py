"""One model over every series of the file: which are the most volatile, and which follow the market?"""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from core.workspace.analyses.batch.opening import row_source, with_settings
from core.workspace.analyses.batch.plan import BATCH_MODELS, BatchPlan
from core.workspace.analyses.batch.sample import STOCKS, simulated_stocks
from core.workspace.analyses.batch.summary import Batch
from core.workspace.project.batch_choices import BatchChoices
from core.workspace.project.project import Project
from core.workspace.project.specification import Specification
from gui.tabs.batch.chart import RankingChart
from gui.tabs.batch.runner import BatchRunner
from gui.tabs.batch.table import SummaryTable
from gui.tabs.desk import Desk
from gui.tabs.frame import ReportTab
from gui.tabs.page import Exports
from gui.tabs.panels.model import ModelPanel
from gui.widgets.buttons import text_button
from gui.widgets.choice import Choice
from gui.widgets.labels import plain_label
from gui.widgets.settings_form import field

_INVITATION = "Open a file with a column for each series, or with a column of tickers, or try the sample."


class BatchTab(ReportTab):
    reports_every_series = True

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._gesture = object()
        self.runner = BatchRunner(self, desk.activity, self._cancel)
        self.runner.changed.connect(self._show)

        self.found = plain_label(role="muted", wrap=True)
        self.file_button = text_button("Open a file…", "A table of many series", desk.opener.choose_file)
        self.sample_button = text_button(
            f"Try {STOCKS} simulated stocks", "Open a sample with a market, and run the batch", self._open_sample
        )
        self.models = ModelPanel(BATCH_MODELS, self._configure, dict)
        self.market = Choice("Market", "The column that holds the market.", (), partial(self._pick, "market"))
        self.rate = Choice("Risk-free rate", "It is taken off the returns.", (), partial(self._pick, "riskfree"))
        self._beta_fields: list[QWidget] = [field("Market", self.market), field("Risk-free rate", self.rate)]
        for box in (self.market, self.rate):
            box.setMinimumContentsLength(12)
        self.models.insert(*self._beta_fields)
        self.column = Choice("Charted column", "The column that the chart compares.", (), self._chart)
        self.side.add_section("Data", self.found, self.file_button, self.sample_button)
        self.side.add_section("Model", self.models)
        self.side.add_section("Chart", self.column)

        self.open_button = text_button("Open row", "See this series in the model's own tab (Enter)", self._open_row)
        self.run_button = text_button("Run", "Fit the model to every series", self._run_or_cancel, "primary")
        self.run_button.setMinimumWidth(self.fontMetrics().horizontalAdvance("Continue") + 40)
        self.headline_row.addWidget(self.open_button)
        self.headline_row.addWidget(self.run_button)
        self.chart = RankingChart()
        self.set_chart(self.chart, share=0.38)
        self.table = SummaryTable()
        self.table.opened.connect(self._open_row)
        self.table.moved.connect(self._draw)
        self.details.addTab(self.table, "Summary")

    @property
    def choices(self) -> BatchChoices:
        return self.desk.project.batch

    def exports(self) -> Exports | None:
        if (batch := self.runner.batch) is None or not batch.rows:
            return None
        return Exports(f"Batch {batch.model.name}", batch.tables)

    def follow(self, project: Project) -> None:
        source, choices = project.source, project.batch
        self.models.show_choices(choices)
        numeric = [(name, name) for name, kind in source.table.kinds.items() if kind == "number"] if source else []
        for box, name, blank in ((self.market, "market", "Automatic"), (self.rate, "riskfree", "None")):
            box.offer([(blank, ""), *numeric])
            box.show_value(choices.setup().settings.get(name, ""))
            box.setCurrentIndex(max(box.currentIndex(), 0))
        for line in self._beta_fields:
            line.setVisible(choices.model == "beta")
        plan = None if source is None else BatchPlan.of(source, choices, project.loaded)
        self.runner.follow(
            plan, choices.source is not None and BatchPlan.of(choices.source, choices, project.loaded) == plan
        )

    def _configure(self, label: str, choices: BatchChoices) -> None:
        """A slow batch must not start by itself at every change of a setting."""
        if choices != self.choices:
            self.desk.edit(label, batch=replace(choices, source=None))

    def _pick(self, name: str, column: str) -> None:
        setup = Specification({**self.choices.setup().settings, name: column})
        self._configure("change the columns of the batch", self.choices.with_setup(setup))
        if name == "riskfree" and column:
            self.models.forms["beta"].more.setChecked(True)  # where the rate's unit is chosen

    def _chart(self, name: str) -> None:
        self.desk.edit("change the chart", batch=replace(self.choices, chart=name))

    def _run_or_cancel(self) -> None:
        if self.runner.running:
            self._cancel()
            return
        self._gesture = object()
        self.desk.edit("run the batch", self._gesture, batch=replace(self.choices, source=self.desk.project.source))
        self.follow(self.desk.project)

    def _cancel(self) -> None:
        if self.runner.running:
            self.desk.edit("run the batch", self._gesture, batch=replace(self.choices, source=None))
        self.runner.stop()
        self._show()

    def _open_sample(self) -> None:
        self.desk.opener.open_source(
            lambda job: simulated_stocks(),
            adjust=lambda project: replace(project, batch=replace(project.batch, source=project.source)),
        )

    def _open_row(self) -> None:
        batch, row, source = self.runner.batch, self.table.current, self.desk.project.source
        if batch is not None and row is not None and source is not None:
            self.desk.opener.open_source(
                lambda job: row_source(batch, row.series, source),
                lambda: self.desk.go_to("Beta" if batch.recipe.is_beta else "Volatility"),
                partial(with_settings, batch),
            )

    def _show(self) -> None:
        batch, running, source = self.runner.batch, self.runner.running, self.desk.project.source
        rows, done = batch.rows if batch else [], batch is not None and batch.finished and not running
        self.run_button.setText("Cancel" if running else "Continue" if rows and not done else "Run")
        self.run_button.setEnabled(source is not None and not self.runner.problem and not done)
        self.table.show_rows(batch.headings if batch else (), rows)
        self.column.offer([(each.label, each.name) for each in batch.headings if each.write] if batch else [])
        self.column.setEnabled(batch is not None)
        if batch is not None:
            self._show_batch(batch)
        else:
            self.found.setText(source.table.name if source else "No file is open.")
            waiting = "No batch" if self.runner.problem else "Finding the series…" if self.runner.busy else "Cancelled"
            self.headline.setText(waiting if source else "Fit one model to many series at once")
            self.detail.setText("" if source else _INVITATION)
            self.messages.show_messages("error", [self.runner.problem] if self.runner.problem else [])
        self._draw()

    def _show_batch(self, batch: Batch) -> None:
        count, rows, name = len(batch.roster.members), batch.rows, batch.plan.table.name
        meaning = batch.plan.selection.meaning
        self.found.setText(" ".join([f"{name}: {count:,} series, read as {meaning}.", *batch.roster.notes]))
        if self.runner.running:
            self.headline.setText(f"Fitting {count:,} series…")
            self.detail.setText(batch.tally)
        elif rows:
            self.headline.setText(batch.headline)
            self.detail.setText(
                f"{'' if batch.finished else 'Cancelled. '}{batch.tally} Double-click a row to open it."
            )
        else:
            self.headline.setText(f"Ready to fit {count:,} series")
            self.detail.setText("Choose a model and press Run." if count > 1 else _INVITATION)
        failures = [row.failure for row in rows if not row.sound]
        rest = [f"{len(failures) - 2:,} more are marked in the table."] * (len(failures) > 2)
        self.messages.show_messages("warning", [*failures[:2], *rest])
        self.setProperty("caption", f"{name}. {batch.model.title}. {batch.tally}")

    def _draw(self) -> None:
        batch, row = self.runner.batch, self.table.current
        self.open_button.setEnabled(row is not None)
        if batch is None:
            self.chart.show_nothing("Each series will be a bar here, and a row below")
            return
        heading = next((each for each in batch.headings if each.name == self.choices.chart), batch.figures[0])
        self.column.show_value(heading.name)
        if self.table.rows:
            self.chart.show_column(batch, heading, row.series if row else None)
        else:
            self.chart.show_nothing("Fitting…" if self.runner.running else "Press Run to compare the series")
