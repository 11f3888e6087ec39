"""The forecast fan, and the returns against their value at risk."""

from PySide6.QtCore import QObject

from core.analysis.risk.figures import level_text
from core.data.series.series import Series
from core.models.volatility.units import Units
from core.workspace.analyses.risk.backtest import Backtest, Case
from core.workspace.analyses.volatility.forecast import VolatilityForecast
from gui.plots.parts.axes import percent_tick, plain_tick
from gui.plots.parts.legend import Entry
from gui.plots.time_plot import Split, TimePlot, Trace
from gui.plots.timeline import Timeline
from gui.widgets.choice import Choice


class FanChart(TimePlot):
    """It has its own timeline, which runs past the data."""

    def __init__(self, owner: QObject) -> None:
        super().__init__("Forecast", Timeline(owner))
        self._forecast: VolatilityForecast | None = None
        options = (("Volatility", "volatility"), ("Cumulative return", "cumulative"))
        self.subject = Choice("Fan", "What the fan shows", options, lambda _: self._rebuild(), snug=True)
        self.add_control(self.subject)

    def show_forecast(self, forecast: VolatilityForecast | None) -> None:
        if forecast is not self._forecast:
            self._forecast = forecast
            self.set_traces(())
            self._rebuild()

    def _rebuild(self) -> None:
        if (forecast := self._forecast) is None:
            self.set_split(None)
            return
        units = forecast.study.units
        ticks = percent_tick if units.relative else plain_tick
        if self.subject.currentIndex() == 0:
            fan, centre = forecast.volatility, "Mean"
            past = Entry("history", "Filtered", "filtered", "From the returns up to and including each date.")
            meaning = "The line is the annualised root of the expected variance, which is exact."
            self.describe_pane(0, "Annual volatility", ticks, floor=0)
        else:
            fan, centre = forecast.cumulative, "Median"
            past = Entry("history", "History", "filtered", "Measured from the last date.")
            meaning = "The line is the median sum of the returns after the last date."
            self.describe_pane(0, "Sum of returns" if units.relative else "Sum of values", ticks)
        traces = [Trace(past, 0, fan.history, text=units.amount)]
        for place, (coverage, band) in enumerate(fan.bands.items()):
            label = f"{level_text(coverage)} band" if place else f"{centre}, {level_text(coverage)} band"
            about = f"{meaning} The band holds {level_text(coverage)} of {forecast.paths:,} simulated paths."
            entry = Entry(f"band {coverage}", label, "predicted", about)
            traces.append(Trace(entry, 0, fan.centre, band=band, shaded=True, text=units.amount))
        self.timeline.set_times(forecast.times)
        self.set_split(Split(forecast.known, "Data", "Forecast"))
        self.set_traces(traces)


class BreachChart(TimePlot):
    def __init__(self, timeline: Timeline) -> None:
        super().__init__("Backtest", timeline)
        self.case = Choice("Backtest shown", "The level and the horizon that are drawn", snug=True)
        self.add_control(self.case)

    def show_returns(self, series: Series, units: Units) -> None:
        """While there is no backtest, so that the split can still be dragged."""
        self.set_traces([Trace(self._returns(units, 1), 0, series.values, look="stems", text=units.amount)])

    def show_case(self, backtest: Backtest, case: Case, units: Units) -> None:
        returns, value_at_risk, shortfall, breaches = backtest.curves(case)
        level, text = level_text(case.level), units.amount
        limit = Entry("var", f"{level} VaR", "filtered", "Predicted before each window, and drawn as a return.")
        beyond = Entry("shortfall", "Expected shortfall", "predicted", "The predicted mean of a breach.")
        breach = Entry("breaches", "Breach", "error", "A loss beyond the value at risk.")
        happened = self._returns(units, case.horizon)
        self.set_traces(
            [
                Trace(happened, 0, returns, look="stems" if case.horizon == 1 else "line", text=text),
                Trace(beyond, 0, shortfall, text=text),
                Trace(limit, 0, value_at_risk, text=text),
                Trace(breach, 0, breaches, look="dots", text=text),
            ]
        )

    def _returns(self, units: Units, horizon: int) -> Entry:
        noun, ticks = ("Return", percent_tick) if units.relative else ("Value", plain_tick)
        self.describe_pane(0, noun, ticks)
        label = noun if horizon == 1 else f"{noun} over {units.duration(horizon)}"
        return Entry("returns", label, "data", "What happened, summed over each window.")
