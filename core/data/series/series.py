"""One column of numbers in time order, ready for a model."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Times, Vector
from core.data.series.meaning import MEANINGS, Meaning
from core.data.series.origin import Origin
from core.errors import InputError
from core.messages import Message

__all__ = ["MEANINGS", "Meaning", "Series"]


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
    warnings: tuple[Message, ...] = ()
    """What the analyst should check before trusting a result."""
    origin: Origin | None = field(default=None, repr=False)
    """The table that it was read from, where the other columns of a `Panel` are found."""

    def __len__(self) -> int:
        return len(self.values)

    @classmethod
    def from_returns(cls, values: ArrayLike, times: ArrayLike | None = None, name: str = "returns") -> "Series":
        """A series of decimal returns from arrays. Without dates, the observations are numbered from 1."""
        try:
            numbers = np.array(values, dtype=float)
            stamps = np.arange(1, numbers.size + 1) if times is None else np.array(times)
            stamps = stamps.astype(np.int64 if stamps.dtype.kind in "iu" else "datetime64[us]")
        except (TypeError, ValueError) as error:
            raise InputError(f"The returns must be numbers and the times dates: {error}.") from error
        if numbers.ndim != 1 or stamps.shape != numbers.shape:
            raise InputError("The returns and their times must be flat lists of the same length.")
        if not np.isfinite(numbers).all():
            raise InputError(f"Return {int(np.argmin(np.isfinite(numbers))) + 1} is not a finite number.")
        if not (stamps[1:] > stamps[:-1]).all():
            raise InputError("The times must increase, oldest first, with none repeated or missing.")
        return cls(name, stamps, numbers)
