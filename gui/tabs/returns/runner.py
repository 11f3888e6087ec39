"""Keeps a report in step with the project, and passes on each piece as it is ready."""

from PySide6.QtCore import QObject, Qt, Signal

from core.job import Job
from core.workspace.analyses.returns.investigation import Investigator, ReturnsRequest
from core.workspace.analyses.returns.results import ReturnsReport
from core.workspace.fitting.cache import FitCache
from gui.tasks.lanes import Lane
from gui.widgets.activity import Activity


class ReturnsRunner(QObject):
    changed = Signal()
    _published = Signal(int, object)

    def __init__(self, parent: QObject, fits: FitCache, activity: Activity) -> None:
        super().__init__(parent)
        self.report: ReturnsReport | None = None
        self.problem = ""
        self.cancelled = False
        self._request: ReturnsRequest | None = None
        self._attempt = 0
        self._outdated = False
        self._investigator = Investigator(fits)
        self._lane = Lane(self)
        self._lane.failed.connect(self._fail)
        self._published.connect(self._receive, Qt.ConnectionType.QueuedConnection)
        activity.watch(self._lane, "Fitting laws and testing…", self.cancel)

    @property
    def busy(self) -> bool:
        return self._lane.busy

    def follow(self, request: ReturnsRequest) -> None:
        if request == self._request:
            return
        # With the same subject the old report stays for the moment that the first new one takes.
        if self._request is None or request.subject != self._request.subject:
            self.report = None
        self._request, self._outdated = request, True
        self.resume()

    def resume(self) -> None:
        if (request := self._request) is None:
            return
        self._attempt = attempt = self._attempt + 1
        self.problem, self.cancelled = "", False

        def work(job: Job) -> ReturnsReport:
            return self._investigator.report(request, job, lambda report: self._published.emit(attempt, report))

        self._lane.submit(work, lambda report: self._receive(attempt, report))
        self.changed.emit()

    def cancel(self) -> None:
        """The pieces that were ready stay."""
        self._lane.cancel()
        self._attempt += 1
        self.cancelled = True
        if self._outdated:
            self.report = None
        self.changed.emit()

    def _receive(self, attempt: int, report: ReturnsReport) -> None:
        if attempt == self._attempt:
            self.report, self._outdated = report, False
            self.changed.emit()

    def _fail(self, error: Exception) -> None:
        self.report, self.problem = None, str(error)
        self.changed.emit()
