"""A panel as the matrices that a state-space model filters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from core.arrays import Matrix
from core.data.series.panel import Need, Panel, Transform
from core.data.series.series import Series
from core.errors import InputError
from core.messages import Message
from core.models.settings import Setting

VALUES = Setting(
    "values",
    "Model prices as",
    "What a column read as prices becomes: log returns (as-read), the prices themselves, or their logarithms.",
    "as-read",
    choices=("as-read", "levels", "log-levels"),
    labels=("Log returns", "Levels", "Log levels"),
)
_TRANSFORMS: dict[str, Transform] = {"as-read": "log-difference", "levels": "level", "log-levels": "log"}


def needs_of(observed: Sequence[str], inputs: Sequence[str], values: str) -> tuple[Need, ...]:
    """`values` is one of the choices of `VALUES`."""
    how = _TRANSFORMS[values]
    return *(Need("observed", name, how) for name in observed), *(Need("regressor", name, how) for name in inputs)


@dataclass(frozen=True, eq=False)
class Observed:
    series: Series
    """The first observed series on the whole time axis. Unlike a series from a file, it has NaN for a gap."""
    y: Matrix
    """(n, p), with NaN for a missing cell."""
    inputs: Matrix
    """(n, k), likewise."""
    labels: tuple[str, ...]
    """Of the observed series: their names in the file, and what was done to prices."""
    input_is_return: tuple[bool, ...]
    warnings: tuple[Message, ...]

    @classmethod
    def of(cls, panel: Panel, inputs: Sequence[str], values: str) -> Self:
        """`inputs` puts the regressors in the order of the equations."""
        series, warnings = panel.series, panel.warnings
        observed, regressors = panel.with_role("observed").values(), panel.with_role("regressor")
        priced = any(column.from_prices for column in panel.columns)
        if priced and values != "as-read":
            note = f"No returns were taken. To model them, set {VALUES.set_to('as-read')}."
            series = replace(series, notes=(*series.notes, note))
        elif values == "log-levels":
            text = f"No logarithms were taken, because {series.name} was not read as prices."
            warnings += (Message("no-logarithms", text),)
        return cls(
            series,
            np.column_stack([each.values for each in observed]),
            np.column_stack([regressors[name].values for name in inputs]) if inputs else np.empty((len(series), 0)),
            tuple(each.name for each in observed),
            tuple(regressors[name].meaning != "levels" for name in inputs),
            warnings,
        )

    def steps_holding(self, observations: int | None) -> int:
        """How many leading steps hold this many observations, or all of them for None. A gap is no observation."""
        steps, seen = len(self.y), np.flatnonzero(~np.isnan(self.y).all(axis=1))
        if observations is None:
            return steps
        if not 0 < observations <= steps:
            raise InputError(f"The training sample must have 1 to {len(seen):,} observations, not {observations:,}.")
        return int(seen[observations - 1]) + 1 if observations < len(seen) else steps
