"""Everything the user has chosen, as one immutable value. Results are computed from it and never stored in it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from core.data.series import Series
from core.models.settings import Value
from core.workspace.choices import CompareChoices, Holdout, ReturnsChoices, RiskChoices, SimulationChoices

if TYPE_CHECKING:
    from core.data.selection import Selection
    from core.data.table import Table


@dataclass(frozen=True, eq=False)
class Source:
    """A series with the table and the choices it came from, so that the choices can be changed."""

    table: Table
    selection: Selection
    series: Series
    path: Path | None = None
    """None for a sample or a pasted table."""

    def levels(self, column: str) -> Series:
        """Another column of the same table, with its numbers as they stand."""
        from core.data.selection import Origin

        return Origin(self.table, self.selection).sibling(column, "levels").read()


@dataclass(frozen=True)
class Setup:
    """The user's choices for one model.

    The fit on screen was made with `fixed` held. Sliders lay `tuned` values over it without refitting, and
    `locked` names the parameters that the next refit will hold where they then are.
    """

    settings: Mapping[str, Value] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)
    tuned: Mapping[str, float] = field(default_factory=dict)
    locked: frozenset[str] = frozenset()

    def tune(self, name: str, value: float) -> Setup:
        return replace(self, tuned={**self.tuned, name: value})

    def reset(self, name: str, best: float) -> Setup:
        """Return a parameter to its fitted value, which for a fixed one is `best`, from the free fit."""
        if name in self.fixed:
            return self.tune(name, best)
        return replace(self, tuned={key: value for key, value in self.tuned.items() if key != name})

    def lock(self, name: str, locked: bool) -> Setup:
        return replace(self, locked=self.locked | {name} if locked else self.locked - {name})

    def refit(self, fitted: Mapping[str, float]) -> Setup:
        """Hold the locked parameters where they are and free the rest. `fitted` is the fit on screen."""
        now = {**fitted, **self.fixed, **self.tuned}
        fixed = {name: value for name, value in now.items() if name in self.locked}
        return Setup(self.settings, fixed, {}, frozenset(fixed))

    def configure(
        self, settings: Mapping[str, Value], remaining: Collection[str], fitted: Mapping[str, float]
    ) -> Setup:
        """New settings mean a refit, in which the locks hold on the parameters that are `remaining`."""
        fixed = {name: value for name, value in self.refit(fitted).fixed.items() if name in remaining}
        return Setup(dict(settings), fixed, {}, frozenset(fixed))


@dataclass(frozen=True)
class VolatilityChoices:
    model: str = "sv"
    setups: Mapping[str, Setup] = field(default_factory=dict)
    periods_per_year: float | None = None
    """None means inferred from the dates."""
    coverage: float = 0.9

    def setup(self, model: str | None = None) -> Setup:
        return self.setups.get(model or self.model, Setup())

    def with_setup(self, setup: Setup) -> VolatilityChoices:
        return self if setup == self.setup() else replace(self, setups={**self.setups, self.model: setup})

    def for_new_data(self) -> VolatilityChoices:
        """Keep the models' settings, and drop what was particular to the old series."""
        setups = {name: Setup(setup.settings) for name, setup in self.setups.items()}
        return replace(self, setups=setups, periods_per_year=None)


@dataclass(frozen=True)
class Project:
    source: Source | None = None
    volatility: VolatilityChoices = field(default_factory=VolatilityChoices)
    holdout: Holdout = field(default_factory=Holdout)
    compare: CompareChoices = field(default_factory=CompareChoices)
    risk: RiskChoices = field(default_factory=RiskChoices)
    returns: ReturnsChoices = field(default_factory=ReturnsChoices)
    simulation: SimulationChoices = field(default_factory=SimulationChoices)

    def with_source(self, source: Source) -> Project:
        """Open other data. Choices that were particular to the old data go back to their defaults."""
        return replace(
            self,
            source=source,
            volatility=self.volatility.for_new_data(),
            holdout=Holdout(),
            compare=replace(self.compare, truth_column=None, truth_units=None),
            returns=ReturnsChoices(lags=self.returns.lags, log_density=self.returns.log_density),
        )
