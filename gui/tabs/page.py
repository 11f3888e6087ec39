"""What the window's menus need from any tab."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from gui.plots.figure import Figure
from gui.plots.timeline import Timeline

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Exports:
    """Tables by title, each made on demand and off the GUI thread. `stem` begins their file names."""

    stem: str
    tables: Mapping[str, Callable[[], pd.DataFrame]]


class Page(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.timeline = Timeline(self)

    def exports(self) -> Exports | None:
        """None while there is no result."""
        raise NotImplementedError

    def figures(self) -> list[Figure]:
        """The plots that are on screen."""
        return [figure for figure in self.findChildren(Figure) if figure.isVisible()]

    def toggle_stepper(self) -> None:
        """A tab without a stepper does nothing."""
