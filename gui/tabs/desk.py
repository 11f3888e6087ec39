"""What every tab is given."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from core.workspace.fitting.cache import FitCache
from core.workspace.project.project import Project
from gui.document.document import Document
from gui.importing.opener import Opener
from gui.widgets.activity import Activity


@dataclass(frozen=True)
class Desk:
    document: Document
    activity: Activity
    opener: Opener
    fits: FitCache
    go_to: Callable[[str], None]
    """Bring the tab with this title to the front."""

    @property
    def project(self) -> Project:
        return self.document.project

    def edit(self, label: str, gesture: object = None, **parts: Any) -> None:
        """Replace parts of the project as one undoable edit, such as `edit("move the split", holdout=...)`."""
        self.document.edit(label, replace(self.project, **parts), gesture)
