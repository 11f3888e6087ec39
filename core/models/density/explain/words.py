"""Phrases of the stepper's sentences about option trades, and its glossary."""

from core.arrays import Vector
from core.models.density.run import Density
from core.wording import number

GLOSSARY = (
    "y: the option's price, divided by the discount factor; with a hat, its prediction\n"
    "k: the strike; f: the forward; s: a price at expiry\n"
    "x: the state, which sets the density; P: its covariance; Q: the covariance of its drift\n"
    "x with a tilde: the state after a chain's last quote, at which the smooth density linearises its prices\n"
    "m: the probability mass at s; b: the expected excess over the top strike\n"
    "p: the risk-neutral probability of finishing at or above this strike\n"
    "H: how this option's price responds to the state; R: the variance of the price noise\n"
    "v: the surprise; F: its variance, in whose first term the smooth density also counts the price's curvature\n"
    "K: the gain of the state; G: the gain of the masses; g: the gain of p; w: the weight of this price\n"
    "d: the factor by which an outlier's noise is raised; c: what the curvature of the model adds\n"
    "J: the smoother's gain; t|u: at step t, given the prices up to u; T: the last step\n"
    "In the pictures the payoff, the price noise and the gain each have a vertical scale of their own."
)


def from_to(old: float, new: float, scale: float = 1.0, unit: str = "", least: int = 3) -> str:
    """Two numbers with enough digits to tell them apart, within reason."""
    digits = next((n for n in range(least, 6) if number(scale * old, n) != number(scale * new, n)), 0)
    if not digits:
        return f"stays at {number(scale * new, least)}{unit}"
    return f"goes from {number(scale * old, digits)}{unit} to {number(scale * new, digits)}{unit}"


def shift(density: Density, gain: Vector) -> str:
    """Where a price above its prediction takes the most mass from, and where it adds the most."""
    change = gain / density.width
    loser, winner = number(density.points[change.argmin()]), number(density.points[change.argmax()])
    if change.max() <= 0:
        return f"a dearer price takes mass from around {loser}" if change.min() < 0 else "it moves no mass"
    if change.min() >= 0:
        return f"a dearer price adds mass around {winner}, and a cheaper one takes it away"
    return f"a dearer price moves mass from around {loser} to around {winner}, and a cheaper one the other way"
