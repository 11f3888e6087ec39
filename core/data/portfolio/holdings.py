"""What is held, as the user wrote it."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from core.data.reading.quoting import quoted
from core.messages import Message

Measure = Literal["values", "quantities", "weights"]


@dataclass(frozen=True)
class Holding:
    name: str
    number: float | None = None
    """Negative is short, and a weight is in percent. None until it is given."""


@dataclass(frozen=True)
class Holdings:
    rows: tuple[Holding, ...] = ()
    measure: Measure = "values"
    notes: tuple[str, ...] = ()
    """What the reader assumed or skipped. An edit by hand ends them, as it does the warnings."""
    warnings: tuple[Message, ...] = ()

    @classmethod
    def equal(cls, names: Sequence[str]) -> "Holdings":
        return cls(tuple(Holding(name, 100 / len(names)) for name in names), "weights")

    def placing(self, row: int, holdings: Sequence[Holding]) -> "Holdings":
        """With `holdings` written over the rows from `row` on, and beyond the end if they reach so far."""
        return Holdings((*self.rows[:row], *holdings, *self.rows[row + len(holdings) :]), self.measure)

    def without(self, rows: Collection[int]) -> "Holdings":
        return Holdings(tuple(each for row, each in enumerate(self.rows) if row not in rows), self.measure)

    def told(self, row: int, remark: str) -> str:
        """A remark about a row, with the holding's name in place of "It", or else in front."""
        name = quoted(self.rows[row].name) if self.rows[row].name else f"Row {row + 1}"
        return name + remark.removeprefix("It") if remark.startswith("It ") else f"{name}: {remark}"

    @property
    def numbers(self) -> list[float]:
        return [each.number for each in self.rows if each.number is not None]


def net_and_gross(numbers: Iterable[float]) -> tuple[float, float]:
    numbers = list(numbers)
    return sum(numbers), sum(map(abs, numbers))


def add_up_to(numbers: Iterable[float], whole: float) -> bool:
    """Whether weights make a whole book, net or gross, to within what rounding them would lose."""
    return any(abs(total / whole - 1) <= 0.005 for total in net_and_gross(numbers))
