"""A loaded series as the Data tab shows it: its rows, their returns and the quality report."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.analysis.diagnostics.quality import MOST_OF_A_KIND, Fault, examine
from core.arrays import Indices, Times, Vector
from core.data.series.calendar import TimeLabels, format_times
from core.data.series.edits import Period, coarser_periods
from core.data.series.roles import other_columns
from core.data.series.selection import Origin, observe
from core.job import Job
from core.wording import counted
from core.workspace.project.source import Source

_PLURALS = {"change of spacing": "changes of spacing"}


@dataclass(frozen=True, eq=False)
class Inspection:
    source: Source
    labels: TimeLabels
    values: Vector
    """In the column's own units, after the edits."""
    returns: Vector
    """At the same rows, with NaN where there is none. For levels, the changes."""
    faults: tuple[Fault, ...]
    rows: Indices
    """Where each fault is."""
    when: tuple[str, ...]
    """The time of each fault, which resampling may have put between rows."""
    periods: tuple[Period, ...]
    """What the series can be resampled to."""
    columns: tuple[str, ...]
    """The table's other columns of numbers."""

    @property
    def times(self) -> Times:
        return self.labels.times

    @property
    def headings(self) -> tuple[str, str]:
        """Of `values` and `returns`."""
        meaning = self.source.series.meaning
        if meaning == "prices":
            return "Rescaled price" if self.source.selection.edits.excluded_returns else "Price", "Log return"
        return ("Level", "Change") if meaning == "levels" else ("Value", "Return")

    @property
    def headline(self) -> str:
        counts = Counter(fault.kind.lower() for fault in self.faults)
        if not counts:
            return "No faults found"
        more = "At least " * (len(self.faults) >= MOST_OF_A_KIND)
        listed = ", ".join(
            f"{count:,} {kind if count == 1 else _PLURALS.get(kind, f'{kind}s')}" for kind, count in counts.items()
        )
        return f"{more}{counted(len(self.faults), 'thing')} to check: {listed}"

    @property
    def detail(self) -> str:
        name = self.source.series.name
        extent = f"{counted(len(self.times), 'value')} from {self.labels[0]} to {self.labels[len(self.times) - 1]}"
        return f"{name} in {self.source.table.name}, read as {self.source.series.meaning}: {extent}."

    def data_table(self) -> pd.DataFrame:
        second = "change" if self.source.series.meaning == "levels" else "return"
        return pd.DataFrame({"time": self.times, "value": self.values, second: self.returns})

    def quality_table(self) -> pd.DataFrame:
        times = np.array([fault.time for fault in self.faults], dtype=self.times.dtype)
        texts = [(fault.kind, fault.what, fault.advice) for fault in self.faults]
        table = pd.DataFrame(texts, columns=["finding", "description", "advice"])
        table.insert(0, "time", times)
        return table

    def notes_table(self) -> pd.DataFrame:
        return pd.DataFrame({"note": [*self.source.series.warnings, *self.source.series.notes]})


def inspect(source: Source, job: Job) -> Inspection:
    """Faults are sought before resampling, which would hide them."""
    origin, edits, series = Origin(source.table, source.selection), source.selection.edits, source.series
    shown = observe(origin)
    job.check()
    fine = observe(origin.with_edits(replace(edits, period=None))) if edits.period else shown
    whole = replace(edits.without_exclusions(), period=None)
    all_times = (
        observe(origin.with_edits(whole)).times if edits.excluded_values or edits.excluded_returns else fine.times
    )
    job.check()
    faults = tuple(examine(fine, all_times))
    times = np.array([fault.time for fault in faults], dtype=shown.times.dtype)
    returns = np.full(len(shown.times), np.nan)
    if series.meaning == "levels":
        returns[1:] = np.diff(shown.values)
    else:
        returns[np.searchsorted(shown.times, series.times)] = series.values
    return Inspection(
        source,
        TimeLabels(shown.times),
        shown.values * (100 if series.meaning == "percent" else 1),
        returns,
        faults,
        np.minimum(np.searchsorted(shown.times, times), len(shown.times) - 1),
        tuple(text.replace("T", " ") for text in format_times(times)),
        coarser_periods(all_times),
        tuple(other_columns(origin)),
    )
