"""What the user has chosen in the Option density tab."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from core.workspace.project.specification import ModelChoices

if TYPE_CHECKING:
    from core.data.options.book import OptionBook
    from core.data.reading.table import Table


@dataclass(frozen=True, eq=False)
class OptionSource:
    """An option file that the user has opened. It stands beside the project's series, and does not replace it."""

    book: OptionBook
    path: Path | None = None

    @property
    def table(self) -> Table:
        return self.book.table


@dataclass(frozen=True)
class DensityChoices(ModelChoices):
    model: str = "spd-smooth"
    source: OptionSource | None = None
    market: Mapping[str, str] = field(default_factory=dict)
    """Those of the models' `MARKET_SETTINGS` that were chosen or typed. They hold for every model."""
    overlays: tuple[str, ...] = ()
    """The other models that are drawn."""
    between: tuple[float, float] | None = None
    """The two prices of the probability question. None suits them to the density."""
    payoff: tuple[tuple[float, float], ...] = ()
    """The (price, payment) corners of the user's own payoff. Without any, it is a butterfly between the two prices."""
