"""What the user has chosen on the Position page."""

from dataclasses import dataclass, replace
from typing import Literal, Self

from core.analysis.risk.position import Method, checked_amount


@dataclass(frozen=True)
class RiskChoices:
    forecast_horizon: int = 60
    levels: tuple[float, ...] = (0.95, 0.99)
    horizons: tuple[int, ...] = (1, 10)
    seed: int = 0
    method: Method = "filtered"
    amount: float | None = None
    """The size of the position, above 0. Without one, losses are shares of the position."""
    side: Literal["long", "short"] = "long"
    limit: float | None = None
    """On the value at risk of the highest level at the shortest horizon, in its unit."""
    losses_in: Literal["value", "returns"] = "value"
    """ "returns" leaves losses as sums of log returns, unless there is an amount."""
    automatic_split: Literal["steady", "share"] = "steady"
    """Without a split of the user's own, the training size stays as the series grows, or is 60% of it."""
    split_after: str | None = None
    """The last training time, once a reload has pinned the automatic split."""
    fitted_to: Literal["track", "all"] = "track"
    """The figures as of the last date use the Track page's training sample, or all observations whatever that is."""

    def holding(self, amount: float) -> Self:
        """With a position of this amount. A negative one is short."""
        return replace(self, amount=abs(checked_amount(amount)), side="short" if amount < 0 else "long")
