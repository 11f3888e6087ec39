"""Paths whose true volatility is known, to try the trackers on."""

from dataclasses import replace
from typing import Any

from core.wording import number, percent
from core.workspace.analyses.simulate.paths import SEED, STEPS, PathRecipe, Preview, preview
from core.workspace.analyses.simulate.tournament import TournamentPlan
from core.workspace.analyses.volatility.contestants import on_offer
from core.workspace.project.choices import SimulationChoices
from core.workspace.project.project import Project
from gui.plots.parts.axes import percent_tick
from gui.plots.parts.legend import Entry
from gui.plots.time_plot import TimePlot, Trace
from gui.tabs.desk import Desk
from gui.tabs.frame import ReportTab
from gui.tabs.page import Exports
from gui.tabs.simulate.process_panel import ProcessPanel
from gui.tabs.simulate.ranking import RankingPage
from gui.tasks.lanes import Lane
from gui.widgets.buttons import text_button
from gui.widgets.message_bar import MessageBar
from gui.widgets.settings_form import SettingsForm

_PRICE = Entry("price", "Price", "data", "The simulated price.")
_TRUTH = Entry("truth", "True volatility", "alert", "The annual volatility of the return that ends on each date.")
_EDITS = {"steps": "number of days", "seed": "seed", "paths": "number of paths", "contestants": "models to rank"}


class SimulateTab(ReportTab):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._recipe: PathRecipe | None = None
        self.preview: Preview | None = None
        self._lane = Lane(self)
        self._lane.failed.connect(lambda error: self._show_no_path("No path", str(error)))
        desk.activity.watch(self._lane, "Simulating…", self._cancel)

        self.process = ProcessPanel(self._edit)
        self.check = MessageBar()
        self.form = SettingsForm([STEPS, SEED], lambda setting, value: self._choose(setting.name, value))
        self.another = text_button("Another path", "Move on to the next seed", self._next_seed)
        self.side.add_section("Process", self.process, self.check)
        self.side.add_section("Path", self.form, self.another)
        self.open_button = text_button(
            "Open this path", "Load it as your data, with its true variance for the Compare tab", self._open, "primary"
        )
        self.headline_row.addWidget(self.open_button)
        self.chart = TimePlot("Simulated path", self.timeline, heights=(50, 50))
        self.chart.describe_pane(0, "Price")
        self.chart.describe_pane(1, "Volatility", percent_tick, floor=0)
        self.set_chart(self.chart, share=0.47)
        self.ranking = RankingPage(desk.activity, self._choose)
        self.details.addTab(self.ranking, "Rank the trackers")
        self._show_no_path("Simulating…")

    def exports(self) -> Exports | None:
        if (shown := self.preview) is None:
            return None
        tables = {"Path": shown.path.frame, "Parameters": shown.recipe.table}
        if tournament := self.ranking.tournament:
            tables |= {"Ranking": tournament.ranking_table, "Losses by path": tournament.paths_table}
        return Exports(shown.recipe.name, tables)

    def reported_data(self) -> list[None]:
        return []

    def follow(self, project: Project) -> None:
        choices, offered = project.simulation, on_offer(project.volatility)
        recipe = PathRecipe.of(choices)
        self.process.show_choices(choices)
        self.form.show_values({"steps": recipe.steps, "seed": recipe.seed})
        ticked = tuple(contestant for contestant in offered if contestant.key in choices.contestants)
        self.ranking.show_plan(TournamentPlan(recipe, ticked, choices.paths), offered)
        if recipe != self._recipe:
            self._recipe = recipe
            self._lane.submit(lambda job: preview(recipe), self._show_preview)

    def _edit(self, label: str, choices: SimulationChoices, gesture: object = None) -> None:
        self.desk.edit(label, gesture, simulation=choices)

    def _choose(self, name: str, value: Any) -> None:
        self._edit(f"change the {_EDITS[name]}", replace(self.desk.project.simulation, **{name: value}))

    def _next_seed(self) -> None:
        self._choose("seed", (self.desk.project.simulation.seed + 1) % (int(SEED.upper) + 1))

    def _open(self) -> None:
        recipe = PathRecipe.of(self.desk.project.simulation)
        self.desk.opener.open_source(lambda job: recipe.source(), lambda: self.desk.go_to("Volatility"))

    def _cancel(self) -> None:
        self._lane.cancel()
        self._recipe = None
        self._show_no_path("Cancelled")
        self.detail.setText("Change a choice, or press Another path, to start again.")

    def _show_preview(self, shown: Preview) -> None:
        self.preview, path, reading = shown, shown.path, shown.reading
        self.chart.set_traces(())
        # The dates depend on the length alone, so a zoom survives a slider.
        if len(self.timeline) != len(path.dates):
            self.timeline.set_times(path.dates)
        self.chart.set_traces(
            [
                Trace(_PRICE, 0, path.prices, text=lambda price: number(price, 5)),
                Trace(_TRUTH, 1, shown.volatilities, text=percent),
            ]
        )
        self.chart.set_placeholder("")
        self.headline.setText(shown.headline)
        self.detail.setText(shown.detail)
        self.check.show_messages("info" if reading.passed else "warning", [reading.check] if reading.check else [])
        self.messages.clear()
        self.open_button.setEnabled(True)
        # Not `set_caption`, which would name the open data: this path has nothing to do with it.
        self.setProperty("caption", shown.recipe.caption)

    def _show_no_path(self, status: str, problem: str = "") -> None:
        self.preview = None
        self.chart.set_traces(())
        self.chart.set_placeholder(status)
        self.headline.setText(status)
        self.detail.setText("Undo the last change, or choose other values." if problem else "")
        self.check.clear()
        self.messages.show_messages("error", [problem] if problem else [])
        self.open_button.setEnabled(False)
