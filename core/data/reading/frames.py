"""Lists, arrays and pandas objects as tables. Their numbers and dates are kept as they are, not written out."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.arrays import Indices
from core.data.reading.bulk import BulkGrid
from core.data.reading.parsing.cells import Cells, Grid
from core.data.reading.quoting import quoted
from core.data.reading.table import Table
from core.errors import InputError

Tabular: TypeAlias = list[Any] | tuple[Any, ...] | NDArray[Any] | pd.Series | pd.DataFrame


class _FrameGrid(BulkGrid):
    """A cell is written out only for a guess or a message, or if its column is neither numbers nor times."""

    def __init__(self, columns: list[pd.Series]) -> None:
        self._cells, self._first, self.lines = columns, 0, np.arange(1, len(columns[0]) + 1)
        self._columns = {at: values for at, column in enumerate(columns) if (values := _exact(column)) is not None}

    def column(self, index: int, rows: Indices) -> Cells:
        cells = self._cells[index].iloc[rows].tolist() if index < len(self._cells) else [""] * len(rows)
        return Grid.from_rows([str(cell)] for cell in cells).column(0, np.arange(len(rows)))


def frame_table(data: Tabular) -> Table:
    """The index comes first, unless it is numbers without a name. Bare columns are "Column 1" and so on."""
    frame, name = _frame(data), type(data).__name__
    is_bare = isinstance(frame.columns, pd.RangeIndex) and not isinstance(data, pd.DataFrame)
    headings = [f"Column {at + 1}" if is_bare else heading_of(label) for at, label in enumerate(frame.columns)]
    if len(set(headings)) < len(headings):
        raise InputError(f"Two columns are called {quoted(max(headings, key=headings.count))}; rename one.")
    columns = {}
    for level, label in enumerate(frame.index.names):
        index = _plain(pd.Series(frame.index.get_level_values(level)))
        heading = heading_of(label) if label is not None else "date" if index.dtype.kind == "M" else "index"
        if label is not None or index.dtype.kind not in "iuf":
            while heading in headings or heading in columns:
                heading += "_"
            columns[heading] = index
    columns |= {heading: _plain(frame.iloc[:, at]) for at, heading in enumerate(headings)}
    grid, unnamed = _FrameGrid(list(columns.values())), frozenset(headings if is_bare else ())
    rows, places = np.arange(len(frame)), tuple(range(len(columns)))
    return Table(name, tuple(columns), grid, rows, places, unnamed, point_is_decimal=True)


def _frame(data: Tabular) -> pd.DataFrame:
    if not isinstance(data, list | tuple | np.ndarray | pd.Series | pd.DataFrame):
        raise InputError(
            "The data must be a list, an array, a pandas Series or DataFrame, or what read_series or read_options "
            f"gives, not {type(data).__name__}."
        )
    try:
        frame = pd.DataFrame(data)
    except (TypeError, ValueError) as error:
        raise InputError(f"The data must be one column of values, or rows of them: {error}.") from error
    if frame.empty:
        raise InputError("The data are empty.")
    if frame.shape[1] > len(frame) and not isinstance(data, pd.DataFrame):
        raise InputError(f"The data have the shape {frame.shape}; transpose them, so that each row is one time.")
    return frame


def heading_of(label: object) -> str:
    """The levels of a label are joined with spaces."""
    return " ".join(map(str, label)).strip() if isinstance(label, tuple) else str(label)


def _plain(column: pd.Series) -> pd.Series:
    """A period stands for its first moment, and true and false for 1 and 0."""
    column = column.infer_objects()
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.start_time
    return column.astype("Int64") if column.dtype.kind == "b" else column


def _exact(column: pd.Series) -> NDArray[Any] | None:
    """None leaves a column to the reader of text, which knows time zones and names the row of an infinity."""
    if column.dtype.kind == "M" and column.dt.tz is None:
        return column.to_numpy("datetime64[us]")
    if column.dtype.kind in "iuf" and not np.isinf(values := column.to_numpy(float, na_value=np.nan)).any():
        return values
    return None
