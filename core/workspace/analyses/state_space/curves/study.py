"""The study of a yield curve: its factors, its curve on any date, and its errors by maturity."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from core.analysis.state_paths import Path
from core.analysis.summary import Summary
from core.arrays import Matrix, Vector
from core.data.series.calendar import PeriodLabels
from core.models.state_space.factors.curve import FACTORS, curve_loadings
from core.models.state_space.factors.maturities import in_words
from core.models.state_space.factors.nelson_siegel import NelsonSiegel
from core.wording import decimals, number
from core.workspace.analyses.state_space.factors.panes import subject_of
from core.workspace.analyses.state_space.study import StateSpaceStudy

_LARGEST_DECIMAL, _LARGEST_PERCENT = 0.2, 100.0
"""Yields that are usually below the first are decimals. Above the second they may be basis points."""
_FLAT = 0.1
"""In percentage points between the ends of the curve."""


class CurveStudy(StateSpaceStudy):
    model: NelsonSiegel

    @property
    def decay(self) -> float:
        return float(self.values[0])

    def curve(self, step: int, months: Vector) -> Path:
        """The smoothed curve of one date, at any maturities."""
        loadings, smoothed = curve_loadings(self.decay, months), self.track.backward
        variances = np.einsum("pi,ij,pj->p", loadings, smoothed.covariance[step], loadings)
        return Path(loadings @ smoothed.mean[step], np.sqrt(np.maximum(variances, 0.0)))

    @cached_property
    def errors(self) -> Matrix:
        """Each yield less the smoothed curve."""
        return self.model.y - self.track.backward.mean @ curve_loadings(self.decay, self.model.months).T

    @cached_property
    def factors_by_date(self) -> dict[str, Vector]:
        return dict(zip(FACTORS, self.model.factors_by_date(self.decay).T, strict=True))

    @cached_property
    @np.errstate(over="ignore")
    def summary(self) -> Summary:
        """In the file's own units, which are not converted."""
        model, step = self.model, len(self.series) - 1
        ends = self.curve(step, model.months[[0, -1]]).mean
        short, long = (
            f"{self.write(value)} ({in_words(months)})"
            for value, months in zip(ends.tolist(), model.months[[0, -1]].tolist(), strict=True)
        )
        rise = float(ends[1] - ends[0]) / self._point
        shape = "is flat" if abs(rise) < _FLAT else "slopes up" if rise > 0 else "slopes down"
        subject = subject_of(self.series)
        level, slope, curvature = (self.write(self.states[name]["filtered"].mean[-1]) for name in FACTORS)
        typical = number(pd.Series(self.errors.ravel() ** 2).mean() ** 0.5, 2)
        return Summary(
            f"{subject}, {PeriodLabels(self.series.times)[-1]}: the curve {shape}",
            f"It runs from {short} to {long}. The level is {level}, the slope (short less long) {slope} and the "
            f"curvature {curvature}. The curve misses the yields at {len(model.months)} maturities by {typical} on "
            "average (root mean square).",
        )

    def write(self, value: float) -> str:
        """A yield or a factor, to a basis point."""
        return decimals(float(value), {0.01: 4, 1.0: 2, 100.0: 0}[self._point])

    @cached_property
    def _point(self) -> float:
        """The likely size of a percentage point. It decides only how many decimals are written, and what is flat."""
        size = float(np.nanquantile(np.abs(self.model.y), 0.9))
        return 0.01 if size < _LARGEST_DECIMAL else 1.0 if size < _LARGEST_PERCENT else 100.0

    @property
    def tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        return {"Maturities": self.maturities_table, **super().tables}

    @property
    def record_extras(self) -> dict[str, Any]:
        return {"maturities": self.maturities_table().to_dict("records")}

    def series_table(self) -> pd.DataFrame:
        alone = pd.DataFrame({f"{name}_ols": path for name, path in self.factors_by_date.items()})
        return pd.concat([super().series_table(), alone], axis=1)

    @np.errstate(all="ignore")  # A typed value may be of any size.
    def maturities_table(self) -> pd.DataFrame:
        model = self.model
        loadings = zip(FACTORS, curve_loadings(self.decay, model.months).T, strict=True)
        return pd.DataFrame(
            {
                "column": model.headings,
                "months": model.months,
                "observations": (~np.isnan(model.y)).sum(axis=0),
                "mean_error": pd.DataFrame(self.errors).mean(),
                "rmse": pd.DataFrame(self.errors**2).mean() ** 0.5,
                **{f"{name}_loading": column for name, column in loadings},
            }
        )
