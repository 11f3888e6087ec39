"""Keeps a study in step with the project, off the GUI thread."""

from PySide6.QtCore import QObject, Signal

from core.job import Job
from core.workspace.fits import FitCache, FitRequest, Fitted
from core.workspace.project import Project
from core.workspace.study import Study
from gui.tasks import Lane
from gui.widgets.activity import Activity


class StudyRunner(QObject):
    """Fitting and refiltering have a lane each, so a slider neither waits for a search nor restarts one."""

    changed = Signal()

    def __init__(self, parent: QObject, fits: FitCache, activity: Activity) -> None:
        super().__init__(parent)
        self.study: Study | None = None
        self.best: Fitted | None = None
        """The fit with no parameter held."""
        self.problem = ""
        self.cancelled = False
        self._fits = fits
        self._project = Project()
        self._request: FitRequest | None = None
        self._answer: tuple[Fitted, Fitted] | None = None
        self._fitting, self._filtering = Lane(self), Lane(self)
        activity.watch(self._fitting, "Fitting…", self.cancel)
        activity.watch(self._filtering, "Filtering…", self.cancel)
        for lane in (self._fitting, self._filtering):
            lane.failed.connect(lambda error: self._drop(problem=str(error)))

    def follow(self, project: Project) -> None:
        self._project, choices, request = project, project.volatility, None
        if project.source is not None:
            setup = choices.setup()
            request = FitRequest.of(project.source.series, choices.model, setup.settings, setup.fixed, None)
        if request != self._request:
            self._request = request
            self._start_fit()
        elif self._answer is not None:
            self._filter(self._answer)

    def retry(self) -> None:
        """Fit again after a cancel."""
        if self.study is None and not self._fitting.busy:
            self._start_fit()

    def cancel(self) -> None:
        self._drop(cancelled=True)

    def _drop(self, problem: str = "", cancelled: bool = False) -> None:
        self._fitting.cancel()
        self._filtering.cancel()
        self.study = self.best = None
        self.problem, self.cancelled = problem, cancelled
        self.changed.emit()

    def _start_fit(self) -> None:
        request, fits, study = self._request, self._fits, self.study
        self._answer = None
        self._filtering.cancel()
        # A refit of the same model leaves the old curves up until the new ones are ready.
        if request is None or study is None or (study.series, study.model.name) != (request.series, request.model):
            self._drop()
        if request is None:
            return

        def fit(job: Job) -> tuple[Fitted, Fitted]:
            searches = 2 if request.fixed else 1
            return fits.get(request, job.part(0, searches)), fits.get(request.freed(), job.part(1, searches))

        self._fitting.submit(fit, self._filter)

    def _filter(self, answer: tuple[Fitted, Fitted]) -> None:
        self._answer = fitted, best = answer
        choices = self._project.volatility
        tuned = {name: value for name, value in choices.setup().tuned.items() if name in fitted.values}

        def run(job: Job) -> Study:
            periods, coverage = choices.periods_per_year, choices.coverage
            return Study(fitted, job, tuned=tuned, periods_per_year=periods, coverage=coverage).prepared()

        def deliver(study: Study) -> None:
            self.study, self.best, self.problem, self.cancelled = study, best, "", False
            self.changed.emit()

        self._filtering.submit(run, deliver)
