"""One column of a batch, across its series."""

import numpy as np

from core.wording import percent
from core.workspace.analyses.batch.summary import Batch, Heading
from gui.plots.parts.axes import percent_tick, plain_tick
from gui.plots.xy_plot import Bars, Layer, Rule, XYPlot
from gui.widgets.labels import shortened

_NAMED = 12
"""Up to this many bars have room for their names."""


class RankingChart(XYPlot):
    def __init__(self) -> None:
        super().__init__("Across the series")

    def show_column(self, batch: Batch, heading: Heading, chosen: str | None) -> None:
        """The bar of the series `chosen` stands out."""
        names, values = batch.ranking(heading.name)
        if not names or heading.write is None:
            self.show_nothing(f"No series has a value for {heading.label}")
            return
        ranks = np.arange(1.0, len(names) + 1)
        if len(names) <= _NAMED:
            labels = {rank: shortened(name, 10) for rank, name in enumerate(names, 1)}
            self.x_axis.describe("", lambda value, spacing: labels.get(round(value), ""), whole=True)
            self.x_axis.setTicks([list(labels.items())])
        else:
            self.x_axis.describe("Series by rank, highest first", whole=True)
            self.x_axis.setTicks(None)
        self.y_axis.describe(heading.label, percent_tick if heading.write is percent else plain_tick)
        width = 0.7 if len(names) < 150 else 1.0
        layers: list[Layer | Rule] = [Bars("accent", ranks, values, width=width, opacity=0.6)]
        if chosen in names:
            place = [names.index(str(chosen))]
            label = f"{shortened(str(chosen), 30)}: {heading.write(values[place[0]])}"
            layers.append(Bars("alert", ranks[place], values[place], label, width=max(width, len(names) / 200)))
        median = batch.median(heading.name)
        layers.append(Rule("text", median, f"Median {heading.write(median)}"))
        self.show_layers(layers, x=(0.3, len(names) + 0.7))
