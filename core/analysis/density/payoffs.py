"""Piecewise-linear payoffs, and their prices under a distribution."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from core.analysis.density.distribution import Answer, PriceDistribution
from core.arrays import Vector
from core.errors import InputError


@dataclass(frozen=True)
class Piece:
    """Pays `level + slope * price` for a price above `start` and up to `end`."""

    start: float
    end: float
    level: float
    slope: float = 0.0


@dataclass(frozen=True)
class Payoff:
    pieces: tuple[Piece, ...]

    @classmethod
    def digital(cls, lower: float = -math.inf, upper: float = math.inf) -> Self:
        """Pays 1 between two prices. Leave one out for a digital call or put."""
        return cls((Piece(min(lower, upper), max(lower, upper), 1.0),))

    @classmethod
    def call(cls, strike: float) -> Self:
        return cls((Piece(strike, math.inf, -strike, 1.0),))

    @classmethod
    def put(cls, strike: float) -> Self:
        return cls((Piece(-math.inf, strike, strike, -1.0),))

    @classmethod
    def call_spread(cls, one: float, other: float) -> Self:
        """Long the call at the lower strike, and short the one at the upper."""
        lower, upper = sorted((one, other))
        return cls((Piece(lower, upper, -lower, 1.0), Piece(upper, math.inf, upper - lower)))

    @classmethod
    def put_spread(cls, one: float, other: float) -> Self:
        """Long the put at the upper strike, and short the one at the lower."""
        lower, upper = sorted((one, other))
        return cls((Piece(-math.inf, lower, upper - lower), Piece(lower, upper, upper, -1.0)))

    @classmethod
    def through(cls, corners: Sequence[tuple[float, float]]) -> Self:
        """Straight lines through (price, payment) corners. The outer lines run on, and a repeated price is a jump."""
        if not all(math.isfinite(value) for corner in corners for value in corner):
            raise InputError("Each corner of a payoff needs a price and a payment that are finite numbers.")
        ordered = sorted(corners, key=lambda corner: corner[0])
        if len(ordered) < 2:
            raise InputError("A payoff needs two corners at least, each a price and the payment at that price.")
        prices = [price for price, _ in ordered]
        if crowded := [price for price in prices if prices.count(price) > 2]:
            raise InputError(f"The payoff has more than two payments at the price {crowded[0]:g}; a jump takes two.")
        pieces = []
        for place, ((start, first), (end, last)) in enumerate(pairwise(ordered)):
            left = -math.inf if place == 0 else start
            right = math.inf if place == len(ordered) - 2 else end
            if start < end:
                slope = (last - first) / (end - start)
                pieces.append(Piece(left, right, first - slope * start, slope))
            else:
                pieces += [Piece(left, start, first), Piece(end, right, last)]
        return cls(tuple(piece for piece in pieces if piece.start < piece.end))

    def __call__(self, prices: Vector) -> Vector:
        paid = np.zeros(len(prices))
        for piece in self.pieces:
            paid += np.where((piece.start < prices) & (prices <= piece.end), piece.level + piece.slope * prices, 0)
        return paid


def price(payoff: Payoff, prices: PriceDistribution, discount: float) -> Answer:
    """Today's value of the payoff."""
    whole = beyond = 0.0
    for piece in payoff.pieces:
        whole += _from(piece, piece.start, prices) - _from(piece, piece.end, prices)
        for start, end in prices.outside(piece.start, piece.end):
            beyond += _from(piece, start, prices) - _from(piece, end, prices)
    return Answer(discount * whole, discount * beyond)


def _from(piece: Piece, start: float, prices: PriceDistribution) -> float:
    """The expected payment of the piece's line at all prices above `start`: a digital and a call."""
    if math.isinf(start):
        return piece.level + piece.slope * prices.mean if start < 0 else 0.0
    return (piece.level + piece.slope * start) * prices.above(start) + piece.slope * prices.call(start)
