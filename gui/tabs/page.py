"""What every tab has in common: when it follows the project, and what the menus can ask of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from core.workspace.project.project import Project
from gui.plots.figure import Figure
from gui.plots.timeline import Timeline
from gui.tabs.desk import Desk

if TYPE_CHECKING:
    import pandas as pd

    from core.workspace.project.density_choices import OptionSource
    from core.workspace.project.source import Source


@dataclass(frozen=True)
class Exports:
    """Tables by title, each made on demand and off the GUI thread. `stem` begins their file names."""

    stem: str
    tables: Mapping[str, Callable[[], pd.DataFrame]]


class Page(QWidget):
    unreported: ClassVar[tuple[str, ...]] = ()
    """The titles of the detail pages that are tools, not results, and stay out of a report."""
    reports_every_series: ClassVar[bool] = False
    """Whether a report is about the whole table, and not the one series in use."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.timeline = Timeline(self)
        self._followed: Project | None = None
        desk.document.changed.connect(self._catch_up)

    def follow(self, project: Project) -> None:
        """Show this project. A hidden tab is not asked until it is shown, and one that needs data never sees none."""
        raise NotImplementedError

    def showEvent(self, event: QShowEvent) -> None:
        self._catch_up()

    def _catch_up(self) -> None:
        if self.isVisible() and self.desk.project is not self._followed:
            self._followed = self.desk.project
            self.follow(self._followed)

    def set_caption(self, about: str) -> None:
        """The line under every exported picture of this tab. The data's name is put before it."""
        source = self.desk.project.source
        self.setProperty("caption", f"{source.table.name}: {source.series.name}. {about}" if source else about)

    def exports(self) -> Exports | None:
        """None while there is no result."""
        raise NotImplementedError

    def figures(self) -> list[Figure]:
        """The plots that are on screen."""
        return [figure for figure in self.findChildren(Figure) if figure.isVisible()]

    def toggle_stepper(self) -> None:
        """A tab without a stepper does nothing."""

    def reported_data(self) -> Sequence[Source | OptionSource | None]:
        """The data that a report of this tab names."""
        return [self.desk.project.source]

    @contextmanager
    def whole_result(self) -> Iterator[None]:
        """Show all dates for the time being, and then put the view back."""
        spans = {timeline: timeline.span for timeline in self.findChildren(Timeline)}
        for timeline in spans:
            timeline.show_all()
        try:
            yield
        finally:
            for timeline, span in spans.items():
                timeline.set_span(*span)
