"""The densities at one moment, with the references and the traded strikes."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from core.arrays import Vector
from core.wording import counted, number, percent
from core.workspace.analyses.density.answers import chance_between
from core.workspace.analyses.density.scene import Scene, Shape
from core.workspace.analyses.density.words import chance, level
from core.workspace.findings.charts import AxisLabel, DensityChart, PointReading
from core.workspace.findings.findings import View
from core.workspace.findings.layers import Bars, Entry, Layer, Line, Range, Ribbon, Rule, Shade

_BANDS = {"One band": 1, "All bands": 3, "No band": 0}
_TAIL = "Beyond the traded strikes"


def densities(now: Scene, between: Range, view: View) -> DensityChart:
    main, stepping = now.shapes[0], now.moment.stepping
    quotes, lines, note = main.study.quotes, None if stepping else between, ""
    switch = replace(view.switch("Bands", "One band is the chosen model's.", _BANDS), evident=True)
    layers: list[Layer | Rule | Shade] = []
    if now.traded is not None:
        layers += [Shade("muted", -math.inf, now.traded[0], _TAIL), Shade("muted", now.traded[1], math.inf, _TAIL)]
    if lines is not None and not main.study.sweep.diverged:
        layers.append(_area(main, lines))
        note = f"Between {lines[0]:,.8g} and {lines[1]:,.8g}: {'. '.join(chance_between(main.law, lines))}."
    layers += _curves(now, _BANDS[switch.label])
    for entry, curve in _references(now):
        layers.append(Line(entry.colour, now.prices, curve(now.prices), entry.label, dashed=True, width=1.2))
    layers.append(Rule("muted", now.forward, "Forward", vertical=True, place=0.06))
    if stepping:
        step = now.moment.step
        option = f"{'Call' if quotes.is_call[step] else 'Put'} at {quotes.strike[step]:,.8g}"
        layers.append(Rule("text", quotes.strike[step], option, vertical=True))
    width = 0.6 * min(np.diff(main.study.strikes).min(), (now.span[1] - now.span[0]) / 60)
    counts = Bars("data", now.strikes, now.counts, "Quotes" if quotes.is_chain else "Trades", width)
    # The strip of bars is often too low for a label of its own.
    prices = AxisLabel(f"Price at expiry (the bars count the {counts.label.lower()} at each strike)")
    axes = prices, AxisLabel("Density" if stepping else "Risk-neutral density")
    return DensityChart(
        _title(now),
        *axes,
        layers,
        now.span,
        now.heights,
        counts,
        lines,
        switches=(switch,),
        note=note,
        read=partial(_reading, now),
    )


def _title(now: Scene) -> str:
    quotes, moment = now.shapes[0].study.quotes, now.moment
    if not moment.stepping and moment.step == len(quotes) - 1:
        return "Density"
    place = f"{'quote' if quotes.is_chain else 'trade'} {moment.step + 1:,}"
    return f"Smoothed at {place}" if moment.smoothed else f"{'Before' if moment.ahead else 'After'} {place}"


def _reading(now: Scene, price: float) -> PointReading:
    rows = []
    for shape in now.shapes:
        if not shape.study.sweep.diverged:
            density, lower, upper = (number(value, 3) for value in shape.at(price))
            band = "" if density == "–" else f"{lower} to {upper},  "
            unseen = shape.law.on_strikes and price < shape.law.low
            below = "" if unseen else f"{chance(1 - shape.law.above(price))} below"
            entry = Entry(_label(shape), _label(shape), shape.study.model.colour)
            rows.append((entry, density, band + below))
    rows += [(entry, number(float(curve(np.array([price]))[0]), 3), "") for entry, curve in _references(now)]
    heading = level(price)
    if now.traded is not None and now.traded[0] <= price <= now.traded[1]:
        nearest = int(np.abs(now.strikes - price).argmin())
        noun = "quote" if now.shapes[0].study.quotes.is_chain else "trade"
        heading += f", near the {now.strikes[nearest]:,.8g} strike with {counted(now.counts[nearest], noun)}"
    else:
        heading += ", beyond the traded strikes"
    return heading, rows


def _label(shape: Shape) -> str:
    study = shape.study
    if study.sweep.diverged:
        return f"{study.model.title}, diverged"
    return study.model.title + (f", run {study.run.reported + 1} (next diverged)" if study.run.divergence else "")


def _curves(now: Scene, banded: int) -> list[Layer]:
    """The bands of the first `banded` models, and the lines of all. Qt is slow to paint far off the chart."""
    bands: list[Layer] = []
    lines: list[Layer] = []
    reach = 30 * now.heights[1]
    for place, shape in enumerate(now.shapes):
        density, lower, upper = (np.clip(each, -reach, reach) for each in (shape.density, shape.lower, shape.upper))
        colour, width = shape.study.model.colour, 1.3 if place else 2.5
        line = Line(colour, shape.prices, density, _label(shape), width=width, jagged=shape.law.on_strikes)
        diverged, opacity = shape.study.sweep.diverged, 0.13 if shape.law.on_strikes else 0.3
        lines.append(replace(line, colour="error", dashed=True) if diverged else line)
        if place < banded and not diverged:
            bands.append(Ribbon(line.colour, shape.prices, lower, line.label, top=upper, opacity=opacity))
    return bands + lines


def _references(now: Scene) -> list[tuple[Entry, Callable[[Vector], Vector]]]:
    found: list[tuple[Entry, Callable[[Vector], Vector]]] = []
    if flat := now.flat:
        name = "Normal" if flat.signed else "Lognormal"
        label = "Normal at the volatility near the money" if flat.signed else f"Lognormal, {percent(flat.volatility)}"
        found.append((Entry(label, label, "data", name=name), flat))
    if now.truth is not None:
        found.append((Entry("Truth", "Truth", "text"), now.truth))
    return found


def _area(shape: Shape, lines: Range) -> Ribbon:
    inside = (lines[0] < shape.prices) & (shape.prices < lines[1])
    prices = np.concatenate([lines[:1], shape.prices[inside], lines[1:]])
    top = np.concatenate([shape.at(lines[0])[:1], shape.density[inside], shape.at(lines[1])[:1]])
    return Ribbon(shape.study.model.colour, prices, np.zeros(len(prices)), top=top, opacity=0.1)
