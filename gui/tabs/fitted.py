"""A tab around one fitted model: its settings, sliders, estimates, profiles, stepper and exports."""

import sys
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar, Generic

from PySide6.QtCore import QTimer

from core.arrays import Times
from core.errors import InputError
from core.models.base import Model
from core.workspace.fitting.cache import FitRequest
from core.workspace.fitting.study import UNSOUND
from core.workspace.project.specification import ModelChoices
from core.workspace.result import export_tables
from gui.tabs.desk import Desk
from gui.tabs.details import DetailPage, Kind
from gui.tabs.estimates import EstimatesPage, ListingPage
from gui.tabs.frame import ModelTab
from gui.tabs.page import Exports
from gui.tabs.panels.model import ModelPanel
from gui.tabs.panels.parameters import ParameterPanel
from gui.tabs.profiles import ProfilePage
from gui.tabs.runner import StudyRunner

_READING_MS = 150
"""During a drag the chart and the likelihood show every result, and the words and tables follow at this pace."""

_WHILE_FITTING = (
    "The results follow in a moment."
    if getattr(sys, "frozen", False)
    else "A model's first fit after installing takes longer, while it is compiled."
)


class FittedTab(ModelTab, Generic[Kind]):
    """A subclass adds `models` and `parameters` to `side`, adds its pages, calls `fit` in `follow`, and draws."""

    unreported: ClassVar[tuple[str, ...]] = ("Profile likelihood",)
    part: ClassVar[str]
    """The field of the project that holds this tab's `ModelChoices`."""

    def __init__(self, desk: Desk, models: Sequence[type[Model]]) -> None:
        super().__init__(desk)
        self.runner: StudyRunner[Kind] = StudyRunner(self, desk.fits, desk.activity)
        self.runner.changed.connect(self._show_study)
        self.models = ModelPanel(
            models, self.edit, lambda: self.runner.study.fitted.values if self.runner.study else {}
        )
        self.parameters = ParameterPanel(lambda label, setup, by: self.edit(label, self.choices.with_setup(setup), by))
        self.parameters.refit_requested.connect(self.runner.retry)
        self.estimates = EstimatesPage()
        self._pages: dict[DetailPage[Any], Callable[[Kind], bool] | None] = {}
        self._pace = QTimer(self, singleShot=True, interval=_READING_MS)
        self._pace.timeout.connect(self._describe)
        self.parameters.released.connect(lambda: self._describe() if self._pace.isActive() else None)

    # Made on first use, since a page that its tab never adds would have no parent and outlive the window.
    @cached_property
    def profiles(self) -> ProfilePage:
        return ProfilePage(self.desk.activity)

    @cached_property
    def listing(self) -> ListingPage:
        return ListingPage()

    @property
    def choices(self) -> ModelChoices:
        choices: ModelChoices = getattr(self.desk.project, self.part)
        return choices

    def edit(self, label: str, choices: ModelChoices, gesture: object = None) -> None:
        self.desk.edit(label, gesture, **{self.part: choices})

    def choose_coverage(self, coverage: float) -> None:
        self.edit("change the band", replace(self.choices, coverage=coverage))

    def add_page(self, title: str, page: DetailPage[Any], when: Callable[[Kind], bool] | None = None) -> None:
        """With `when`, the page exists only for the studies for which that is true."""
        self._pages[page] = when
        self.details.setTabVisible(self.details.addTab(page, title), when is None)

    def add_listing(self) -> None:
        self.add_page("", self.listing, lambda study: study.model.listing(study.fit) is not None)

    def fit(self, data: Hashable, study: Callable[..., Kind], train: int | None = None, **implied: str) -> None:
        """Show the chosen model on `data`. `study` is the family's class of `Study`, or makes one as it does.

        `implied` are the settings that the tab's own controls stand for, so that the exports record them.
        """
        choices, setup = self.choices, self.choices.setup()
        try:
            request = FitRequest.of(data, choices.model, {**setup.settings, **implied}, setup.fixed, train)
        except InputError as error:
            self.runner.refuse(str(error))
        else:
            self.runner.follow(request, setup.tuned, partial(study, coverage=choices.coverage))
        self.models.show_choices(choices)
        self.parameters.show_setup(setup)

    def draw(self, study: Kind | None, status: str) -> None:
        """Show the study in the chart. Without one, `status` says why in a word."""
        raise NotImplementedError

    def times(self, study: Kind) -> Times:
        """The times on the chart's axis. The zoom and the stepper's place last while this is the same array."""
        return study.series.times

    def exports(self) -> Exports | None:
        if (study := self.runner.study) is None:
            return None
        return Exports(f"{study.series.name} {study.model.name}", export_tables(study))

    def _show_study(self) -> None:
        study, best = self.runner.study, self.runner.best
        self.step_button.setEnabled(study is not None)
        # The stepper lets go before new times are set and takes hold after, so it never meets a stranger's plot.
        if study is None or self.times(study) is not self.timeline.labels.times:
            self.stepper.offer(None)
        if study is None or best is None:
            self._show_no_study()
            return
        self.timeline.set_times(self.times(study))
        self.draw(study, "")
        self.stepper.offer(lambda: study.walk)
        self.parameters.show_study(study, best)
        if not self.parameters.dragging:
            self._describe()
        elif not self._pace.isActive():
            self._pace.start()

    def _describe(self) -> None:
        self._pace.stop()
        study = self.runner.study
        for page in self._pages:
            page.offer(study)
        if study is None:
            return
        for page, when in self._pages.items():
            self.details.setTabVisible(self.details.indexOf(page), when is None or when(study))
        if listing := study.model.listing(study.fit):
            self.details.setTabText(self.details.indexOf(self.listing), listing.title)
        self.set_caption(f"{study.model.title}, {study.status}")
        self.headline.setText(study.summary.headline)
        self.detail.setText(study.summary.detail)
        failed = study.failed or study.fit.status in UNSOUND
        self.messages.show_messages("error" if failed else "warning", study.warnings)

    def _show_no_study(self) -> None:
        if self.runner.problem:
            status, advice = "No fit", "Undo the last change, or choose other data or settings."
        elif self.runner.cancelled:
            status, advice = "Cancelled", "Press Refit to start again."
        else:
            status, advice = "Fitting…", _WHILE_FITTING
        self._describe()
        self.draw(None, status)
        self.headline.setText(status)
        self.detail.setText(advice)
        self.parameters.show_waiting(status)
        self.messages.show_messages("error", [self.runner.problem] if self.runner.problem else [])
