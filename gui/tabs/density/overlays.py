"""The other models that are drawn beside the chosen one."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QVBoxLayout, QWidget

from core.errors import FitError, InputError
from core.job import Job
from core.models.density.base import MARKET_SETTINGS, DensityModel
from core.workspace.analyses.density.study import DensityStudy
from core.workspace.fitting.cache import FitRequest
from core.workspace.project.density_choices import DensityChoices
from gui.tabs.desk import Desk
from gui.tasks.lanes import Lane
from gui.widgets.icons import icon
from gui.widgets.labels import tooltip
from gui.widgets.message_bar import MessageBar


def study_key(choices: DensityChoices, model: str) -> object:
    """All that a model's study depends on."""
    return choices.source, choices.market, choices.coverage, choices.fitted_on, model, choices.setup(model)


class Overlays(QWidget):
    """A tick for each model. Each is run with its own settings and parameters, off the GUI thread."""

    changed = Signal()

    def __init__(
        self, desk: Desk, models: Sequence[type[DensityModel]], edit: Callable[[str, DensityChoices], None]
    ) -> None:
        super().__init__()
        self._desk, self._edit = desk, edit
        self._titles = {model.name: model.title for model in models}
        self._asked: list[object] = []
        self._found: dict[str, DensityStudy | str] = {}
        self._lane = Lane(self)
        desk.activity.watch(self._lane, "Fitting the other models…", self._cancel)
        self.ticks: dict[str, QCheckBox] = {}
        self.messages = MessageBar()
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(1)
        for model in models:
            tick = self.ticks[model.name] = QCheckBox(model.title)
            tick.setIcon(icon("line", model.colour))
            tick.setAccessibleName(f"Draw {model.title}")
            tick.setToolTip(tooltip(f"{model.description} Choose it as the model to change its settings."))
            tick.clicked.connect(lambda on, name=model.name: self._tick(name, on))
            column.addWidget(tick)
        column.addWidget(self.messages)

    def beside(self, main: DensityStudy) -> list[DensityStudy]:
        """Those that are ready, and are of the same date, expiry and market as `main`."""

        def market(study: DensityStudy) -> list[object]:
            return [study.model.book, *(study.model.settings[setting.name] for setting in MARKET_SETTINGS)]

        ready = [study for study in self._found.values() if isinstance(study, DensityStudy)]
        return [study for study in ready if market(study) == market(main) and study.model.name != main.model.name]

    def show_choices(self, choices: DensityChoices) -> None:
        for name, tick in self.ticks.items():
            tick.setVisible(name != choices.model)
            tick.setChecked(name in choices.overlays)
        names = [name for name in self.ticks if name in choices.overlays and name != choices.model and choices.source]
        asked = [study_key(choices, name) for name in names]
        if asked == self._asked:
            return
        self._asked = asked
        self._lane.cancel()
        self._receive({name: found for name, found in self._found.items() if name in names})
        if names:
            self._lane.submit(lambda job: {name: self._study(choices, name, job) for name in names}, self._receive)

    def _study(self, choices: DensityChoices, name: str, job: Job) -> DensityStudy | str:
        """Or the reason that there is none."""
        setup, book = choices.setup(name), choices.source and choices.source.book
        try:
            request = FitRequest.of(book, name, {**setup.settings, **choices.market}, setup.fixed, choices.fitted_on)
            fitted = self._desk.fits.get(request, job)
            return DensityStudy(fitted, job, tuned=setup.tuned, coverage=choices.coverage)
        except (InputError, FitError) as error:
            return str(error)

    def _receive(self, found: dict[str, DensityStudy | str]) -> None:
        self._found = found
        self.changed.emit()

    def show_problems(self, besides: str) -> None:
        """What the chosen model has already reported is not said again."""
        problems = {name: each if isinstance(each, str) else each.run.divergence for name, each in self._found.items()}
        texts = [f"{self._titles[name]}: {text}" for name, text in problems.items() if text and text != besides]
        self.messages.show_messages("error", texts)

    def _tick(self, name: str, on: bool) -> None:
        choices = self._desk.project.density
        others = tuple(each for each in choices.overlays if each != name)
        self._edit(f"{'draw' if on else 'remove'} {name}", replace(choices, overlays=(*others, name) if on else others))

    def _cancel(self) -> None:
        self._edit("remove the other models", replace(self._desk.project.density, overlays=()))
