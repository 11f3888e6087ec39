"""What do option prices say about where the underlying will finish?"""

from dataclasses import replace

from core.models.catalogue import models
from core.workspace.analyses.density.scene import Range, next_at_strike, usual_lines
from core.workspace.analyses.density.study import DensityStudy
from core.workspace.project.density_choices import DensityChoices, OptionSource
from core.workspace.project.project import Project
from gui.tabs.density.answers import AnswersPage, Corners, PayoffPage
from gui.tabs.density.chart import DensityChart
from gui.tabs.density.checks import ArbitragePage, MarketPage, ResidualsPage
from gui.tabs.density.data_panel import OptionDataPanel
from gui.tabs.density.day import DayPage
from gui.tabs.density.dropped import DroppedPage
from gui.tabs.density.overlays import Overlays, study_key
from gui.tabs.density.start import OptionStart
from gui.tabs.desk import Desk
from gui.tabs.fitted import FittedTab
from gui.widgets.start_page import ChartOrStart


class DensityTab(FittedTab[DensityStudy]):
    part = "density"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, models("density"))
        self._asked: object = None
        self.data, self.overlays = OptionDataPanel(desk), Overlays(desk, models("density"), self.edit)
        self.side.add_section("Data", self.data)
        self.side.add_section("Model", self.models)
        self.side.add_section("Also draw", self.overlays)
        self.side.add_section("Parameters", self.parameters)

        self.chart = DensityChart(self.timeline, self.choose_coverage, self._choose_lines)
        self.chart.clicked.connect(self._step_at_strike)
        self.overlays.changed.connect(self._overlay)
        self.start = OptionStart(desk.opener)
        self._stack = ChartOrStart(self.chart, self.start)
        self.set_chart(self._stack)

        self.answers, self.payoff = AnswersPage(self.lines), PayoffPage(self._corners, self._choose_payoff)
        self.market, self.residuals, self.arbitrage = MarketPage(), ResidualsPage(), ArbitragePage()
        self.day, self.dropped = DayPage(self.timeline, desk.activity), DroppedPage()
        self.add_page("Answers", self.answers)
        self.add_page("Your payoff", self.payoff)
        self.add_page("Prices and smile", self.market)
        self.add_page("Residuals", self.residuals)
        self.add_page("Arbitrage and runs", self.arbitrage)
        self.add_page("Through the day", self.day, lambda study: not study.quotes.is_chain)
        self.add_page("Estimates", self.estimates)
        self.add_page("Dropped quotes", self.dropped)

    @property
    def choices(self) -> DensityChoices:
        return self.desk.project.density

    def lines(self, study: DensityStudy) -> Range:
        return self.choices.between or usual_lines(study)

    def _corners(self, study: DensityStudy) -> Corners:
        lower, upper = self.lines(study)
        wing = (upper - lower) / 2
        butterfly = (lower - wing, 0.0), (lower, 0.0), (lower + wing, wing), (upper, 0.0), (upper + wing, 0.0)
        return self.choices.payoff or butterfly

    def _choose_lines(self, lower: float, upper: float, gesture: object = None) -> None:
        self.edit("move the lines", replace(self.choices, between=(lower, upper)), gesture)

    def _choose_payoff(self, corners: Corners) -> None:
        self.edit("change the payoff", replace(self.choices, payoff=corners))

    def _step_at_strike(self, price: float) -> None:
        if (study := self.runner.study) and (cursor := self.timeline.cursor):
            self.step_at(next_at_strike(study.quotes, price, cursor.time))

    def reported_data(self) -> list[OptionSource | None]:
        return [self.choices.source]

    def follow(self, project: Project) -> None:
        choices = project.density
        self._offer_start(choices.source is None)
        self.overlays.show_choices(choices)
        self.chart.coverage.show_value(choices.coverage)
        before, self._asked = self._asked, study_key(choices, choices.model)
        if choices.source is None:
            self.runner.refuse("")
            self.headline.setText("See where options say the price will finish")
            self.detail.setText("Calls and puts at several strikes imply a density for the price at their expiry.")
        elif self._asked != before:
            self.fit(choices.source.book, DensityStudy, choices.fitted_on, **choices.market)
        self.models.show_choices(choices)
        study = self.runner.study
        self.data.show_choices(choices, study.model.all_quotes if study else None)
        if study is not None:
            self.chart.show_lines(self.lines(study))
            self.answers.offer(study)
            self.payoff.offer(study)

    def _offer_start(self, offered: bool) -> None:
        if offered == self._stack.starting:
            return
        if offered:
            self.dock.close()
        self._stack.show_start(offered)
        for widget in (self.side, self.details, self.step_button):
            widget.setVisible(not offered)

    def toggle_stepper(self) -> None:
        if self.choices.source is not None:
            super().toggle_stepper()

    def draw(self, study: DensityStudy | None, status: str) -> None:
        self.data.show_choices(self.choices, study.model.all_quotes if study else None)
        if study is None:
            self.chart.show_studies((), status)
        else:
            model, quotes = study.model, study.quotes
            can_carry = model.book.date_before(quotes.date, quotes.expiry) is not None
            self.models.forms[model.name].allow("carry", can_carry or bool(model.settings["carry"]))
            self.chart.show_lines(self.lines(study))
        self._overlay()

    def _overlay(self) -> None:
        if study := self.runner.study:
            self.chart.show_studies([study, *self.overlays.beside(study)])
        self.overlays.show_problems(besides=self.runner.problem)

    def set_caption(self, about: str) -> None:
        """The options are not the project's own series."""
        if study := self.runner.study:
            quotes = study.quotes
            words = (study.model.book.name, quotes.date, quotes.expiry and f"expiry {quotes.expiry}")
            self.setProperty("caption", f"{', '.join(filter(None, words))}. {about}. Probabilities are risk-neutral.")
