"""The level at which every test is judged, and one test's outcome."""

from dataclasses import dataclass

LEVEL = 0.05


@dataclass(frozen=True)
class Check:
    name: str
    statistic: float
    p_value: float
    reading: str

    @property
    def passed(self) -> bool:
        return self.p_value >= LEVEL
