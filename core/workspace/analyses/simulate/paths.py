"""From the choices of the Simulate page to a path, and a source that opens like a file."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data.simulation.path import DAYS_A_YEAR, SELECTION, SimulatedPath
from core.models.processes import Process, find_process
from core.models.settings import Setting
from core.wording import counted
from core.workspace.project.choices import SimulationChoices
from core.workspace.project.source import Source

_USUAL = SimulationChoices()
STEPS = Setting(
    "steps", "Days", f"The number of daily returns, at {DAYS_A_YEAR} a year.", _USUAL.steps, lower=100, upper=50_000
)
SEED = Setting("seed", "Seed", "The same seed always gives the same path.", _USUAL.seed, lower=0, upper=999_999)


@dataclass(frozen=True)
class PathRecipe:
    """Equal recipes give equal paths."""

    process: Process
    values: Mapping[str, float]
    steps: int
    seed: int

    @classmethod
    def of(cls, choices: SimulationChoices) -> "PathRecipe":
        process = find_process(choices.process)
        values = process.values(choices.values.get(process.key, {}))
        return cls(process, values, int(STEPS.parse(choices.steps)), int(SEED.parse(choices.seed)))

    @property
    def name(self) -> str:
        return f"Simulated {self.process.title}, seed {self.seed}"

    @property
    def caption(self) -> str:
        values = ", ".join(f"{p.symbol} = {self.values[p.name]:.4g}" for p in self.process.defaults)
        return f"{self.name}, {counted(self.steps, 'day')}: {values}"

    def draw(self, index: int = 0) -> SimulatedPath:
        """One of the seed's independent paths. The first is the one that is previewed and opened."""
        return self.process.draw(self.steps, np.random.default_rng([self.seed, index]), **self.values)

    def source(self) -> Source:
        return Source.of(self.draw().table(self.name), SELECTION)

    def table(self) -> pd.DataFrame:
        rows = [("process", self.process.key), *self.values.items(), ("steps", self.steps), ("seed", self.seed)]
        return pd.DataFrame(rows, columns=["name", "value"])
