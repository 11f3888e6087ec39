"""The densities, at the last quote, at a time of the day, or where the stepper stands."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QHBoxLayout, QWidget

from core.arrays import Vector
from core.models.explain.walk import Stage
from core.wording import counted, number, percent
from core.workspace.analyses.density.scene import Moment, Range, Scene, Shape, scene
from core.workspace.analyses.density.study import DensityStudy
from core.workspace.analyses.density.words import chance, level
from gui.plots.density_plot import DensityPlot, Reading
from gui.plots.parts.legend import Entry
from gui.plots.timeline import Timeline
from gui.plots.xy_plot import Bars, Layer, Line, Ribbon, Rule, Shade
from gui.tabs.density.footer import ChanceStrip, ClockStrip
from gui.tasks.lanes import Lane
from gui.widgets.band_choices import coverage_choice
from gui.widgets.choice import Choice

_BANDS = (("One band", 1), ("All bands", 3), ("No band", 0))
_TAIL = "Beyond the traded strikes"


class DensityChart(DensityPlot):
    def __init__(
        self, timeline: Timeline, choose_coverage: Callable[[float], None], choose_lines: Callable[..., None]
    ) -> None:
        super().__init__("Density", "Price at expiry", "Risk-neutral density", self._reading)
        self.timeline = timeline
        self.scene: Scene | None = None
        self._studies: tuple[DensityStudy, ...] = ()
        self._asked: tuple[tuple[DensityStudy, ...], Moment] | None = None
        self._between: Range | None = None
        self._lane = Lane(self)
        self.bands = Choice("Bands", "One band is the chosen model's.", _BANDS, lambda _: self._paint(), snug=True)
        self.coverage = coverage_choice("the density at a price", choose_coverage)
        self.add_control(self.bands)
        self.add_control(self.coverage)
        self.chance, self.clock, self._footer = ChanceStrip(choose_lines), ClockStrip(), QWidget()
        row = QHBoxLayout(self._footer)
        row.setContentsMargins(6, 2, 6, 2)
        row.addWidget(self.chance, 1)
        row.addWidget(self.clock)
        self.add_strip(self._footer)
        self.dragged.connect(choose_lines)
        self.clock.changed.connect(self._ask)
        timeline.changed.connect(self._ask)

    def show_studies(self, studies: Sequence[DensityStudy], status: str = "") -> None:
        """The chosen model comes first. Without any, `status` says why."""
        before, self._studies = self._studies, tuple(studies)
        if not studies:
            self._lane.cancel()
            self.scene = self._asked = None
            self._footer.hide()
            self.title.setText("Density")
            self.show_nothing(status)
            return
        if before and before[0].model.all_quotes is not studies[0].model.all_quotes:
            self.show_all()
        self.clock.show_times(self.timeline.labels)
        self._ask()

    def show_lines(self, between: Range) -> None:
        if between != self._between:
            self._between = between
            self._paint()

    def _moment(self) -> Moment:
        if (cursor := self.timeline.cursor) is None:
            return Moment(self.clock.slider.value(), self.clock.smoothed)
        return Moment(cursor.time, cursor.smoothing, cursor.phase.stage < Stage.UPDATE, stepping=True)

    def _ask(self) -> None:
        """A scene under way is left to finish, or a playing stepper would never see one."""
        if not self._studies or self._lane.busy or self._studies[0].series.times is not self.timeline.labels.times:
            return
        if (wanted := (self._studies, self._moment())) != self._asked:
            self._asked = wanted
            self._lane.submit(lambda job: scene(*wanted), self._receive)

    def _receive(self, found: Scene) -> None:
        self.scene = found
        self._paint()
        self._ask()

    def _paint(self) -> None:
        if (now := self.scene) is None:
            return
        main, stepping = now.shapes[0], now.moment.stepping
        is_chain, lines = main.study.quotes.is_chain, None if stepping else self._between
        layers: list[Layer | Rule | Shade] = []
        if now.traded is not None:
            layers += [Shade("muted", -math.inf, now.traded[0], _TAIL), Shade("muted", now.traded[1], math.inf, _TAIL)]
        if lines is not None and not main.study.sweep.diverged:
            layers.append(_area(main, lines))
        layers += _curves(now, _BANDS[self.bands.currentIndex()][1])
        for entry, curve in _references(now):
            layers.append(Line(entry.colour, now.prices, curve(now.prices), entry.label, dashed=True, width=1.2))
        layers.append(Rule("muted", now.forward, "Forward", vertical=True, place=0.06))
        if stepping:
            quotes, step = main.study.quotes, now.moment.step
            option = f"{'Call' if quotes.is_call[step] else 'Put'} at {quotes.strike[step]:,.8g}"
            layers.append(Rule("text", quotes.strike[step], option, vertical=True))

        width = 0.6 * min(np.diff(main.study.activity.strikes).min(), (now.span[1] - now.span[0]) / 60)
        counts = Bars("data", now.strikes, now.counts, "Quotes" if is_chain else "Trades", width)
        self.title.setText(self._title(now))
        self.y_axis.describe("Density" if stepping else "Risk-neutral density")
        self.show_curves(layers, counts, now.span, now.heights, lines)
        self._footer.setVisible(not stepping)
        self.clock.setVisible(not is_chain)
        if lines is not None:
            self.chance.show_chance(lines, None if main.study.sweep.diverged else main.law)

    def _title(self, now: Scene) -> str:
        quotes, moment = now.shapes[0].study.quotes, now.moment
        if not moment.stepping and moment.step == len(quotes) - 1:
            return "Density"
        place = f"{'quote' if quotes.is_chain else 'trade'} {moment.step + 1:,}"
        return f"Smoothed at {place}" if moment.smoothed else f"{'Before' if moment.ahead else 'After'} {place}"

    def _reading(self, price: float) -> Reading | None:
        if (now := self.scene) is None:
            return None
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
    if now.lognormal is not None and (lognormal := now.shapes[0].study.lognormal):
        label = f"Lognormal, {percent(lognormal.volatility)}"
        found.append((Entry(label, label, "data"), now.lognormal))
    if now.truth is not None:
        found.append((Entry("Truth", "Truth", "text"), now.truth))
    return found


def _area(shape: Shape, lines: Range) -> Ribbon:
    inside = (lines[0] < shape.prices) & (shape.prices < lines[1])
    prices = np.concatenate([lines[:1], shape.prices[inside], lines[1:]])
    top = np.concatenate([shape.at(lines[0])[:1], shape.density[inside], shape.at(lines[1])[:1]])
    return Ribbon(shape.study.model.colour, prices, np.zeros(len(prices)), top=top, opacity=0.1)
