"""What the user has chosen on the Portfolio page."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from core.data.portfolio.holdings import Holdings
from core.workspace.project.choices import Holdout
from core.workspace.project.risk_choices import RiskChoices
from core.workspace.project.source import Source
from core.workspace.project.specification import ModelChoices
from core.workspace.project.stress_choices import StressChoices


@dataclass(frozen=True)
class PortfolioChoices(ModelChoices):
    model: str = "auto"
    holdings: Holdings = field(default_factory=Holdings)
    size: float | None = None
    """The money that weights are shares of. None leaves the answers as shares of the book."""
    file: Path | None = None
    """Where the holdings were read from. None once they are edited, so that reading again undoes no edit."""
    prices: tuple[Source, ...] = ()
    """Further price files. Every series of each one's table can be held, as can those of the open table."""
    risk: RiskChoices = field(default_factory=lambda: RiskChoices(horizons=(1,)))
    holdout: Holdout = field(default_factory=Holdout)
    trade: Mapping[str, float] = field(default_factory=dict)
    """A what-if: the amount by which each named holding would change."""
    correlation: Mapping[str, float] = field(default_factory=dict)
    """Those of the DCC model's a and b that are held. The others are estimated."""
    stress: StressChoices = field(default_factory=StressChoices)

    @property
    def in_money(self) -> bool:
        """Otherwise amounts are shares of the book."""
        return bool(self.size or (self.holdings.rows and self.holdings.measure != "weights"))

    def with_file(self, path: Path) -> Self:
        from core.data.portfolio.reading import read_holdings

        return replace(self, holdings=read_holdings(path), file=path)

    def with_holdings(self, holdings: Holdings) -> Self:
        return self if holdings == self.holdings else replace(self, holdings=holdings, file=None)

    def with_prices(self, files: Iterable[Source]) -> Self:
        """A file takes the place of an earlier reading of it."""
        by_place = {(each.path, each.table.name, each.table.sheet): each for each in (*self.prices, *files)}
        return replace(self, prices=tuple(by_place.values()))
