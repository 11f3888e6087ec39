"""A density study in the analyst's words."""

import math

from core.models.base import Listing
from core.models.density.run import DensityRun
from core.wording import decimals, number

RISK_NEUTRAL = "These probabilities are risk-neutral: they include the price of risk, and are not a forecast."


def level(price: float) -> str:
    """A price of the underlying."""
    return number(price) if abs(price) < 1000 or not math.isfinite(price) else decimals(price, 0)


def chance(probability: float) -> str:
    return f"{decimals(100 * probability, 1)}%"


def runs(run: DensityRun) -> Listing:
    rows = []
    for place, sweep in enumerate(run.sweeps):
        remarks = [] if run.quotes.is_chain else ["in sample" if place else "out of sample"]
        remarks += ["diverged"] * sweep.diverged + ["shown"] * (place == run.reported)
        figures = map(number, (sweep.var_price, sweep.var_state, sweep.total_mass))
        rows.append((str(place + 1), *figures, str(sweep.negative_masses), number(sweep.rmse, 3), ", ".join(remarks)))
    headers = ("Run", "Price variance", "State variance", "Total mass", "Negative masses", "One-step RMSE", "Note")
    note = "A later run starts where the one before ended. It has seen the quotes, so its errors are not out of sample."
    return Listing("Runs", headers, tuple(rows), note if len(rows) > 1 else "")
