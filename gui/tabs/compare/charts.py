"""The contestants' volatility over time, and when each gained or lost on the leader."""

from core.data.series.series import Series
from core.workspace.analyses.compare.standings import Standings
from core.workspace.analyses.compare.truth import SCALED
from core.workspace.analyses.volatility.contestants import Contestant
from gui.plots.parts.axes import percent_tick, plain_tick
from gui.plots.parts.legend import Entry
from gui.plots.time_plot import TimePlot, Trace
from gui.plots.timeline import Timeline


def _entry(contestant: Contestant) -> Entry:
    return Entry(contestant.key, contestant.label, contestant.key, contestant.meaning, name=contestant.label)


class OverlayChart(TimePlot):
    def __init__(self, timeline: Timeline) -> None:
        super().__init__("Predicted volatility", timeline)
        self.describe_pane(0, "Annual volatility", floor=0)
        self.wrap_legend()

    def show_standings(self, standings: Standings | None, status: str) -> None:
        """`status` stands in the middle while there is no line to draw."""
        traces = []
        if standings is not None:
            comparison, units = standings.comparison, standings.comparison.units
            self.title.setText(f"{standings.estimate.title()} volatility")
            self.describe_pane(0, "Annual volatility", percent_tick if units.relative else plain_tick, floor=0)
            if (truth := comparison.truth) is not None and standings.true_volatility is not None:
                entry = Entry("truth", "Truth", "data", f"Column {truth.column}, as annual volatility.")
                # The spikes of a realised variance would flatten every other line.
                steady = truth.units is not SCALED
                traces.append(Trace(entry, 0, standings.true_volatility, text=units.amount, sets_scale=steady))
            traces += [
                Trace(_entry(comparison.contestants[key]), 0, line, text=units.amount)
                for key, line in standings.volatilities.items()
            ]
        self.set_placeholder("" if traces else status)
        self.set_traces(traces)


class LeadChart(TimePlot):
    """Its time axis is its own, and covers the test period alone."""

    _TITLE = "Cumulative loss difference"

    def __init__(self, timeline: Timeline) -> None:
        super().__init__(self._TITLE, timeline)
        self._period: tuple[Series, int] | None = None
        self.wrap_legend()

    def show_standings(self, standings: Standings | None) -> None:
        self.set_traces(())
        if standings is None or standings.ranking is None or len(standings.ranking.order) < 2:
            self.title.setText(self._TITLE)
            self.set_placeholder("This needs two models with a score.")
            return
        comparison, ranking, train = standings.comparison, standings.ranking, standings.comparison.train
        if self._period != (comparison.series, train):
            self._period = comparison.series, train
            self.timeline.set_times(comparison.series.times[train:])
        self.set_placeholder("")
        self.title.setText(f"Loss beyond {comparison.label(ranking.order[0])}")
        self.describe_pane(0, f"{standings.score.label} gap, summed")
        self.set_traces(
            [Trace(_entry(comparison.contestants[key]), 0, gap[train:]) for key, gap in ranking.behind.items()]
        )
