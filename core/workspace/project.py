"""Everything the user has chosen, as one immutable value. Results are computed from it and never stored in it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Self

from core.workspace.beta.choices import BetaChoices
from core.workspace.choices import CompareChoices, Holdout, ReturnsChoices, RiskChoices, SimulationChoices
from core.workspace.density.choices import DensityChoices
from core.workspace.setup import ModelChoices
from core.workspace.source import Source
from core.workspace.state_space.choices import StateSpaceChoices


@dataclass(frozen=True)
class VolatilityChoices(ModelChoices):
    model: str = "sv"
    periods_per_year: float | None = None
    """None means inferred from the dates."""

    def for_new_data(self) -> Self:
        return replace(super().for_new_data(), periods_per_year=None)


@dataclass(frozen=True)
class Project:
    source: Source | None = None
    volatility: VolatilityChoices = field(default_factory=VolatilityChoices)
    beta: BetaChoices = field(default_factory=BetaChoices)
    state_space: StateSpaceChoices = field(default_factory=StateSpaceChoices)
    density: DensityChoices = field(default_factory=DensityChoices)
    holdout: Holdout = field(default_factory=Holdout)
    compare: CompareChoices = field(default_factory=CompareChoices)
    risk: RiskChoices = field(default_factory=RiskChoices)
    returns: ReturnsChoices = field(default_factory=ReturnsChoices)
    simulation: SimulationChoices = field(default_factory=SimulationChoices)

    @property
    def sources(self) -> tuple[Source, ...]:
        """The open data and every further file."""
        further = tuple(file for _, file in self.beta.columns.files)
        return further if self.source is None else (self.source, *further)

    def with_source(self, source: Source) -> Project:
        """Open other data. Choices that were particular to the old data go back to their defaults."""
        return replace(
            self,
            source=source,
            volatility=self.volatility.for_new_data(),
            beta=self.beta.for_new_data(),
            state_space=self.state_space.for_new_data(),
            holdout=Holdout(),
            compare=replace(self.compare, truth_column=None, truth_units=None),
            returns=ReturnsChoices(lags=self.returns.lags, log_density=self.returns.log_density),
        )
