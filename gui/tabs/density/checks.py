"""How well the density fits the market: prices and smile, residuals, arbitrage and runs."""

import numpy as np
from PySide6.QtWidgets import QVBoxLayout

from core.analysis.significance import Check
from core.arrays import Indices, Mask, Vector
from core.wording import number, p_value
from core.workspace.analyses.density.study import DensityStudy
from core.workspace.analyses.density.words import chance
from gui.plots.parts.axes import percent_tick
from gui.plots.xy_plot import Layer, Line, Points, Rule, XYPlot
from gui.tabs.details import DetailPage
from gui.widgets.labels import plain_label
from gui.widgets.table_view import Cell, TableView

_MOST_DOTS = 2000
_DIVERGED = "The filter diverged."


def _thinned(count: int) -> Indices:
    return np.arange(0, count, -(-count // _MOST_DOTS) or 1)


def _dots(strike: Vector, values: Vector, is_call: Mask, size: float) -> list[Layer]:
    shown = _thinned(len(strike))
    shown = shown[np.isfinite(values[shown])]
    kinds = ("smoothed", shown[is_call[shown]], "Calls"), ("alert", shown[~is_call[shown]], "Puts")
    opacity = 0.6 if len(shown) < 400 else 0.35
    return [Points(role, strike[own], values[own], label, size, opacity) for role, own, label in kinds if len(own)]


def _p_cell(test: Check) -> str | Cell:
    if np.isnan(test.p_value):
        return "–"
    return Cell(p_value(test.p_value), test.reading, "text" if test.passed else "warning")


class MarketPage(DetailPage[DensityStudy]):
    def __init__(self) -> None:
        super().__init__()
        self.prices, self.smile = XYPlot("Prices", "Strike", "Price"), XYPlot("Smile", "Strike")
        self.smile.y_axis.describe("Implied volatility", percent_tick)
        self.row.addWidget(self.prices, 1)
        self.row.addWidget(self.smile, 1)

    def present(self, study: DensityStudy) -> None:
        if study.sweep.diverged:
            self.clear(_DIVERGED)
            return
        fit, smile, shown = study.repricing, study.smile, _thinned(len(study.quotes))
        inside = fit.inside_spread
        self.prices.title.setText(
            f"Prices, RMSE {number(fit.rmse, 3)}" if inside is None else f"Prices, {chance(inside)} inside the spread"
        )
        fitted = Points("text", fit.strike[shown], fit.fitted[shown], "Fitted", 2.5)
        self.prices.show_layers([*_dots(fit.strike, fit.market, fit.is_call, 7), fitted])
        # Deep in the money a tick of price is many points of volatility, so those quotes do not set the scale.
        scale = np.concatenate([smile.market[fit.out_of_the_money], smile.fitted])
        scale = scale[np.isfinite(scale)]
        heights = (0.85 * scale.min(), 1.1 * scale.max()) if len(scale) else None
        line = Line(study.model.colour, smile.strikes, smile.fitted, "Fitted")
        self.smile.show_layers([*_dots(fit.strike, smile.market, fit.is_call, 5), line], y=heights)

    def clear(self, reason: str = "") -> None:
        self.prices.title.setText("Prices")
        self.prices.show_nothing(reason)
        self.smile.show_nothing(reason)


class ResidualsPage(DetailPage[DensityStudy]):
    def __init__(self) -> None:
        super().__init__()
        self.plot = XYPlot("Residuals", "Strike", "Error")
        self.tests = TableView("Tests of the residuals", ("Test", "Statistic", "p-value"), numeric=(1, 2))
        self.reading = plain_label(wrap=True)
        right = QVBoxLayout()
        self.tests.setFixedHeight(3 * self.tests.verticalHeader().defaultSectionSize() + 8)
        right.addWidget(self.tests)
        right.addWidget(self.reading)
        right.addStretch(1)
        self.row.addWidget(self.plot, 62)
        self.row.addLayout(right, 38)

    def present(self, study: DensityStudy) -> None:
        if study.sweep.diverged:
            self.clear(_DIVERGED)
            return
        found = study.residuals
        self.plot.title.setText(found.label)
        dots = _dots(found.strike, found.values, study.quotes.is_call[found.steps], 5)
        self.plot.show_layers([*dots, Rule("muted", 0)])
        self.tests.show_rows([(test.name, number(test.statistic), _p_cell(test)) for test in found.checks])
        seen = ["This run had seen the quotes before, so these errors are in sample."] * bool(study.run.reported)
        self.reading.setText("\n".join([*(test.reading for test in found.checks), *seen]))

    def clear(self, reason: str = "") -> None:
        self.plot.show_nothing(reason)
        self.tests.show_rows(())
        self.reading.clear()


class ArbitragePage(DetailPage[DensityStudy]):
    def __init__(self) -> None:
        super().__init__()
        self.conditions = TableView("Arbitrage", ("Condition", "Value", "Verdict", "Reading"), numeric=(1,))
        self.runs = TableView("Runs")
        column = QVBoxLayout()
        column.addWidget(self.conditions)
        column.addWidget(self.runs, 1)
        self.conditions.setFixedHeight(4 * self.conditions.verticalHeader().defaultSectionSize() + 8)
        self.row.addLayout(column)

    def present(self, study: DensityStudy) -> None:
        self.conditions.show_rows(
            [
                (
                    each.name,
                    each.text,
                    Cell("met", "", "good") if each.met else Cell("broken", "", "error"),
                    each.reading,
                )
                for each in study.arbitrage.conditions
            ]
        )
        runs = study.runs
        self.runs.set_headers([*runs.headers[:-1], Cell(runs.headers[-1], runs.note)], range(len(runs.headers) - 1))
        self.runs.show_rows(
            [
                [Cell(text, runs.note, "error" if sweep.diverged else "text") for text in row]
                for row, sweep in zip(runs.rows, study.run.sweeps, strict=True)
            ]
        )

    def clear(self) -> None:
        self.conditions.show_rows(())
        self.runs.show_rows(())
