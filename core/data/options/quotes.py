"""The usable option prices of one date and one expiry."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from core.arrays import Indices, Mask, Times, Vector
from core.errors import InputError
from core.messages import Message

RateOrigin = Literal["parity", "read", "none"]
WARM_UP = 100
"""How many of a day's first trades are left out of the one-step errors."""
_PER_QUOTE = ("times", "lines", "strike", "is_call", "price", "bid", "ask", "forward", "discount")


class Untold(InputError):
    """The file leaves open a value that the user can type. `setting` is its keyword in `OptionBook.quotes`."""

    def __init__(self, setting: str, text: str) -> None:
        super().__init__(text)
        self.setting = setting


@dataclass(frozen=True)
class Dropped:
    """A quote that was left out. Its prices are as in the file, and NaN where the file has none."""

    line: int
    is_call: bool
    strike: float
    price: float
    bid: float
    ask: float
    reason: str


@dataclass(frozen=True, eq=False)
class Quotes:
    """Trades in time order, or a chain in order of strike. Every price has been divided by its discount factor."""

    name: str
    source: str
    date: str
    """ISO 8601, or "" if the file has none."""
    expiry: str
    """As `OptionBook.expiries` lists it."""
    is_chain: bool
    years: float
    """The time to expiry."""
    times: Times
    """Trades may share a time, and then keep the file's order. A chain's quotes are numbered from 1."""
    lines: Indices
    strike: Vector
    is_call: Mask
    price: Vector
    """A trade's price, or the middle of bid and ask."""
    bid: Vector
    ask: Vector
    """NaN where there is none, as is `bid`."""
    forward: Vector
    """At the time of each quote."""
    discount: Vector
    spot: float | None = None
    basis: str = ""
    """Where forward and discount come from, in a sentence."""
    rate_origin: RateOrigin = "none"
    """Whether the rate is put-call parity's, the file's, or neither: typed, or taken to be zero."""
    dropped: tuple[Dropped, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[Message, ...] = ()
    truth: Callable[[Vector], Vector] | None = field(default=None, repr=False)
    """Of a simulated day: the true density at its last trade."""
    signed: bool = False
    """Whether the underlying can fall below zero, as a spread can. Its logarithm then means nothing."""

    def __len__(self) -> int:
        return len(self.price)

    @property
    def rate(self) -> float:
        """Continuously compounded, as a decimal."""
        return float(-np.log(self.discount[-1]) / self.years) + 0.0

    @property
    def as_calls(self) -> Vector:
        """Each price, with puts turned into calls by parity."""
        return np.where(self.is_call, self.price, self.price + self.forward - self.strike)

    @property
    def size(self) -> float:
        """What an error in the forward is a share of: itself, or the range of the strikes if it may be near zero."""
        return float(np.ptp(self.strike) if self.signed else self.forward[-1])

    def take(self, kept: Mask | Indices) -> "Quotes":
        return replace(self, **{name: getattr(self, name)[kept] for name in _PER_QUOTE})
