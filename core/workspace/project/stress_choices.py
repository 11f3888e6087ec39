"""The stress tests that the user has set on the Portfolio page."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class StressChoices:
    first: str = ""
    last: str = ""
    """The ends of the replayed window, as typed. One alone is the whole window, and neither means the book's worst."""
    shocks: Mapping[str, float] = field(default_factory=dict)
    """The change in each named asset's price, so that -0.1 is a fall of 10%."""
