"""What the user has chosen on the Track, Compare, Returns and Simulate pages."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from core.workspace.project.specification import ModelChoices


@dataclass(frozen=True)
class VolatilityChoices(ModelChoices):
    model: str = "auto"
    periods_per_year: float | None = None
    """None means inferred from the dates."""


@dataclass(frozen=True)
class Holdout:
    """How the data are split for every out-of-sample test."""

    train: int | None = None
    """The number of training observations. None means 60% of the series."""
    refit_every: int | None = None
    """Walk forward: refit after this many test observations. None fits once."""
    window: Literal["expanding", "rolling"] = "expanding"
    """A refit sees all earlier observations, or only the latest, as many as the first fit did."""

    @property
    def rolls(self) -> bool:
        return self.window == "rolling" and bool(self.refit_every)


@dataclass(frozen=True)
class ReturnsChoices:
    subject: str | None = None
    """ "returns" or "variance". None means the variance if the open series is positive levels, else the returns."""
    lags: int = 20
    log_density: bool = False
    variance_column: str | None = None
    """The column that holds the variance series. None means guessed, and "" the Track page's estimate."""
    variance_units: str | None = None
    """A key of `variance_series.UNITS`. None means guessed."""
    cir: Mapping[str, float] = field(default_factory=dict)
    """Those of the CIR process's kappa, theta and sigma that were typed. The others are estimated."""


@dataclass(frozen=True)
class CompareChoices:
    contestants: tuple[str, ...] = ("auto", "sv-leverage", "garch", "gjr-t", "log-har", "ewma", "combination")
    truth_column: str | None = None
    """The true or realised variance. None means guessed, and "" means that there is none."""
    truth_units: str | None = None
    """None means guessed."""
    estimate: str = "predicted"
    score: str = "qlike"
    horizon: int = 1
    """The number of periods that each forecast covers."""


@dataclass(frozen=True)
class SimulationChoices:
    process: str = "heston"
    values: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """For each process, the parameters that differ from its defaults."""
    steps: int = 2500
    seed: int = 1
    paths: int = 30
    contestants: tuple[str, ...] = ("sv", "sv-qml", "garch", "ewma", "rolling")
    ranked: bool = False
    """Whether Repeat was pressed since the last change."""
