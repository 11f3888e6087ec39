"""Refusals that the user can lift by answering a question. Each carries what is needed to ask it."""

from typing import Literal

from core.data.reading.quoting import listed, quoted
from core.errors import InputError

Repeats = Literal["first", "last"]


class Question(InputError):
    """A refusal that an answer lifts."""


class AmbiguousDates(Question):
    """Every date is valid both day first and month first. `Selection.day_first` answers."""

    def __init__(self, row: int, text: str, day_first: str, month_first: str) -> None:
        super().__init__(
            f"In row {row}, {quoted(text)} could be {day_first} or {month_first}, and no other date "
            "settles it; say whether the day or the month comes first."
        )
        self.text, self.day_first, self.month_first = text, day_first, month_first


class AmbiguousDecimal(Question):
    """Every number is valid with either decimal mark. `Selection.decimal` answers."""

    def __init__(self, row: int, text: str, with_point: float, with_comma: float) -> None:
        super().__init__(
            f"In row {row}, {quoted(text)} could be {with_point:g} or {with_comma:g}, and no other number "
            "settles it; say whether the decimal mark is a point or a comma."
        )
        self.text, self.with_point, self.with_comma = text, with_point, with_comma


class AmbiguousMeaning(Question):
    """The file gives signs both of prices and of rates. `Selection.meaning` answers."""

    def __init__(self, column: str, sign: str) -> None:
        source = "its heading" if sign == column else quoted(sign)
        super().__init__(
            f"Column {quoted(column)} could hold prices, but {source} suggests a rate or a yield; say whether "
            "the values are prices or levels."
        )


class RepeatedTimes(Question):
    """Rows of one series share a time. `Selection.repeats` answers."""

    def __init__(self, row: int, text: str, earlier_row: int) -> None:
        super().__init__(
            f"Row {row} repeats the time {quoted(text)} of row {earlier_row}; correct its time, or say whether "
            "to keep the first or the last of such rows."
        )


class SeveralSeries(Question):
    """The rows hold several series, told apart by `column`. `Selection.where` answers."""

    def __init__(self, column: str, choices: tuple[str, ...]) -> None:
        super().__init__(
            f"The table holds {len(choices):,} series; choose the rows of one by column {quoted(column)}: "
            f"{listed(choices)}."
        )
        self.column, self.choices = column, choices
