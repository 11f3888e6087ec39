"""The values as read above their returns, with the findings and the chosen row marked."""

import numpy as np

from core.wording import number, percent
from core.workspace.analyses.data.inspection import Inspection
from gui.plots.parts.axes import percent_tick, plain_tick
from gui.plots.parts.legend import Entry
from gui.plots.time_plot import TimePlot, Trace
from gui.plots.timeline import Timeline
from gui.tabs.data.rows import as_read

_FINDING = Entry("findings", "Finding", "alert", "A row that the quality report asks you to check.")
_CHOSEN = Entry("chosen", "", "text", "")


class DataChart(TimePlot):
    def __init__(self, timeline: Timeline) -> None:
        super().__init__("Values and returns", timeline, heights=(58, 42))
        self._plain: list[Trace] = []

    def show_inspection(self, shown: Inspection | None) -> None:
        self._plain = []
        if shown is not None:
            upper, lower = shown.headings
            is_level = shown.source.series.meaning == "levels"
            text = number if is_level else percent
            self.describe_pane(0, upper)
            self.describe_pane(1, lower, plain_tick if is_level else percent_tick)
            values = Entry("values", upper, "filtered", "The column in its own units, after the edits.")
            returns = Entry("returns", lower, "data", "The step into each row.")
            self._plain = [
                Trace(values, 0, shown.values, text=as_read),
                Trace(returns, 1, shown.returns, look="stems", text=text),
            ]
            if shown.findings:
                self._plain += [
                    Trace(_FINDING, each.pane, shown.marks(each.values), look="dots", text=each.text, dot_size=10)
                    for each in self._plain
                ]
        self.set_traces(self._plain)

    def point_at(self, row: int) -> None:
        dots = []
        for trace in self._plain[:2]:
            only = np.full(len(trace.values), np.nan)
            only[row] = trace.values[row]
            dots.append(Trace(_CHOSEN, trace.pane, only, look="dots"))
        self.set_traces([*self._plain, *dots])
