"""What the user has chosen in the Option density tab."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

from core.workspace.project.specification import ModelChoices

if TYPE_CHECKING:
    from core.data.options.book import OptionBook
    from core.data.options.history.option_file import OptionFile
    from core.data.reading.table import Table

MOST_NEIGHBOURS = 6
"""So many other expiries and dates can be told apart in one chart."""


@dataclass(frozen=True, eq=False)
class OptionSource:
    """The option files that the user has opened. They stand beside the project's series, and do not replace it."""

    book: OptionBook
    path: Path | None = None
    further_paths: tuple[Path | None, ...] = ()
    """Of the book's files after the first."""

    @property
    def files(self) -> dict[OptionFile, Path | None]:
        return dict(zip(self.book.files, (self.path, *self.further_paths), strict=True))

    @property
    def is_history(self) -> bool:
        return bool(self.further_paths)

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
    """The two prices of the probability question. With neither these nor moves, they span the central 90%."""
    payoff: tuple[tuple[float, float], ...] = ()
    """The (price, payment) corners of the user's own payoff. Without any, it is a butterfly between the two prices."""
    between_moves: tuple[float, float] | None = None
    """In place of `between`, if the two were set as moves in percent."""
    other_expiries: tuple[str, ...] = ()
    """They are drawn for the chosen date."""
    other_dates: tuple[str, ...] = ()
    """They are drawn for the chosen expiry."""
    axis: Literal["price", "move"] = "price"
    curve: Literal["density", "cdf"] = "density"

    def with_market(self, **changes: str) -> Self:
        """An empty text leaves a value to the file again."""
        return replace(self, market={name: text for name, text in {**self.market, **changes}.items() if text})

    def at(self, date: str, expiry: str) -> Self:
        """Another date or expiry. A typed spot holds for its date alone, and typed days for their expiry too."""
        same_date = self.source is not None and date == (self.market.get("date") or self.source.book.dates()[-1])
        outdated = ("spot", "days") if not same_date else ("days",) * bool(expiry != self.market.get("expiry", ""))
        return self.with_market(date=date, expiry=expiry, **dict.fromkeys(outdated, ""))
