"""The study of a volatility model."""

from functools import cached_property
from typing import Any, Self

import pandas as pd

from core.analysis.summary import Summary, summarise
from core.arrays import Vector
from core.job import Job
from core.messages import Message
from core.models.base import Derived
from core.models.explain.walk import Walk
from core.models.volatility.base import VolatilityModel
from core.models.volatility.track import Band
from core.models.volatility.units import Units
from core.workspace.fitting.cache import Fitted
from core.workspace.fitting.study import Study


class VolatilityStudy(Study):
    model: VolatilityModel

    def __init__(self, fitted: Fitted, job: Job, *, periods_per_year: float | None = None, **shown: Any) -> None:
        super().__init__(fitted, job, **shown)
        self.units = Units.of(self.series, periods_per_year)
        self.track = self.model.run(self.values, job)

    @property
    def warnings(self) -> tuple[Message, ...]:
        """Stale prices come first, since they bear on all else."""
        return tuple(sorted(super().warnings, key=lambda warning: warning.code not in ("stale", "halt")))

    @property
    def criteria(self) -> dict[str, float]:
        return super().criteria if self.model.likelihood_of_returns else {}

    @property
    def conventions(self) -> dict[str, float]:
        return {"periods_per_year": self.units.periods_per_year}

    def _derive(self) -> tuple[Derived, ...]:
        return (*self.model.derived(self.values, self.units), *self.track.findings())

    @cached_property
    def summary(self) -> Summary:
        return summarise(self.model, self.track, self.derived, self.units, self.coverage)

    @cached_property
    def walk(self) -> Walk:
        return self.track.walk(self.units)

    @cached_property
    def volatilities(self) -> dict[str, tuple[Vector, Band | None]]:
        """For each class of estimate, the annualised root of the expected variance, and its band if it has one."""
        annual, found = self.units.annual, {}
        for name, estimate in self.track.estimates.items():
            band = estimate.band(self.coverage)
            found[name] = annual(estimate.mean), None if band is None else (annual(band[0]), annual(band[1]))
        return found

    def prepared(self) -> Self:
        _ = self.volatilities
        return super().prepared()

    def series_table(self) -> pd.DataFrame:
        columns: dict[str, Any] = {"time": self.series.times, "return": self.series.values}
        columns |= {f"variance_{name}": estimate.mean for name, estimate in self.track.estimates.items()}
        for name, (line, band) in self.volatilities.items():
            columns[f"volatility_{name}"] = line
            if band is not None:
                columns[f"volatility_{name}_lower"], columns[f"volatility_{name}_upper"] = band
        return pd.DataFrame(columns | {"innovation": self.track.innovations(), "loglik": self.track.loglik_terms})
