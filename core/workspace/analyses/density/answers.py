"""Moments, quantiles and the prices of payoffs, from the density after the last quote."""

import math

import numpy as np

from core.analysis.density.distribution import PriceDistribution
from core.analysis.density.payoffs import Payoff
from core.wording import number
from core.workspace.analyses.density.scene import price_span
from core.workspace.analyses.density.study import DensityStudy
from core.workspace.analyses.density.words import chance, level
from core.workspace.findings.blocks import Arrangement, Cell, Group, ResultTable, Row, Text
from core.workspace.findings.charts import AxisLabel, XYChart
from core.workspace.findings.layers import Line, Range, Rule, Shade

Corners = tuple[tuple[float, float], ...]
DIVERGED = (Group(1, Text("The filter diverged.", "error")),)
_FIGURES = ("mean", "skewness", "kurtosis", "mass_below_strikes", "mass_above_strikes")
_BEYOND = "The part of the price that comes from beyond the traded strikes, where the density's shape is assumed."
_PRICE_HEADERS = (
    "Payoff at the two lines",
    Cell("Price", "Discounted to the quote date."),
    Cell("Of that, beyond the strikes", _BEYOND),
)


def chance_between(law: PriceDistribution, lines: Range) -> tuple[str, str]:
    """The probability of finishing between the two lines, and what qualifies it."""
    (lower, upper), inside = lines, law.between(*lines)
    answer = f"{chance(inside.value)} risk-neutral chance"
    if law.on_strikes and lower < law.low:
        return answer, f"Only a guide: this filter sees nothing below {law.low:,.8g}"
    beyond = f"{chance(inside.beyond)} from the tails; " if abs(inside.beyond) >= 5e-4 else ""
    return answer, f"{beyond}{chance(1 - law.above(lower))} below, {chance(law.above(upper))} above"


def figures(study: DensityStudy, lines: Range) -> Arrangement:
    if study.sweep.diverged:
        return DIVERGED
    shown = (*_FIGURES, *(("standard_deviation", "normal_volatility") if study.quotes.signed else ("volatility",)))
    moments = [(Cell(item.label, item.meaning), item.text) for item in study.derived if item.name in shown]
    tail = Cell("in a tail", "It lies beyond the traded strikes, where the shape is assumed.", "warning")
    quantiles: list[Row] = [(f"{q.level:.0%}", level(q.price), tail if q.beyond else "") for q in study.quantiles]
    lower, upper = lines
    low, high = f"{lower:,.8g}", f"{upper:,.8g}"
    payoffs = (
        (f"Digital between {low} and {high}", "Pays 1 between the two.", Payoff.digital(lower, upper)),
        (f"Digital put at {low}", "Pays 1 below it.", Payoff.digital(upper=lower)),
        (f"Digital call at {high}", "Pays 1 above it.", Payoff.digital(lower=upper)),
        (f"Call spread {low} / {high}", "Long the lower call, short the upper.", Payoff.call_spread(lower, upper)),
        (f"Put spread {high} / {low}", "Long the upper put, short the lower.", Payoff.put_spread(lower, upper)),
        (f"Put at {low}", "A European put.", Payoff.put(lower)),
        (f"Call at {high}", "A European call.", Payoff.call(upper)),
    )
    prices: list[Row] = []
    for name, meaning, each in payoffs:
        price = study.price(each)
        prices.append(
            (Cell(name, meaning), number(price.value), Cell(_part(price.beyond, price.value), colour="muted"))
        )
    return [
        Group(25, ResultTable("Moments", ("At the last quote", "Value"), moments)),
        Group(23, ResultTable("Quantiles", ("Quantile", "Price", ""), quantiles, (0, 1))),
        Group(52, ResultTable("Prices of payoffs", _PRICE_HEADERS, prices, (1, 2))),
    ]


def written_corners(corners: Corners) -> str:
    return ";  ".join(f"{price:.12g}: {payment:.12g}" for price, payment in corners)


def payoff(study: DensityStudy, corners: Corners) -> Arrangement:
    if study.sweep.diverged:
        return DIVERGED
    own, (low, high), knots = Payoff.through(corners), price_span(study), [price for price, _ in corners]
    price, prices = study.price(own), np.linspace(min(low, *knots), max(high, *knots), 1500)
    tails = Shade("muted", -math.inf, study.law.low), Shade("muted", study.law.high, math.inf)
    layers: list[Shade | Rule | Line] = [*tails, Rule("muted", 0), Line(study.model.colour, prices, own(prices))]
    beyond = f"Of that, {_part(price.beyond, price.value)} comes from beyond the traded strikes."
    note = f"Corners, as price: payment, are {written_corners(corners)}"
    return [
        Group(1, Text(f"Worth {number(price.value, 5)} today", strong=True), Text(beyond, "muted")),
        Group(1, XYChart("Payoff", AxisLabel("Price at expiry"), AxisLabel("Payment"), layers, note=note)),
    ]


def _part(value: float, whole: float) -> str:
    """A part too small to move the digits shown of the whole is no part."""
    return number(value, 3) if abs(value) > max(1e-5 * abs(whole), 1e-9) else "0"
