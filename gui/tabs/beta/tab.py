"""How does this asset move with the market, and has that changed?"""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QSplitter

from core.data.reading.quoting import quoted
from core.models.beta.model import Beta
from core.models.settings import Setting
from core.workspace.analyses.beta.baselines import SHORTEST_WINDOW
from core.workspace.analyses.beta.columns import Joined, joined, proposal
from core.workspace.analyses.beta.examples import BetaExample, Maker
from core.workspace.analyses.beta.study import BetaStudy
from core.workspace.project.beta_choices import BetaChoices, Columns, Role
from core.workspace.project.project import Project
from core.workspace.project.source import Source
from gui.tabs.beta.chart import AlphaPage, BetaChart
from gui.tabs.beta.columns_panel import ColumnsPanel
from gui.tabs.beta.pages import HedgingPage, JoiningPage, TruthPage
from gui.tabs.beta.scatter import BetaScatter
from gui.tabs.beta.start import BetaStart
from gui.tabs.desk import Desk
from gui.tabs.diagnostics import DiagnosticsPage
from gui.tabs.fitted import FittedTab
from gui.tasks.lanes import Lane
from gui.widgets.choice import Choice
from gui.widgets.settings_form import SettingsForm
from gui.widgets.start_page import ChartOrStart

_WINDOW = Setting(
    "window", "Rolling OLS window", "How many returns each rolling regression uses.", 0, (), SHORTEST_WINDOW, 100_000
)
_INNOVATIONS = "Each return less its prediction, in standard deviations. If their variance changes, try GARCH noise."


class _BetaForm(Beta):
    """The model as its form shows it: the rate's unit is chosen beside the rate's column."""

    declared_settings = tuple(setting for setting in Beta.declared_settings if setting.name != "riskfree_unit")  # type: ignore[assignment]


