"""The choice of a second model for the stepper, and its fit in the background."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal

from core.models.catalogue import find_model, models
from core.workspace.analyses.fitted.analysis import ModelRequest
from core.workspace.analyses.volatility.analysis import VolatilityAnalysis
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.project.choices import VolatilityChoices
from gui.tabs.desk import Desk
from gui.tasks.lanes import Lane
from gui.widgets.choice import Choice

_MEANING = "Show another model's working at the same step, and its curve (M). It keeps the settings that you gave it."


class SecondModel(Choice):
    """It changes what is looked at, and is not saved."""

    changed = Signal()

    def __init__(self, desk: Desk, analysis: VolatilityAnalysis) -> None:
        offered = [("No second model", ""), *((model.title, model.name) for model in models(analysis.key))]
        super().__init__("Second model", _MEANING, offered)
        self.show_value("")
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("No second model") + 48)
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 30)
        self._desk, self._analysis = desk, analysis
        self.name, self.absence = "", ""
        self.study: VolatilityStudy | None = None
        self._request: ModelRequest[VolatilityChoices] | None = None
        self._lane = Lane(self)
        self._lane.failed.connect(lambda error: self._show(None, str(error)))
        desk.activity.watch(self._lane, "Fitting the second model…", self._cancel)
        self.chosen.connect(self._choose)

    @property
    def title(self) -> str:
        return (self.study.model if self.study else find_model(self.name)).title

    def _choose(self, name: str) -> None:
        self.name, self._request = name, None
        self._show(None, "")
        self.follow(wanted=True)

    def follow(self, wanted: bool) -> None:
        """Keep up with the set-up. Nothing is fitted unless it is `wanted`."""
        setup, request = self._desk.setup, None
        if wanted and self.name and setup.source is not None:
            # Without the other models' specifications, so that their sliders ask for no new run.
            own = {self.name: setup.volatility.specification(self.name)}
            request = ModelRequest(setup.source, replace(setup.volatility, model=self.name, specifications=own))
        if request is None:
            self._lane.cancel()
        if request != self._request:
            self._request = request
            self._show(None, "Fitting…")
            if request is not None:
                self._lane.submit(partial(self._analysis.study_beside, request, self._desk.cache), self._show)

    def _cancel(self) -> None:
        self._lane.cancel()
        self._show(None, "Cancelled. Choose the model again to fit it.")

    def _show(self, study: VolatilityStudy | None, absence: str = "") -> None:
        self.study, self.absence = study, absence
        self.changed.emit()
