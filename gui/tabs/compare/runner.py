"""Keeps a comparison in step with the project, off the GUI thread."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from core.analysis.scoring.scores import SCORES
from core.errors import InputError
from core.job import Job
from core.workspace.analyses.compare.comparison import Comparison, entered
from core.workspace.analyses.compare.runs import Run, RunCache, RunRequest
from core.workspace.analyses.compare.standings import Standings
from core.workspace.analyses.volatility.holdout import training_limits
from core.workspace.fitting.cache import FitCache
from core.workspace.project.project import Project
from gui.tasks.lanes import Lane
from gui.widgets.activity import Activity


class ComparisonRunner(QObject):
    """One lane fits the contestants in turn. The other scores those that have arrived, and never waits for a fit."""

    changed = Signal()

    def __init__(self, parent: QObject, fits: FitCache, activity: Activity) -> None:
        super().__init__(parent)
        self.standings: Standings | None = None
        self.problem = ""
        self._cache = RunCache(fits)
        self._project = Project()
        self._wanted: list[RunRequest] = []
        self._queued: list[RunRequest] = []
        self._arrived: dict[str, Run] = {}
        self._fitting, self._scoring = Lane(self), Lane(self)
        activity.watch(self._fitting, "Fitting the models…")
        activity.watch(self._scoring, "Scoring…", lambda: self._drop(""))
        self._fitting.busy_changed.connect(lambda _: self.changed.emit())
        self._fitting.progressed.connect(self._collect)
        self._scoring.failed.connect(lambda error: self._drop(str(error)))

    @property
    def busy(self) -> bool:
        return self._fitting.busy or self._scoring.busy

    @property
    def cancelled(self) -> bool:
        unfinished = self.standings is None or len(self.standings.comparison.runs) < len(self._wanted)
        return unfinished and not self.busy and not self.problem

    def follow(self, project: Project) -> None:
        before, self._project = self._project, project
        if project.source is None:
            return
        series = project.source.series
        try:
            training_limits(len(series))
        except InputError as error:
            self._drop(str(error))
            return
        # A tick or another view leaves the standings up until the new ones are ready, since they are still true.
        same_truth = replace(
            project.compare, truth_column=before.compare.truth_column, truth_units=before.compare.truth_units
        )
        if replace(before, compare=same_truth) != project:
            self.standings = None
        self.problem, self._wanted = "", [RunRequest.of(series, each, project.holdout) for each in entered(project)]
        self.resume()

    def resume(self) -> None:
        """Fit what is missing. Work that is under way and still wanted is left to finish first."""
        if not self._fitting.busy or any(each not in self._wanted for each in self._missing(self._queued)):
            self._fit()
        self._score()
        self.changed.emit()

    def _missing(self, requests: list[RunRequest]) -> list[RunRequest]:
        return [request for request in requests if self._cache.peek(request) is None]

    def _fit(self) -> None:
        # The list ends with the quickest models, so starting there puts something on screen at once.
        queue, cache = self._missing(self._wanted)[::-1], self._cache
        self._queued = queue

        def fit(job: Job) -> None:
            for place, request in enumerate(queue):
                cache.get(request, job.part(place, len(queue)))
                job.progress(place + 1, len(queue))

        if queue:
            self._fitting.submit(fit, lambda _: self.resume())
        else:
            self._fitting.cancel()

    def _runs(self) -> dict[str, Run]:
        return {each.contestant.key: run for each in self._wanted if (run := self._cache.peek(each))}

    def _collect(self) -> None:
        if self._runs() != self._arrived:
            self._score()

    def _score(self) -> None:
        project, runs, estimate = self._project, self._runs(), self._project.compare.estimate
        score = next(each for each in SCORES if each.key == project.compare.score)
        self._arrived = runs
        self._scoring.submit(lambda job: Standings.of(Comparison(project, runs), estimate, score, job), self._deliver)

    def _deliver(self, standings: Standings) -> None:
        self.standings = standings
        self.changed.emit()

    def _drop(self, problem: str) -> None:
        self._fitting.cancel()
        self._scoring.cancel()
        self.standings, self.problem = None, problem
        self.changed.emit()
