"""The answer in the analyst's words."""

from dataclasses import dataclass

import numpy as np

from core.data.series.calendar import TimeLabels
from core.data.series.series import Series
from core.models.base import Derived
from core.models.volatility.track import Track
from core.models.volatility.units import Units


@dataclass(frozen=True)
class Summary:
    headline: str
    detail: str


def summarise(series: Series, track: Track, derived: tuple[Derived, ...], units: Units, coverage: float) -> Summary:
    """Describe the latest filtered volatility, its place in the series' history, and where it is heading."""
    now = float(track.filtered.mean[-1])
    history = track.filtered.mean[~np.isnan(track.filtered.mean)]
    headline = f"Volatility is {units.volatility(now)} a year"
    if history.max() <= 1.01 * history.min():
        return Summary(headline, "At these parameter values it is the same throughout the sample.")
    share = float((history[:-1] < now).mean())
    if share in (0, 1):
        headline += f", the {'highest' if share else 'lowest'} in its history"
    else:
        side, part = ("above", share) if share >= 0.5 else ("below", 1 - share)
        headline += f", {side} {min(part, 0.99):.0%} of its history"

    when = TimeLabels(series.times)[-1]
    if band := track.filtered.band(coverage):
        lower, upper = (units.volatility(edge[-1]) for edge in band)
        sentences = [f"At {when} it lies between {lower} and {upper} with {coverage:.0%} probability."]
    else:
        sentences = [f"That is the estimate after the return of {when}."]
    known = {item.name: item.text for item in derived if item.value is not None}
    if "half_life" in known:
        sentences.append(f"Half of a shock fades in {known['half_life']}.")
    if "long_run_volatility" in known:
        sentences.append(f"The long-run level is {known['long_run_volatility']}.")
    return Summary(headline, " ".join(sentences))
