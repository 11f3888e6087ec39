"""How long work reports its progress and learns that it is no longer wanted."""

from collections.abc import Callable
from typing import Any


class Cancelled(Exception):
    """Unwinds work whose job was cancelled."""


class Job:
    """A handle shared by the thread that works and the thread that waits."""

    def __init__(
        self, on_progress: Callable[[float], None] | None = None, on_partial: Callable[[Any], None] | None = None
    ) -> None:
        self._on_progress, self._on_partial = on_progress, on_partial
        self.cancelled = False

    def cancel(self) -> None:
        self.cancelled = True

    def check(self) -> None:
        """Raise `Cancelled` if the answer is no longer wanted. Call it between pieces of work."""
        if self.cancelled:
            raise Cancelled

    def progress(self, done: float, total: float) -> None:
        """Report how far the work is, and stop if it was cancelled."""
        self.check()
        if self._on_progress is not None:
            self._on_progress(done / total)

    def publish(self, make: Callable[[], object]) -> None:
        """Pass on an unfinished answer. It is made only if somebody is looking."""
        self.check()
        if self._on_partial is not None:
            self._on_partial(make())

    def part(self, index: int, count: int) -> "Job":
        """The job of one of `count` equal pieces, whose progress fills only its own share."""
        return _Part(self, lambda share: self.progress(index + share, count))

    def watched(self, on_progress: Callable[[float], None]) -> "Job":
        """A job that is cancelled with this one, and whose progress goes to `on_progress`."""
        return _Part(self, on_progress)

    def silent(self) -> "Job":
        """A job that is cancelled with this one, but whose progress is not reported."""
        return _Part(self, None)


class _Part(Job):
    def __init__(self, whole: Job, on_progress: Callable[[float], None] | None) -> None:
        super().__init__(on_progress)
        self._whole = whole

    def check(self) -> None:
        self._whole.check()
