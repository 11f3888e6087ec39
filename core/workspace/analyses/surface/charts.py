"""Charts of one quote date: against the days to expiry, and against the price."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.analysis.surface.slice import Slice
from core.arrays import Vector
from core.wording import counted, decimals
from core.workspace.analyses.surface import figures
from core.workspace.analyses.surface.figures import CHANCES, QUANTILES, Notation, SurfaceFigure, Unit
from core.workspace.analyses.surface.study import Maturity, SurfaceStudy
from core.workspace.findings.charts import AxisLabel, PointReading, Switch, XYChart
from core.workspace.findings.findings import View
from core.workspace.findings.layers import Entry, Layer, Line, Points, Ribbon, Rule
from core.workspace.findings.ticks import percent_tick

TERM_PICK = "Figure"
NOTHING_FITTED = "No expiry of this date could be fitted."
_ROUND_DAYS = (30, 180, 365, 90, 7, 730, 1825, 1095, 3650, 60, 270, 14, 1, 120, 45, 21, 3)
"""The ticks of an axis of days, the most wanted first."""
_POINTS = 241
_RATE = "Interest rate"
_TERMS: dict[str, Sequence[SurfaceFigure]] = {
    "Volatility": (figures.AT_THE_MONEY, figures.MODEL_FREE),
    "Risk reversal": (figures.RISK_REVERSAL,),
    "Butterfly": (figures.BUTTERFLY,),
    "Skewness": (figures.SKEWNESS,),
    "10% moves": (CHANCES[-0.1], CHANCES[0.1]),
    "20% moves": (CHANCES[-0.2], CHANCES[0.2]),
    "Forward": (figures.FORWARD,),
}
_INSIDE = "Inside spread"


@dataclass(frozen=True, eq=False)
class TermCurve:
    label: str
    colour: str
    days: Vector
    values: Vector

    @classmethod
    def of(cls, label: str, colour: str, figure: SurfaceFigure, maturities: Sequence[Maturity]) -> "TermCurve":
        days, values = [each.days for each in maturities], [figure.of(each.measures) for each in maturities]
        return cls(label, colour, np.array(days), np.array(values))

    def layers(self) -> list[Layer]:
        x = np.sqrt(self.days)
        size = 4 if len(x) > 20 else 6
        return [Points(self.colour, x, self.values, self.label, size), Line(self.colour, x, self.values, self.label)]


def _days_axis(days: Vector) -> AxisLabel:
    """Most expiries are near, and a distribution widens with the root of time, so the axis is in that root."""
    low, high = np.sqrt([days.min(), days.max()])
    marks: dict[float, str] = {}
    for each in (*_ROUND_DAYS, days.min(), days.max()):
        at = math.sqrt(each)
        if low <= at <= high and all(abs(at - other) > (high - low) / 9 for other in marks):
            marks[at] = f"{each:,.0f}" if each >= 1 else f"{each:.2g}"
    return AxisLabel("Days to expiry (square-root scale)", marks=tuple(marks.items()))


def term_chart(
    title: str,
    curves: Sequence[TermCurve],
    unit: Unit,
    notation: Notation,
    layers: Sequence[Layer | Rule] = (),
    switches: tuple[Switch, ...] = (),
) -> XYChart:
    """The curves are read out under the pointer. They are drawn too, unless `layers` takes their place."""
    days = np.concatenate([curve.days for curve in curves])
    values = np.concatenate([curve.values for curve in curves])
    if not np.isfinite(values).any():
        return XYChart(title, switches=switches, placeholder="The quotes do not give this figure.")

    def read(x: float) -> PointReading:
        places = [int(np.abs(np.sqrt(curve.days) - x).argmin()) for curve in curves]
        first, rows = curves[0].days[places[0]], []
        for curve, place in zip(curves, places, strict=True):
            remark = "" if curve.days[place] == first else counted(curve.days[place], "day")
            rows.append((Entry("", curve.label, curve.colour), notation.value(unit, curve.values[place]), remark))
        return counted(first, "day"), rows

    drawn = layers or [layer for curve in curves for layer in curve.layers()]
    y_axis = AxisLabel("Price" * (unit == "price"), notation.ticks(unit))
    return XYChart(title, _days_axis(days), y_axis, drawn, switches=switches, read=read, legend=len(curves) > 1)


def _curves(study: SurfaceStudy, drawn: Sequence[SurfaceFigure]) -> list[TermCurve]:
    colours = ("alert", "filtered") if drawn[0].unit == "chance" else ("filtered", "predicted")
    return [
        TermCurve.of(figure.heading, colour, figure, study.expiries)
        for figure, colour in zip(drawn, colours, strict=False)
    ]


def move_chances(study: SurfaceStudy, move: float) -> XYChart:
    curves = _curves(study, (CHANCES[-move], CHANCES[move]))
    return term_chart(f"Chance of a {move:.0%} move", curves, "chance", study.notation)


def term_structure(study: SurfaceStudy, view: View) -> XYChart:
    switch = view.switch(TERM_PICK, "The figure that is drawn for each expiry", (*_TERMS, _RATE, _INSIDE))
    unit: Unit = "chance"
    if switch.label in _TERMS:
        unit, curves = _TERMS[switch.label][0].unit, _curves(study, _TERMS[switch.label])
    else:
        rows = study.day.fitted
        values = [row.rate if switch.label == _RATE else row.inside for row in rows]
        curves = [TermCurve(switch.label, "filtered", np.array([row.days for row in rows]), np.array(values))]
    chart = term_chart("Term structure", curves, unit, study.notation, switches=(replace(switch, evident=True),))
    return replace(chart, y_axis=replace(chart.y_axis, text=switch.label))


def fan(study: SurfaceStudy) -> XYChart:
    curves = {level: TermCurve.of(each.title, "filtered", each, study.expiries) for level, each in QUANTILES.items()}
    x = np.sqrt(curves[0.5].days)
    layers: list[Layer | Rule] = [
        Ribbon("filtered", x, curves[0.05].values, "90%", top=curves[0.95].values, opacity=0.16),
        Ribbon("filtered", x, curves[0.25].values, "50%", top=curves[0.75].values, opacity=0.3),
        *curves[0.5].layers(),
    ]
    if study.day.spot is not None:
        layers.append(Rule("muted", study.day.spot, "Spot"))
    if (leading := study.leading) is not None:
        layers.append(Rule("text", math.sqrt(leading.days), counted(leading.days, "day"), vertical=True))
    return term_chart("Range priced in", list(curves.values())[::-1], "price", study.notation, layers)


def densities(title: str, drawn: Sequence[tuple[str, str, Maturity]], notation: Notation) -> XYChart:
    """Each maturity comes after its label and its colour."""
    ends = np.array([each.slice.quantiles(np.array([0.004, 0.998])) for _, _, each in drawn])
    prices = np.linspace(ends.min(), ends.max(), _POINTS)
    layers = [
        Line(colour, prices, each.slice.density(prices), label, filled=len(drawn) < 3 and each is drawn[0][2])
        for label, colour, each in drawn
    ]

    def read(price: float) -> PointReading:
        chances = [notation.value("chance", each.slice.cdf(np.array([price]))[0]) for _, _, each in drawn]
        rows = [(Entry("", label, colour), text, "") for (label, colour, _), text in zip(drawn, chances, strict=True)]
        return f"Chance of finishing below {notation.value('price', price)}", rows

    top = 1.08 * max(float(layer.y.max()) for layer in layers)
    return XYChart(title, AxisLabel("Price"), AxisLabel("Density"), layers, y=(0, top), read=read)


def moneyness_axis(notation: Notation) -> AxisLabel:
    return AxisLabel("Strike less forward") if notation.signed else AxisLabel("Strike over forward", percent_tick)


def moneyness_text(moneyness: float, notation: Notation) -> str:
    return decimals(moneyness) if notation.signed else f"{decimals(100 * moneyness, 1).removesuffix('.0')}%"


def moneyness_range(maturity: Maturity, quoted: Sequence[Maturity]) -> Vector:
    """From its 1% to its 99% quantile, as far as one of the `quoted` has strikes."""

    def of(own: Slice, prices: Vector) -> Vector:
        return prices - own.forward if own.signed else prices / own.forward

    reach = np.array([of(each.slice, np.array(each.slice.strikes)) for each in quoted])
    return of(maturity.slice, maturity.slice.quantiles(np.array([0.01, 0.99]))).clip(reach.min(), reach.max())


def quoted_volatilities(maturity: Maturity, moneyness: Vector) -> Vector:
    """NaN beyond the quoted strikes, where the smile is the model's assumption."""
    own = maturity.slice
    strikes = own.forward + moneyness if own.signed else own.forward * moneyness
    quoted = (own.strikes[0] <= strikes) & (strikes <= own.strikes[1])
    volatilities = np.full(len(strikes), np.nan)
    if quoted.any():
        volatilities[quoted] = own.volatilities(strikes[quoted])
    return volatilities


