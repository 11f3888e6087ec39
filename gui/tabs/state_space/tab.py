"""What lies behind this series, by a template or by a model of one's own?"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from core.data.series.roles import TableOffer, data_columns
from core.models.catalogue import models
from core.models.settings import Value, resolve
from core.models.state_space.engine import FILTER
from core.models.state_space.language import Program
from core.models.state_space.name_clashes import apart_from
from core.models.state_space.sample import VALUES
from core.models.state_space.templates.custom import Custom, equation_columns
from core.models.state_space.templates.regression import RegressionTemplate
from core.workspace.analyses.state_space.examples import MODELS, example_source, with_settings, with_template
from core.workspace.analyses.state_space.simulation import Simulation
from core.workspace.analyses.state_space.study import StateSpaceStudy
from core.workspace.project.project import Project
from core.workspace.project.source import Source
from core.workspace.project.specification import ModelChoices, Specification
from core.workspace.project.state_space_choices import LEFT_TO_DATA, StateSpaceChoices
from gui.tabs.desk import Desk
from gui.tabs.fitted import FittedTab
from gui.tabs.page import Exports
from gui.tabs.state_space.chart import StateChart
from gui.tabs.state_space.checks import FlagsPage, ResidualsPage
from gui.tabs.state_space.equations_page import EquationsPage
from gui.tabs.state_space.formulas import Formulas
from gui.tabs.state_space.matrices_page import MatricesPage
from gui.tabs.state_space.outlook import ForecastPage, SimulationPage
from gui.tabs.state_space.panels import DataCard
from gui.tabs.state_space.ticks import Ticks
from gui.tasks.lanes import Lane
from gui.widgets.settings_form import field

_CHART_SHARE, _CHART_SHARE_WHILE_EDITING = 0.64, 0.36


class StateSpaceTab(FittedTab[StateSpaceStudy]):
    part = "state_space"
    unreported = (*FittedTab.unreported, "Equations", "Matrices", "Simulate")

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, models("state-space"))
        self.source: Source | None = None
        """The project's data, or while it has none, the template's example."""
        self._text = ""
        """The chosen model's equations, as one's own model would spell them."""
        self._examples: dict[str, Source] = {}
        self._loading = Lane(self)
        self._loading.failed.connect(lambda error: self.runner.refuse(str(error)))
        desk.activity.watch(self._loading, "Making the example…", self._cancel_example)
        self.parameters.refit_requested.connect(lambda: None if self.source else self.follow(desk.project))

        self.parameters.released.connect(lambda: self.follow(desk.project))
        self.data, self.formulas = DataCard(desk.opener, self._open_example), Formulas(5)
        self.regressors = Ticks("Regressors", "The columns that explain the series", self._choose_regressors)
        self._regressors_line = field("Regressors", self.regressors)
        self.models.insert(self.formulas, self._regressors_line)
        self.models.model.chosen.connect(self._lead_to_editor)
        self.side.add_section("Data", self.data)
        self.side.add_section("Model", self.models)
        self.side.add_section("Parameters", self.parameters)
        self.chart = StateChart(self.timeline, self.choose_coverage)
        self.set_chart(self.chart, _CHART_SHARE)

        self.equations = EquationsPage(desk.activity, self._apply, self._adopt)
        self.matrices = MatricesPage(desk.activity, self._apply)
        self.forecast = ForecastPage(desk.activity, lambda steps: self._change("change the horizon", horizon=steps))
        self.diagnostics, self.flags = ResidualsPage(self.timeline), FlagsPage(self.timeline)
        self.simulation = SimulationPage(
            self.timeline, desk.activity, lambda seed: self._change("change the seed", seed=seed), self._open_simulation
        )
        self.add_page("Estimates", self.estimates)
        self.details.addTab(self.equations, "Equations")
        self.details.addTab(self.matrices, "Matrices")
        self.add_page("Forecast", self.forecast)
        self.add_page("Diagnostics", self.diagnostics)
        self.add_page("Outliers and breaks", self.flags)
        self.add_page("Simulate", self.simulation)
        self.add_page("Profile likelihood", self.profiles)
        self._editing = False
        self.details.currentChanged.connect(self._share_height)

    @property
    def choices(self) -> StateSpaceChoices:
        return self.desk.project.state_space

    def edit(self, label: str, choices: ModelChoices, gesture: object = None) -> None:
        if isinstance(choices, StateSpaceChoices) and choices.model != Custom.name:
            choices = replace(choices, template=choices.model)
            if self.desk.project.source is None and choices.model not in choices.setups:
                choices = choices.with_setup(Specification(MODELS[choices.model].example.settings))
        super().edit(label, choices, gesture)

    def _change(self, label: str, **parts: Any) -> None:
        self.edit(label, replace(self.choices, **parts))

    def reported_data(self) -> list[Source | None]:
        return [self.source]

    def follow(self, project: Project) -> None:
        choices = project.state_space
        self._loading.cancel()
        self.source = project.source or self._examples.get(choices.template)
        self.chart.coverage.show_value(choices.coverage)
        self.forecast.show_horizon(choices.horizon)
        self.simulation.show_seed(choices.seed)
        if self.source is None:
            self.models.show_choices(choices)
            self.runner.refuse("")
            self._loading.submit(lambda job: example_source(choices.template), partial(self._keep, choices.template))
            return
        held = self.runner.study if self.parameters.dragging else None
        self.fit(self.source.series, partial(StateSpaceStudy, shocks_of=held), choices.fitted_on)
        self._show_model()

    def _keep(self, template: str, example: Source) -> None:
        self._examples[template] = example
        self.follow(self.desk.project)

    def _cancel_example(self) -> None:
        self._loading.cancel()
        self.runner.cancel()

    def draw(self, study: StateSpaceStudy | None, status: str) -> None:
        self.chart.show_study(study)
        self.chart.set_placeholder(status)
        self._show_model()
        flagged = f" ({len(study.shocks.flags)})" if study and study.shocks.flags else ""
        self.details.setTabText(self.details.indexOf(self.flags), f"Outliers and breaks{flagged}")

    def _settings(self) -> Mapping[str, Value]:
        """The chosen settings, with those that were left to the data filled in once there is a fit."""
        study, chosen = self.runner.study, self.choices.setup().settings
        if study is None or study.model.name != self.choices.model:
            return chosen
        settled = {name: value for name, value in study.model.settings.items() if name in LEFT_TO_DATA}
        return {**chosen, **{name: chosen.get(name) or value for name, value in settled.items()}}

    def _show_model(self) -> None:
        study, model = self.runner.study, MODELS[self.choices.model]
        self.formulas.show_lines(study.model.program.tex() if study else ())
        self._regressors_line.setVisible(model is RegressionTemplate)
        if self.source is None:
            return
        series, settings = self.source.series, self._settings()
        prices_as, stands_in = str(settings.get(VALUES.name, VALUES.default)), self.desk.project.source is None
        self.data.show_source(self.source, stands_in, prices_as, (study.series if study else series).times)
        form = self.models.forms[model.name]
        form.show_values(resolve(model.declared_settings, settings))
        form.allow(VALUES.name, series.meaning == "prices")
        if study is not None or self.runner.problem:
            form.allow(FILTER.name, study is None or not study.model.program.is_linear)
        self._text, named = model.equations(settings), model.columns_named(settings)
        if model is not Custom:
            self._text = apart_from(equation_columns(TableOffer(series), ""), self._text, named)
        self.equations.show_model(self._text, model is Custom, series)
        self.matrices.show_model(self._text, series)
        if model is RegressionTemplate:
            ticked = [name for name in named if name in data_columns(series)]
            self.regressors.show_names(data_columns(series), ticked, ", ".join(ticked) or "Choose…")

    def _choose_regressors(self, names: tuple[str, ...]) -> None:
        if names:
            written = ", ".join('"' + name.replace('"', '""') + '"' for name in names)
            settings = {**self.choices.setup().settings, "regressors": written}
            self.edit("change the regressors", self.choices.with_setup(Specification(settings)))

    def _as_own(self, text: str) -> tuple[StateSpaceChoices, dict[str, Value]]:
        """A template hands on the settings that it shares with one's own model, so that the fit stays the same."""
        own = replace(self.choices, model=Custom.name)
        shared = {setting.name for setting in Custom.declared_settings}
        kept = {name: value for name, value in self.choices.setup().settings.items() if name in shared}
        return own, {**kept, "equations": text}

    def _apply(self, text: str, program: Program) -> None:
        own, settings = self._as_own(text)
        fitted = self.runner.study.fitted.values if self.runner.study else {}
        setup = self.choices.setup().configure(settings, [p.name for p in program.parameters], fitted)
        self.edit("change the equations", own.with_setup(setup))

    def _adopt(self) -> None:
        own, settings = self._as_own(self._text)
        self.edit("copy the template", own.with_setup(Specification(settings)))
        self.equations.editor.setFocus()

    def _lead_to_editor(self, model: object) -> None:
        if model == Custom.name and not self._editing:
            self.details.setCurrentWidget(self.equations)

    def _share_height(self) -> None:
        editing = self.details.currentWidget() in (self.equations, self.matrices)
        if editing != self._editing:
            self._editing = editing
            self.chart.set_low(editing)
            self.set_chart(self.chart, _CHART_SHARE_WHILE_EDITING if editing else _CHART_SHARE)

    def _open_example(self, template: str) -> None:
        self.desk.opener.open_source(
            lambda job: example_source(template), adjust=partial(with_template, template=template)
        )

    def _open_simulation(self, simulation: Simulation) -> None:
        self.desk.opener.open_source(
            lambda job: simulation.source(), adjust=partial(with_settings, settings=self._settings())
        )

    def set_caption(self, about: str) -> None:
        if self.source is not None:
            self.setProperty("caption", f"{self.source.table.name}: {self.source.series.name}. {about}")

    def exports(self) -> Exports | None:
        usual, study, choices = super().exports(), self.runner.study, self.choices
        if usual is None or study is None or study.divergence:
            return usual
        return replace(usual, tables={**usual.tables, "Forecast": lambda: study.forecast(choices.horizon).table()})
