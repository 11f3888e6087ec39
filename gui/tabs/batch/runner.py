"""Keeps a batch in step with the project, off the GUI thread."""

from collections import deque
from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer, Signal

from core.workspace.analyses.batch.plan import BatchPlan
from core.workspace.analyses.batch.summary import Batch
from gui.tasks.lanes import Lane
from gui.widgets.activity import Activity

_REMEMBERED = 8
_REFRESH_MS = 250


class BatchRunner(QObject):
    """Recent batches are kept with the rows they have, so undo brings a table back and a cancelled one goes on."""

    changed = Signal()

    def __init__(self, parent: QObject, activity: Activity, cancel: Callable[[], None]) -> None:
        super().__init__(parent)
        self.batch: Batch | None = None
        self.problem = ""
        self._plan: BatchPlan | None = None
        self._wanted = False
        self._recent: deque[Batch] = deque(maxlen=_REMEMBERED)
        self._listing, self._fitting = Lane(self), Lane(self)
        self._listing.failed.connect(self._fail)
        activity.watch(self._listing, "Finding the series…", cancel)
        activity.watch(self._fitting, "Fitting the batch…", cancel)
        self._refresh = QTimer(self, interval=_REFRESH_MS)
        self._refresh.timeout.connect(self.changed)
        self._fitting.busy_changed.connect(lambda busy: self._refresh.start() if busy else self._refresh.stop())

    @property
    def running(self) -> bool:
        return self._fitting.busy or (self._wanted and self._listing.busy)

    @property
    def busy(self) -> bool:
        return self._fitting.busy or self._listing.busy

    def follow(self, plan: BatchPlan | None, wanted: bool) -> None:
        """Find the plan's series, and if it is `wanted`, fit those that are left."""
        self._wanted = wanted
        if plan != self._plan:
            self.stop()
            self._plan, self.problem = plan, ""
            self.batch = next((batch for batch in self._recent if batch.plan == plan), None)
        if plan is not None and self.batch is None and not (self.problem or self._listing.busy):
            self._listing.submit(lambda job: Batch(plan, plan.roster()), self._receive)
        if not wanted:
            self._fitting.cancel()
        elif self.batch is not None and not (self.batch.finished or self._fitting.busy):
            if self.batch not in self._recent:
                self._recent.appendleft(self.batch)
            self._fitting.submit(self.batch.run, lambda _: self.changed.emit())
        self.changed.emit()

    def stop(self) -> None:
        self._listing.cancel()
        self._fitting.cancel()

    def _receive(self, batch: Batch) -> None:
        self.batch = batch
        self.follow(self._plan, self._wanted)

    def _fail(self, error: Exception) -> None:
        self.problem = str(error)
        self.changed.emit()
