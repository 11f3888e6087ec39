"""What the user has chosen on the Position page."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RiskChoices:
    forecast_horizon: int = 60
    levels: tuple[float, ...] = (0.95, 0.99)
    horizons: tuple[int, ...] = (1, 10)
    seed: int = 0
