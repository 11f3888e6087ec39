"""What every page is given."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from core.workspace.project.setup import Setup
from gui.document.document import Document
from gui.document.exporter import Exporter
from gui.document.recent import Recent
from gui.importing.opener import Opener
from gui.widgets.activity import Activity

if TYPE_CHECKING:
    from core.workspace.findings.steps import Instant
    from core.workspace.fitting.cache import Cache


@dataclass(frozen=True)
class Desk:
    document: Document
    activity: Activity
    opener: Opener
    exporter: Exporter
    recent: Recent
    go_to: Callable[[str], None]
    """Bring the page of the analysis with this key to the front."""
    step_to: Callable[[str, Instant], None]
    """As `go_to`, and open that page's stepper at a time."""

    @property
    def setup(self) -> Setup:
        return self.document.setup

    @property
    def cache(self) -> Cache:
        return self.document.cache()

    def edit(self, label: str, gesture: object = None, **parts: Any) -> None:
        """Replace parts of the set-up in use as one undoable edit, such as `edit("move the split", holdout=...)`."""
        self.document.edit_setup(label, replace(self.setup, **parts), gesture)
