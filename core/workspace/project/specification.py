"""The user's choices of a model, its settings and its parameter values."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from core.models.settings import Value


@dataclass(frozen=True)
class Specification:
    """The user's choices for one model.

    The fit on screen was made with `fixed` held. Sliders lay `tuned` values over it without refitting, and
    `locked` names the parameters that the next refit will hold where they then are.
    """

    settings: Mapping[str, Value] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)
    tuned: Mapping[str, float] = field(default_factory=dict)
    locked: frozenset[str] = frozenset()

    def tune(self, name: str, value: float) -> Specification:
        return replace(self, tuned={**self.tuned, name: value})

    def reset(self, name: str, best: float) -> Specification:
        """Return a parameter to its fitted value, which for a fixed one is `best`, from the free fit."""
        if name in self.fixed:
            return self.tune(name, best)
        return replace(self, tuned={key: value for key, value in self.tuned.items() if key != name})

    def lock(self, name: str, locked: bool) -> Specification:
        return replace(self, locked=self.locked | {name} if locked else self.locked - {name})

    def refit(self, fitted: Mapping[str, float]) -> Specification:
        """Hold the locked parameters where they are and free the rest. `fitted` is the fit on screen."""
        now = {**fitted, **self.fixed, **self.tuned}
        fixed = {name: value for name, value in now.items() if name in self.locked}
        return Specification(self.settings, fixed, {}, frozenset(fixed))

    def configure(
        self, settings: Mapping[str, Value], remaining: Collection[str], fitted: Mapping[str, float]
    ) -> Specification:
        """New settings mean a refit, in which the locks hold on the parameters that are `remaining`."""
        fixed = {name: value for name, value in self.refit(fitted).fixed.items() if name in remaining}
        return Specification(dict(settings), fixed, {}, frozenset(fixed))


@dataclass(frozen=True)
class ModelChoices:
    """The choices of a page that fits one model at a time. Each model keeps its own specification."""

    model: str
    specifications: Mapping[str, Specification] = field(default_factory=dict)
    coverage: float = 0.9
    fitted_on: int | None = field(default=None, kw_only=True)
    """The fit uses only so many of the first observations. None means all."""

    def specification(self, model: str | None = None) -> Specification:
        return self.specifications.get(model or self.model, Specification())

    def with_specification(self, specification: Specification) -> Self:
        return (
            self
            if specification == self.specification()
            else replace(self, specifications={**self.specifications, self.model: specification})
        )
