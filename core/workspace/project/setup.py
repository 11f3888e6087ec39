"""A set-up: one choice of data with every page's choices. Results are computed from it and never stored in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from core.models.settings import Value
from core.workspace.project.batch_choices import BatchChoices
from core.workspace.project.beta_choices import BetaChoices, Pick
from core.workspace.project.choices import CompareChoices, Holdout, ReturnsChoices, SimulationChoices, VolatilityChoices
from core.workspace.project.density_choices import DensityChoices
from core.workspace.project.portfolio_choices import PortfolioChoices
from core.workspace.project.risk_choices import RiskChoices
from core.workspace.project.source import Source
from core.workspace.project.specification import ModelChoices
from core.workspace.project.state_space_choices import StateSpaceChoices


@dataclass(frozen=True)
class Setup:
    name: str = "Set-up 1"
    source: Source | None = None
    """The series in use."""
    loaded: tuple[Source, ...] = ()
    """Every series that has been opened and not removed."""
    volatility: VolatilityChoices = field(default_factory=VolatilityChoices)
    beta: BetaChoices = field(default_factory=BetaChoices)
    pairs: ModelChoices = field(default_factory=lambda: ModelChoices("pairs"), kw_only=True)
    state_space: StateSpaceChoices = field(default_factory=StateSpaceChoices)
    density: DensityChoices = field(default_factory=DensityChoices)
    holdout: Holdout = field(default_factory=Holdout)
    compare: CompareChoices = field(default_factory=CompareChoices)
    risk: RiskChoices = field(default_factory=RiskChoices)
    portfolio: PortfolioChoices = field(default_factory=PortfolioChoices)
    returns: ReturnsChoices = field(default_factory=ReturnsChoices)
    simulation: SimulationChoices = field(default_factory=SimulationChoices)
    batch: BatchChoices = field(default_factory=BatchChoices)
    settings: Mapping[str, Mapping[str, Value]] = field(default_factory=dict)
    """By key, for the analyses that declare their settings and have no field above."""
    page: str = field(default="volatility", compare=False)
    """The key of the analysis that was last in front. Turning a page is no change to the project."""

    @property
    def sources(self) -> tuple[Source, ...]:
        """The series in use, the other loaded ones and every further file, once each."""
        further = (*(file for _, file in self.beta.columns.files), self.batch.source, *self.portfolio.prices)
        held = [each for each in (self.source, *self.loaded, *further) if each is not None]
        return tuple(dict.fromkeys([*held, *(file for each in held for file in each.files)]))

    @property
    def paths(self) -> tuple[Path, ...]:
        """Of every file that it has read: series, option quotes and holdings."""
        options = self.density.source.files.values() if self.density.source else ()
        found = (*(each.path for each in self.sources), *options, self.portfolio.file)
        return tuple(dict.fromkeys(filter(None, found)))

    def replacing(self, swaps: Mapping[Source, Source]) -> "Setup":
        """Swap sources wherever they occur, and keep every choice."""

        def swapped(source: Source | None) -> Source | None:
            return None if source is None else swaps.get(source, source)

        columns = self.beta.columns
        picks: dict[str, Any] = {
            role: replace(pick, file=swapped(pick.file))
            for role in ("asset", "market", "riskfree")
            if isinstance(pick := getattr(columns, role), Pick)
        }
        picks["factors"] = tuple(replace(f, pick=replace(f.pick, file=swapped(f.pick.file))) for f in columns.factors)
        files = tuple((role, swaps.get(file, file)) for role, file in columns.files)
        return replace(
            self,
            source=swapped(self.source),
            loaded=tuple(swaps.get(each, each) for each in self.loaded),
            beta=replace(self.beta, columns=replace(columns, files=files, **picks)),
            batch=replace(self.batch, source=swapped(self.batch.source)),
            portfolio=replace(self.portfolio, prices=tuple(swaps.get(each, each) for each in self.portfolio.prices)),
        )

    def with_batch_of_source(self) -> "Setup":
        """The batch runs on the table of the open series."""
        return replace(self, batch=replace(self.batch, source=self.source))

    def with_source(self, source: Source) -> "Setup":
        """Use a series with every choice as it is. It takes the place of an earlier reading of the same series."""
        setup = self.replacing({each: source for each in self.loaded if each.is_like(source)})
        return replace(setup, source=source, loaded=tuple(dict.fromkeys((*setup.loaded, source))))
