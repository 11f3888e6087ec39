"""A density study in the analyst's words."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from core.analysis.summary import Summary
from core.models.base import Derived, Listing
from core.models.density.run import DensityRun
from core.wording import counted, decimals, number, percent

if TYPE_CHECKING:
    from core.workspace.analyses.density.study import DensityStudy

RISK_NEUTRAL = "These probabilities are risk-neutral: they include the price of risk, and are not a forecast."
_MUCH_BEYOND, _CLEAR_SKEW = 0.2, 0.2


def level(price: float) -> str:
    """A price of the underlying."""
    return number(price) if abs(price) < 1000 or not math.isfinite(price) else decimals(price, 0)


def chance(probability: float) -> str:
    return f"{decimals(100 * probability, 1)}%"


def summary(study: DensityStudy) -> Summary:
    if study.sweep.diverged:
        return Summary("The filter diverged", "No run gave a sound density. Try the smooth estimator.")
    law, moments, quotes = study.law, study.moments, study.quotes
    lower, upper = (level(law.quantile(0.5 + side * study.coverage / 2)) for side in (-1, 1))
    headline = f"Options give a {study.coverage:.0%} chance of finishing between {lower} and {upper}"
    horizon = f"With {counted(365 * quotes.years, 'day')} to expiry the forward is {level(study.density.forward)}"
    if math.isnan(moments.volatility):
        sentences = [f"{horizon}."]
    else:
        sentences = [f"{horizon} and the volatility {percent(moments.volatility)} a year."]
        if not law.on_strikes and abs(moments.skewness) > _CLEAR_SKEW:
            more, less = ("fall", "rise") if moments.skewness < 0 else ("rise", "fall")
            sentences.append(f"A large {more} is priced as likelier than a large {less}.")
    if study.arbitrage.negative_masses:
        sentences.append("Some masses are negative, so these figures are not those of a true density.")
    elif law.on_strikes:
        sentences.append(f"This filter sees no shape beyond the strikes {level(law.low)} to {level(law.high)}.")
    else:
        sentences.append(f"{chance(sum(law.tails))} of the mass lies beyond the traded strikes.")
    return Summary(headline, " ".join([*sentences, RISK_NEUTRAL]))


def cautions(study: DensityStudy) -> list[str]:
    law, found = study.law, list(study.run.cautions)
    if not study.sweep.diverged and (beyond := sum(law.tails)) > _MUCH_BEYOND:
        found.append(
            f"{chance(beyond)} of the mass lies beyond the traded strikes, {level(law.low)} to {level(law.high)}. "
            "Its shape there is assumed, and so in part are the moments and the outer quantiles."
        )
    return found


def derived(study: DensityStudy) -> tuple[Derived, ...]:
    """A grid of strikes cannot tell what lies below its lowest strike from what lies on it."""
    moments, (below, above) = study.moments, study.law.tails
    variance_beyond = moments.variance_beyond
    if study.law.on_strikes:
        below = variance_beyond = math.nan
    seen = "Out of sample." if study.run.reported == 0 else "In sample: this run had seen the trades before."
    rows: list[tuple[str, str, float | None, Callable[[float], str], str]] = [
        ("forward", "Forward", study.density.forward, decimals, "At the last quote."),
        ("mean", "Mean", moments.mean, decimals, "Of the price at expiry. Without arbitrage it is the forward."),
        ("volatility", "Volatility", moments.volatility, percent, "The log price's standard deviation, a year."),
        ("skewness", "Skewness", moments.skewness, decimals, "Of the log price. Below 0, the left tail is longer."),
        ("kurtosis", "Kurtosis", moments.kurtosis, decimals, "Of the log price. A lognormal price has 3."),
        *(
            (
                f"quantile_{round(100 * each.level):02}",
                f"{each.level:.0%} quantile",
                each.price,
                level,
                "It lies beyond the traded strikes." if each.beyond else "It lies among the traded strikes.",
            )
            for each in study.quantiles
        ),
        ("total_mass", "Total mass", study.arbitrage.total_mass, number, "The sum of the masses, which should be 1."),
        ("mass_below_strikes", "Below the strikes", below, chance, "The mass below the lowest traded strike."),
        ("mass_above_strikes", "Above the strikes", above, chance, "The mass above the highest traded strike."),
        (
            "variance_beyond_strikes",
            "Variance from beyond",
            variance_beyond,
            chance,
            "The share of the log price's variance that comes from beyond the traded strikes.",
        ),
        (
            "rmse_one_step",
            "One-step RMSE",
            study.sweep.rmse,
            number,
            f"Of the undiscounted prices predicted after the first 100 trades. {seen}",
        ),
        (
            "inside_spread",
            "Inside the spread",
            study.repricing.inside_spread,
            chance,
            "The share of out-of-the-money quotes with a bid that are repriced between bid and ask.",
        ),
    ]
    if accuracy := study.accuracy:
        rows += [
            (
                "l1_distance",
                "L1 distance to truth",
                accuracy.l1,
                number,
                "The area between estimate and truth, 0 to 2.",
            ),
            ("truth_in_band", "Truth inside band", accuracy.covered, chance, "The share of prices where it is."),
        ]
    return tuple(
        Derived(name, label, value, written(value), meaning)
        if value is not None and math.isfinite(value)
        else Derived(name, label, None, "–", meaning)
        for name, label, value, written, meaning in rows
    )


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
