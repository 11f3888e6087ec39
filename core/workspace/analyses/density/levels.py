"""The axis of prices or of moves, and the two lines on it."""

import math
from dataclasses import dataclass
from typing import Self, TypeVar

from core.analysis.density.distribution import PriceDistribution
from core.arrays import Vector
from core.data.options.quotes import Quotes
from core.wording import decimals
from core.workspace.analyses.density.words import chance, level
from core.workspace.findings.charts import AxisLabel
from core.workspace.findings.layers import Range
from core.workspace.findings.ticks import plain_tick
from core.workspace.project.density_choices import DensityChoices

USUAL_CHANCE = 0.9
_CLOSE_ENOUGH = 5e-4
"""Half of the last digit of a chance as it is written."""
_Values = TypeVar("_Values", float, Vector)


@dataclass(frozen=True)
class PriceAxis:
    """A place on it is a price or, if it has an `origin`, the move from there in percent."""

    origin: float | None = None
    origin_name: str = ""

    @classmethod
    def of(cls, quotes: Quotes, moves: bool) -> Self:
        """A price that can fall below zero has no moves in percent."""
        if not moves or quotes.signed:
            return cls()
        return cls(float(quotes.forward[-1]), "forward") if quotes.spot is None else cls(quotes.spot, "spot")

    @property
    def moves(self) -> bool:
        return self.origin is not None

    @property
    def unit(self) -> float:
        """The prices that one unit spans."""
        return 1.0 if self.origin is None else self.origin / 100

    def place(self, price: _Values) -> _Values:
        return price if self.origin is None else (price - self.origin) / self.unit

    def price(self, place: _Values) -> _Values:
        return place if self.origin is None else self.origin + place * self.unit

    def written(self, place: float) -> str:
        """In full, as a typed number is."""
        return (f"{place:+,.8g}%" if self.moves else f"{place:,.8g}").replace("-", "−")

    def rounded(self, price: float) -> str:
        if not self.moves:
            return level(price)
        move = decimals(self.place(price), 1)
        return f"{'+' * move[0].isdigit()}{move}%"

    def label(self, of_prices: str) -> AxisLabel:
        if self.origin is None:
            return AxisLabel(of_prices)
        return AxisLabel(f"{of_prices}, as a move from the {self.origin_name} of {level(self.origin)}", _move_tick)


def _move_tick(value: float, spacing: float) -> str:
    return f"{'+' * bool(value > spacing / 2)}{plain_tick(value, spacing)}%"


@dataclass(frozen=True)
class Levels:
    """The two lines. The headline, the shading and the answers are all of the range between them."""

    axis: PriceAxis
    prices: Range

    @classmethod
    def central(cls, law: PriceDistribution, axis: PriceAxis) -> Self:
        """The roundest places that leave the usual chance between them, and half of the rest on each side."""
        shares = (1 - USUAL_CHANCE) / 2, (1 + USUAL_CHANCE) / 2
        ends = [axis.place(law.quantile(share)) for share in shares]
        if not 0 < ends[1] - ends[0] < math.inf:
            return cls(axis, (law.low, law.high))
        first = 2 - math.floor(math.log10(ends[1] - ends[0]))
        for places in range(min(first, 1), first + 3):
            lower, upper = (axis.price(round(end, places) + 0.0) for end in ends)
            below, above = 1 - law.above(lower) - shares[0], law.above(upper) - shares[0]
            if max(abs(below), abs(above), abs(below + above)) < _CLOSE_ENOUGH:
                break
        return cls(axis, (lower, upper))

    @classmethod
    def chosen(cls, choices: DensityChoices, quotes: Quotes, law: PriceDistribution | None) -> Self:
        """Lines that were set as moves follow the spot. `law` is None if the filter diverged."""
        axis, of_moves = PriceAxis.of(quotes, choices.axis == "move"), PriceAxis.of(quotes, True)
        if choices.between_moves and of_moves.moves:
            return cls(axis, (of_moves.price(choices.between_moves[0]), of_moves.price(choices.between_moves[1])))
        if choices.between or law is None:
            return cls(axis, choices.between or (float(quotes.strike.min()), float(quotes.strike.max())))
        return cls.central(law, axis)

    @property
    def places(self) -> Range:
        lower, upper = (self.axis.place(price) for price in self.prices)
        if self.axis.moves:
            return round(lower, 3) + 0.0, round(upper, 3) + 0.0
        return float(f"{lower:.7g}"), float(f"{upper:.7g}")

    @property
    def texts(self) -> tuple[str, str]:
        lower, upper = map(self.axis.written, self.places)
        return lower, upper

    def on(self, axis: PriceAxis) -> "Levels":
        """At the same places on the axis of other quotes."""
        lower, upper = (axis.price(self.axis.place(price)) for price in self.prices)
        return Levels(axis, (lower, upper))

    def headline(self, law: PriceDistribution, subject: str = "") -> str:
        share = chance(law.between(*self.prices).value).replace(".0%", "%")
        article = "an" if share.startswith("8") or share.rstrip("%").partition(".")[0] in ("11", "18") else "a"
        event = "a move" if self.axis.moves else "finishing"
        lead = f"{subject}:" if subject else "Options give"
        return f"{lead} {article} {share} chance of {event} between {' and '.join(self.texts)}"