class BetaTab(FittedTab[BetaStudy]):
    part = "beta"
    unreported = (*FittedTab.unreported, "Other data")

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, [_BetaForm])
        self.joined: Joined | None = None
        self._asked: tuple[Source, Columns] | None = None
        self._joining = Lane(self)
        desk.activity.watch(self._joining, "Joining…", self._cancel_joining)
        self.parameters.refit_requested.connect(self._resume_joining)

        self.columns = ColumnsPanel(
            lambda label, new: self.edit(label, replace(self.choices, columns=new)), self._add_file
        )
        self.rolling = SettingsForm(
            (_WINDOW,), lambda _, size: self.edit("change the window", replace(self.choices, window=int(size)))
        )
        self._align_lists()
        self.side.add_section("Data", self.columns)
        self.side.add_section("Model", self.models, self.rolling)
        self._parameters_card = self.side.add_section("Parameters", self.parameters)

        self.chart, self.scatter = BetaChart(self.timeline, self.choose_coverage), BetaScatter(self.timeline)
        self._plots = QSplitter(childrenCollapsible=False)
        self._plots.addWidget(self.chart)
        self._plots.addWidget(self.scatter)
        self._plots.setSizes([7200, 2800])
        self.start, self.examples = self._start_panel(2), self._start_panel(4)
        self._stack = ChartOrStart(self._plots, self.start)
        self.set_chart(self._stack)
        # Low enough for the stepper and several warnings to fit on a small screen.
        self._stack.setMinimumHeight(9 * self.fontMetrics().height())

        self.hedges = HedgingPage(
            self.timeline, desk.activity, lambda at: self.edit("move the split", replace(self.choices, train=at))
        )
        self.diagnostics: DiagnosticsPage[BetaStudy] = DiagnosticsPage(
            self.timeline, desk.activity, lambda study: study.track.innovations(), lambda study: _INNOVATIONS
        )
        self.alpha, self.truth, self.joining = AlphaPage(self.timeline), TruthPage(), JoiningPage()
        self.add_page("Estimates", self.estimates)
        self.add_page("Alpha", self.alpha, lambda study: study.has_alpha)
        self.add_page("Drift and hedging", self.hedges)
        self.add_page("Against the truth", self.truth, lambda study: bool(study.accuracy))
        self.add_page("Diagnostics", self.diagnostics)
        self.add_page("Profile likelihood", self.profiles)
        self.add_page("Joining", self.joining)
        self.details.addTab(self.examples, "Other data")

    @property
    def choices(self) -> BetaChoices:
        return self.desk.project.beta

    def _align_lists(self) -> None:
        lists = self.models.forms[Beta.name].findChildren(Choice)
        width = max(each.sizeHint().width() for each in lists)
        for each in lists:
            each.setMinimumWidth(width)

    def _start_panel(self, across: int) -> BetaStart:
        return BetaStart(
            across,
            self.desk.opener.choose_file,
            partial(self._add_file, "market"),
            self._open_example,
            lambda label, new: self.edit(label, replace(self.choices, simulation=new)),
        )

    def _add_file(self, role: Role) -> None:
        def receive(file: Source) -> None:
            columns = self.choices.columns.with_file(role, file)
            self.edit(f"open {file.table.name}", replace(self.choices, columns=columns))

        is_first = role == "asset" and self.desk.project.source is None
        self.desk.opener.choose_file(None if is_first else receive, partial(proposal, role))

    def _open_example(self, make: Maker) -> None:
        made: list[BetaExample] = []

        def source(job: object) -> Source:
            made.append(make())
            return made[0].source

        self.desk.opener.open_source(source, adjust=lambda project: made[0].adjust(project))

    def reported_data(self) -> list[Source]:
        return [each for each in (self.desk.project.source, *dict(self.choices.columns.files).values()) if each]

    def follow(self, project: Project) -> None:
        source, choices = project.source, project.beta
        for panel in (self.start, self.examples):
            panel.show_simulation(choices.simulation)
        self.models.show_choices(choices)
        self.chart.coverage.show_value(choices.coverage)
        asked = None if source is None else (source, choices.columns)
        if asked is None or asked != self._asked:
            self._joining.cancel()
            self._asked, self.joined = asked, None
            if asked is not None:
                self._joining.submit(lambda job: joined(*asked), self._receive)
        self._show_joined()

    def _receive(self, found: Joined) -> None:
        self.joined = found
        self._show_joined()

    def _cancel_joining(self) -> None:
        self._joining.cancel()
        self._asked = None
        self.runner.cancel()

    def _resume_joining(self) -> None:
        if self._asked is None:
            self.follow(self.desk.project)

    def _show_joined(self) -> None:
        found, choices = self.joined, self.choices
        if not self._joining.busy:
            self.columns.show_columns(choices.columns, found)
            self._offer_start(found is None or not (found.pairing or found.problem))
            self.start.point_to_market(found is not None)
        self.columns.busy = self._joining.busy
        if found is not None and found.pairing is not None:
            study = partial(BetaStudy, window=choices.window, train=choices.train, fits=self.desk.fits)
            self.fit(found.pairing, study, choices.fitted_on, **found.settings)
            return
        self.runner.refuse(found.problem if found else "")
        if found is not None and found.problem:
            self.headline.setText("These columns cannot be joined")
            self.detail.setText("Choose other columns, or another meaning for one, on the left.")
        elif found is not None and found.columns.asset is not None:
            self.headline.setText("Choose a market to compare with")
            asset = self.columns.picks["asset"].currentText()
            self.detail.setText(
                f"The asset is {quoted(asset)}. Pick the market's column on the left, or open its file."
            )
        elif self.desk.project.source is None:
            self.headline.setText("See how an asset's beta has moved")
            markets = [file.table.name for role, file in choices.columns.files if role == "market"]
            self.detail.setText(
                f"The market is {markets[-1]}. Now open the asset."
                if markets
                else "Beta needs the prices or returns of an asset and of its market. Open yours, or try an example."
            )

    def _offer_start(self, offered: bool) -> None:
        if offered == self._stack.starting:
            return
        if offered:
            self.dock.close()
        self._stack.show_start(offered)
        for widget in (self.details, self.step_button, self._parameters_card):
            widget.setVisible(not offered)

    def toggle_stepper(self) -> None:
        if not self._stack.starting:
            super().toggle_stepper()

    def draw(self, study: BetaStudy | None, status: str) -> None:
        self.chart.show_study(study)
        self.chart.set_placeholder(status)
        self.scatter.show_study(study)
        self.rolling.setVisible(study is not None)
        if study is not None:
            self.rolling.show_values({"window": study.baselines.window})

    def set_caption(self, about: str) -> None:
        """The asset need not be the project's own series."""
        if study := self.runner.study:
            asset, market = study.series, study.pairing.market
            self.setProperty("caption", f"{asset.source}: {asset.name}, on {market.source}: {market.name}. {about}")
