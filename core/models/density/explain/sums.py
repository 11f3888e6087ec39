"""What the stepper reads off a density about the strike of one trade."""

import numpy as np

from core.arrays import Vector
from core.models.density.run import Density, Update

_REMOTE = 1e-4


def share_above(density: Density, strike: float) -> Vector:
    """How much of each mass lies above the strike. On a grid of strikes, the strike's own mass counts as above."""
    if density.beyond is not None:
        return (density.points >= strike).astype(np.float64)
    return np.clip((density.points - strike) / density.width + 0.5, 0, 1)


def chance_above(density: Density, strike: float) -> float:
    return float(share_above(density, strike) @ density.mass)


def odds(density: Density, strike: float, is_call: bool) -> float | None:
    """The chance that an option pays. None if it is remote, or on a grid of strikes, which lacks the tails."""
    above = chance_above(density, strike)
    chance = above if is_call else 1 - above
    return chance if density.beyond is None and chance > _REMOTE else None


def payoff(points: Vector, strike: float, is_call: bool) -> Vector:
    return np.maximum(points - strike if is_call else strike - points, 0)


def price(density: Density, strike: float, is_call: bool) -> float:
    """A grid of strikes says nothing of what lies below it, so there a put is priced by parity."""
    if density.beyond is None:
        return float(payoff(density.points, strike, is_call) @ density.mass)
    call = float(payoff(density.points, strike, True) @ density.mass) + density.beyond
    return call if is_call else call - density.forward + strike


def price_gains(update: Update, strikes: Vector, traded: float, weight: float) -> Vector:
    """How far the price at each strike moves for a unit of surprise. By parity, calls and puts move alike.

    On a grid of strikes the excess over the top one moves too, by what the masses leave of the trade's `weight`.
    """
    points = update.prior.points
    moves = np.array([payoff(points, strike, True) @ update.gain for strike in strikes])
    if update.prior.beyond is None:
        return moves
    return moves + weight - float(payoff(points, traded, True) @ update.gain)


def change(old: Density, new: Density) -> Vector:
    """The difference of two densities, at the points of the second."""
    return new.density - np.interp(new.points, old.points, old.density)
