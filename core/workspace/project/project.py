"""Everything the user has chosen, as one immutable value. Results are computed from it and never stored in it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, Self

from core.workspace.project.batch_choices import BatchChoices
from core.workspace.project.beta_choices import BetaChoices
from core.workspace.project.choices import CompareChoices, Holdout, ReturnsChoices, RiskChoices, SimulationChoices
from core.workspace.project.density_choices import DensityChoices
from core.workspace.project.source import Source
from core.workspace.project.specification import ModelChoices
from core.workspace.project.state_space_choices import StateSpaceChoices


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
    """The series in use."""
    loaded: tuple[Source, ...] = ()
    """Every series that has been opened and not removed."""
    volatility: VolatilityChoices = field(default_factory=VolatilityChoices)
    beta: BetaChoices = field(default_factory=BetaChoices)
    state_space: StateSpaceChoices = field(default_factory=StateSpaceChoices)
    density: DensityChoices = field(default_factory=DensityChoices)
    holdout: Holdout = field(default_factory=Holdout)
    compare: CompareChoices = field(default_factory=CompareChoices)
    risk: RiskChoices = field(default_factory=RiskChoices)
    returns: ReturnsChoices = field(default_factory=ReturnsChoices)
    simulation: SimulationChoices = field(default_factory=SimulationChoices)
    batch: BatchChoices = field(default_factory=BatchChoices)

    @property
    def sources(self) -> tuple[Source, ...]:
        """The series in use, the other loaded ones and every further file, once each."""
        further = tuple(file for _, file in self.beta.columns.files)
        return tuple(dict.fromkeys(each for each in (self.source, *self.loaded, *further) if each is not None))

    def replacing(self, swaps: Mapping[Source, Source]) -> Project:
        """Swap sources wherever they occur, and keep every choice."""
        project: Project = _swapped(self, swaps)
        return project

    def with_edited(self, old: Source, new: Source) -> Project:
        """Choices that count rows do not outlast another range or period of the series in use."""
        project = self.replacing({old: new})
        if (
            old is not self.source
            or old.selection.edits.without_exclusions() == new.selection.edits.without_exclusions()
        ):
            return project
        project = replace(
            project,
            holdout=Holdout(),
            volatility=replace(project.volatility, fitted_on=None),
            beta=replace(project.beta, window=None, train=None, fitted_on=None),
            state_space=replace(project.state_space, fitted_on=None),
        )
        if old.selection.edits.period == new.selection.edits.period:
            return project
        return replace(project, volatility=project.volatility.for_new_data())

    def without(self, source: Source) -> Project:
        """Remove a loaded series. If it was in use, the last of the others takes its place."""
        project = replace(self, loaded=tuple(each for each in self.loaded if each is not source))
        if (ran := self.batch.source) and all(each.table is not ran.table for each in project.loaded):
            project = replace(project, batch=replace(self.batch, source=None))
        if source is not self.source:
            return project
        return project.with_source(project.loaded[-1]) if project.loaded else replace(project, source=None)

    def with_source(self, source: Source) -> Project:
        """Open other data. Choices that were particular to the old data go back to their defaults."""
        loaded = tuple(dict.fromkeys(source if each.is_like(source) else each for each in (*self.loaded, source)))
        return replace(
            self,
            source=source,
            loaded=loaded,
            volatility=self.volatility.for_new_data(),
            beta=self.beta.for_new_data(),
            state_space=self.state_space.for_new_data(),
            holdout=Holdout(),
            compare=replace(self.compare, truth_column=None, truth_units=None),
            returns=ReturnsChoices(lags=self.returns.lags, log_density=self.returns.log_density),
        )


def _swapped(value: Any, swaps: Mapping[Source, Source]) -> Any:
    """Parts that hold none of the sources stay the very same objects."""
    if isinstance(value, Source):
        return swaps.get(value, value)
    if isinstance(value, tuple):
        items = tuple(_swapped(item, swaps) for item in value)
        return value if all(new is old for new, old in zip(items, value, strict=True)) else items
    if is_dataclass(value) and not isinstance(value, type) and type(value).__module__.startswith("core.workspace"):
        parts = {part.name: getattr(value, part.name) for part in fields(value)}
        changed = {name: new for name, old in parts.items() if (new := _swapped(old, swaps)) is not old}
        return replace(value, **changed) if changed else value
    return value
