"""One column of numbers in time order, ready for a model."""

from dataclasses import dataclass
from typing import Literal, get_args

from core.arrays import Times, Vector

Meaning = Literal["prices", "returns", "percent", "levels"]
MEANINGS: tuple[Meaning, ...] = get_args(Meaning)


@dataclass(frozen=True, eq=False)
class Series:
    """Finite values at strictly increasing times.

    `meaning` says what the source column held. Prices have become decimal log returns and percent has been
    divided by 100, so `values` are decimal returns unless the meaning is "levels".
    """

    name: str
    times: Times
    values: Vector
    meaning: Meaning = "returns"
    source: str = ""
    notes: tuple[str, ...] = ()
    """What the importer assumed or skipped, one sentence each."""
    warnings: tuple[str, ...] = ()
    """What the analyst should check before trusting a result."""

    def __len__(self) -> int:
        return len(self.values)
