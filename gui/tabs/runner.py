"""Keeps a study in step with the project, off the GUI thread."""

from collections.abc import Callable, Mapping
from typing import Generic

from PySide6.QtCore import QObject, Signal

from core.job import Job
from core.workspace.fitting.cache import FitCache, FitRequest, Fitted
from gui.tabs.details import Kind
from gui.tasks.lanes import Lane
from gui.widgets.activity import Activity


class _Signals(QObject):
    changed = Signal()


class StudyRunner(Generic[Kind]):
    """Fitting and refiltering have a lane each, so a slider neither waits for a search nor restarts one."""

    def __init__(self, parent: QObject, fits: FitCache, activity: Activity) -> None:
        self.study: Kind | None = None
        self.best: Fitted | None = None
        """The fit with no parameter held."""
        self.problem = ""
        self.cancelled = False
        self.changed = _Signals(parent).changed
        self._fits = fits
        self._request: FitRequest | None = None
        self._make: Callable[..., Kind] | None = None
        self._tuned: Mapping[str, float] = {}
        self._answer: tuple[Fitted, Fitted] | None = None
        self._fitting, self._filtering = Lane(parent), Lane(parent)
        activity.watch(self._fitting, "Fitting…", self.cancel)
        activity.watch(self._filtering, "Filtering…", self.cancel)
        for lane in (self._fitting, self._filtering):
            lane.failed.connect(lambda error: self._drop(problem=str(error)))

    def follow(self, request: FitRequest, tuned: Mapping[str, float], make: Callable[..., Kind]) -> None:
        """`make(fitted, job, tuned=...)` gives the study. Only another request starts another fit."""
        before, self._request, self._tuned, self._make = self._request, request, tuned, make
        if request != before:
            # A refit of the same model leaves the old curves up until the new ones are ready.
            self._start_fit(keep=before is not None and (before.data, before.model) == (request.data, request.model))
        elif self._answer is not None:
            self._filter(self._answer)

    def refuse(self, problem: str) -> None:
        """There is nothing to fit, for this reason."""
        self._request = self._answer = None
        self._drop(problem)

    def retry(self) -> None:
        """Fit again after a cancel."""
        if self.study is None and not self._fitting.busy:
            self._start_fit(keep=False)

    def cancel(self) -> None:
        self._drop(cancelled=True)

    def _drop(self, problem: str = "", cancelled: bool = False) -> None:
        self._fitting.cancel()
        self._filtering.cancel()
        self.study = self.best = None
        self.problem, self.cancelled = problem, cancelled
        self.changed.emit()

    def _start_fit(self, keep: bool) -> None:
        request, fits = self._request, self._fits
        if request is None:
            return
        self._answer = None
        self._filtering.cancel()
        if self.study is None or not keep:
            self._drop()

        def fit(job: Job) -> tuple[Fitted, Fitted]:
            searches = 2 if request.fixed else 1
            return fits.get(request, job.part(0, searches)), fits.get(request.freed(), job.part(1, searches))

        self._fitting.submit(fit, self._filter)

    def _filter(self, answer: tuple[Fitted, Fitted]) -> None:
        self._answer = fitted, best = answer
        tuned = {name: value for name, value in self._tuned.items() if name in fitted.values}

        def deliver(study: Kind) -> None:
            self.study, self.best, self.problem, self.cancelled = study, best, "", False
            self.changed.emit()

        if (make := self._make) is not None:
            self._filtering.stream(lambda job: make(fitted, job, tuned=tuned).prepared(), deliver)
