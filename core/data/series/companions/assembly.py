"""The panel of a series and the further columns that a volatility model asks for."""

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

from core.data.series.companions.bars import read_bars
from core.data.series.companions.measures import read_measure
from core.data.series.companions.regressors import read_regressor
from core.data.series.companions.side_column import Remarks
from core.data.series.panel import Column, Need, Panel
from core.data.series.series import Series
from core.errors import InputError
from core.messages import Message

_READ: WeakKeyDictionary[Series, dict[tuple[Need, ...], Panel]] = WeakKeyDictionary()
"""Parsing the columns takes longer than most fits, and every refit asks for them again."""


def accompanied(series: Series, needs: Sequence[Need]) -> Panel:
    """The series itself, and then the other columns at its times. An optional one that cannot serve is left out."""
    if not (beside := tuple(needs[1:])):
        return Panel.of(series)
    known = _READ.setdefault(series, {})
    if beside not in known:
        known[beside] = _columns(series, beside)
    return replace(known[beside], columns=(*Panel.of(series).columns, *known[beside].columns))


def _columns(series: Series, needs: Sequence[Need]) -> Panel:
    columns, warnings = [], []
    for need in needs:
        remarks = Remarks(need.role)
        try:
            found = _read(series, need, needs, remarks)
        except InputError as error:
            if need.column or not need.optional:
                raise
            warnings.append(Message("unused-column", f"{error} So the choice of model leaves it out.", [need.role]))
        else:
            columns += [replace(column, notes=tuple(remarks.notes)) for column in found]
            warnings += remarks.warnings
    return Panel(tuple(columns), tuple(dict.fromkeys(warnings)))


def _read(series: Series, need: Need, needs: Sequence[Need], remarks: Remarks) -> list[Column]:
    """The low comes with the high."""
    if need.role == "high":
        return read_bars(series, need, next(each for each in needs if each.role == "low"), remarks)
    if need.role == "measure":
        return read_measure(series, need, remarks)
    return [] if need.role == "low" else [read_regressor(series, need, remarks)]
