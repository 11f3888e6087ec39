"""The bars that compare the series of a batch."""

import numpy as np

from core.wording import shortened
from core.workspace.analyses.batch.columns import summary_cell
from core.workspace.analyses.batch.shortlist import Shortlist
from core.workspace.findings.charts import AxisLabel, XYChart
from core.workspace.findings.findings import View
from core.workspace.findings.layers import Bars, Layer, Line
from core.workspace.findings.ticks import percent_tick, plain_tick

CHOSEN = "Series"
"""The pick that holds the name of the series whose bar stands out."""
TITLE = "Across the series"
_MOST_NAMED, _LONGEST_NAME, _LETTERS_ACROSS = 20, 16, 104


def ranking(shortlist: Shortlist, view: View) -> XYChart:
    """The bars are in the order of the table, or highest first if that is not sorted. The first few are named."""
    heading, chosen = shortlist.charted, view.picks.get(CHOSEN)
    bars = shortlist.values(heading)
    if not bars or heading.write is None:
        return XYChart(TITLE, placeholder=shortlist.headline)
    if shortlist.order is None:
        bars.sort(key=lambda bar: -bar[1])
    order, count = shortlist.ordering or f"By {heading.noun}, highest first", len(bars)
    longest = min(max(len(row.series) for row, _ in bars[:_MOST_NAMED]), _LONGEST_NAME)
    room = min(_LETTERS_ACROSS // (longest + 2) // 5 * 5, _MOST_NAMED)
    switch = view.switch("Bars shown", "The first rows by name, or all of them", (f"First {room}", f"All {count:,}"))
    named = count <= room or switch.place == 0
    if count > room and named:
        bars = [*bars[:room], *(bar for bar in bars[room:] if bar[0].series == chosen)]
        order += f": the first {room} of {count:,}"
    rows, values = [row for row, _ in bars], np.array([value for _, value in bars])
    ranks, width = np.arange(1.0, len(bars) + 1), 0.7 if len(bars) < 150 else 1.0
    stale, span = np.array([row.stale for row in rows]), (0.3, len(bars) + 0.7)
    layers: list[Layer] = [
        Bars(colour, ranks[own], values[own], label, width=width, opacity=opacity)
        for own, colour, label, opacity in ((~stale, "accent", "", 0.6), (stale, "muted", "Stale", 0.35))
        if own.any()
    ]
    if place := [at for at, row in enumerate(rows) if row.series == chosen]:
        label = f"{shortened(str(chosen), 30)}: {summary_cell(rows[place[0]], heading).text}"
        layers.append(Bars("alert", ranks[place], values[place], label, width=max(width, len(bars) / 200)))
    if (median := shortlist.median) is not None:
        label = f"Median {heading.write(median)}"
        layers.append(Line("text", np.array(span), np.full(2, median), label, width=1, dashed=True))
    names = tuple(shortened(row.series, _LONGEST_NAME) for row in rows) if named else ()
    across = AxisLabel(
        order + f". The filter leaves out {shortlist.left_out:,}" * bool(shortlist.left_out), whole=True, names=names
    )
    up = AxisLabel(heading.label, percent_tick if heading.in_percent else plain_tick)
    return XYChart(TITLE, across, up, layers, span, switches=(switch,) * bool(count > room))