def total_volatility(study: SurfaceStudy) -> XYChart:
    """The root of total variance, which must not fall along the expiries. Those where it did are marked."""
    days = np.array([each.days for each in study.expiries])
    totals = np.array([figures.AT_THE_MONEY.of(each.measures) for each in study.expiries]) * np.sqrt(days / 365)
    curve = TermCurve("At the money", "filtered", days, totals)
    layers = curve.layers()
    for label, colour, repaired in (("Repaired", "smoothed", True), ("Flagged", "alert", False)):
        later = {each.later for each in study.day.breaks if each.repaired == repaired}
        if (marked := np.array([row.expiry in later for row in study.day.fitted])).any():
            layers.append(Points(colour, np.sqrt(days[marked]), totals[marked], label, 11))
    chart = term_chart("Root of total variance", [curve], "volatility", study.notation, layers)
    return replace(chart, legend=True)


def smiles(drawn: Sequence[tuple[str, str, Maturity]], notation: Notation) -> XYChart:
    layers = []
    for label, colour, each in drawn:
        low, high = moneyness_range(each, [each])
        moneyness = np.linspace(low, high, 61)
        layers.append(Line(colour, moneyness, quoted_volatilities(each, moneyness), label))

    def read(at: float) -> PointReading:
        values = [np.interp(at, layer.x, layer.y, np.nan, np.nan) for layer in layers]
        return moneyness_text(at, notation), [
            (Entry("", layer.label, layer.colour), notation.value("volatility", float(value)), "")
            for layer, value in zip(layers, values, strict=True)
        ]

    y_axis = AxisLabel("Implied volatility", notation.ticks("volatility"))
    return XYChart("Smile", moneyness_axis(notation), y_axis, layers, read=read)
