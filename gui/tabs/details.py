"""A page below a tab's chart, which works only while it is looked at."""

from typing import Generic, TypeVar

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QWidget

from core.workspace.fitting.study import Study

Kind = TypeVar("Kind", bound=Study)


class DetailPage(QWidget, Generic[Kind]):
    def __init__(self) -> None:
        super().__init__()
        self.study: Kind | None = None
        self._stale = True
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(0, 6, 0, 0)
        self.row.setSpacing(6)

    def offer(self, study: Kind | None) -> None:
        self.study, self._stale = study, True
        if study is None or self.isVisible():
            self._catch_up()

    def showEvent(self, event: QShowEvent) -> None:
        if self._stale:
            self._catch_up()

    def _catch_up(self) -> None:
        self._stale = False
        if self.study is None:
            self.clear()
        else:
            self.present(self.study)

    def present(self, study: Kind) -> None:
        raise NotImplementedError

    def clear(self) -> None:
        raise NotImplementedError
