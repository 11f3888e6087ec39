"""The scores by which variance estimates are ranked, and when each of them means something."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Vector

CLASSES = {
    "predicted": "Predicted values use only the returns before each date, so they alone are forecasts.",
    "filtered": "Filtered values have seen the return of their own date, so they are not forecasts.",
    "smoothed": "Smoothed values are hindsight, not forecasts, and only some models have a smoother.",
}
APART = "Each class has seen different data, so do not compare across them."
TAIL = 0.05
"""The probability of the quantile that is scored."""


@dataclass(frozen=True)
class Score:
    key: str
    label: str
    meaning: str
    sign: int = 1
    """The score is this times the mean loss, so -1 means that higher is better."""

    def obstacle(self, estimate: str, has_truth: bool, horizon: int = 1) -> str:
        """Why this class of estimate cannot be given this score, or "" if it can."""
        if horizon > 1 and estimate != "predicted":
            return f"{estimate.title()} values are not forecasts, so they have no horizon. Choose the shortest one."
        if self in OF_RETURNS and estimate != "predicted":
            return f"The {self.label.lower()} judges a forecast of the return, and only predicted values are forecasts."
        if self is LOG_SCORE and horizon > 1:
            return "The log score judges the forecast of a single period."
        if estimate != "predicted" and not has_truth:
            return (
                f"{estimate.title()} values have already seen each return, so scoring them against its square "
                "would reward copying it. They need a column of true or realised variance."
            )
        if self is MSE and not has_truth:
            return "MSE needs a column of true or realised variance: squared returns are too noisy for it."
        return ""


QLIKE = Score(
    "qlike", "QLIKE", "The relative error in variance, which punishes too low an estimate most. Lower is better."
)
MSE = Score("mse", "MSE", "The mean squared error in annual variance, which turbulent times dominate. Lower is better.")
LOG_SCORE = Score(
    "log_score",
    "Log score",
    "The mean log density that the forecast gave to each return, so tails count too. Higher is better.",
    -1,
)
QUANTILE_LOSS = Score(
    "quantile_loss",
    "Quantile loss",
    f"The mean pinball loss of the return's {TAIL:.0%} quantile, which is the {1 - TAIL:.0%} value at risk. "
    "Lower is better.",
)
SCORES = (QLIKE, MSE, LOG_SCORE, QUANTILE_LOSS)
OF_RETURNS = (LOG_SCORE, QUANTILE_LOSS)
"""These judge a forecast of the return, and need no truth."""


def qlike_of_returns(estimate: Vector, squares: Vector, typical: float) -> Vector:
    """e^2 / h + ln(h / v), for squared deviations e^2 from the mean return, an estimate h and a `typical` variance v.

    It differs from QLIKE against e^2 by a term without h, so it ranks alike, but it is finite where e is zero.
    Dividing by v frees it of the units of the returns.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        return squares / estimate + np.log(estimate / typical)
