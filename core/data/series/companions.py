"""The columns that go with a series of returns: its high and low, a realised measure, and regressors."""

from collections.abc import Sequence
from dataclasses import replace

from core.data.series.bars import read_bars
from core.data.series.measures import read_measure
from core.data.series.panel import Column, Need, Panel
from core.data.series.regressors import read_regressor
from core.data.series.series import Series
from core.data.series.side_column import Remarks
from core.errors import InputError
from core.messages import Message


def accompanied(series: Series, needs: Sequence[Need]) -> Panel:
    """The series itself, and then the other columns at its times. An optional one that cannot serve is left out."""
    columns: list[Column] = []
    remarks = Remarks()
    for need in needs[1:]:
        said = Remarks(need.role)
        try:
            if need.role == "high":
                columns += read_bars(series, need, next(each for each in needs if each.role == "low"), said)
            elif need.role == "measure":
                columns += read_measure(series, need, said)
            elif need.role != "low":
                columns.append(read_regressor(series, need, said))
        except InputError as error:
            if need.column or not need.optional:
                raise
            remarks.warnings.append(Message("unused-column", f"{error} So it is not used.", [need.role]))
        else:
            remarks.notes += said.notes
            remarks.warnings += said.warnings
    told = replace(series, notes=(*series.notes, *dict.fromkeys(remarks.notes))) if remarks.notes else series
    return Panel((*Panel.of(told).columns, *columns), tuple(dict.fromkeys(remarks.warnings)))
