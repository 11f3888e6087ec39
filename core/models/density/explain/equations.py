"""The stepper's equations for option trades that differ between density models, its phrases and its glossary."""

import math

from core.arrays import Vector
from core.filters.linear.scalar_kalman import LOG_2PI
from core.models.density.explain.sums import odds, price
from core.models.density.run import Density, DensityRun, Update
from core.models.explain.equations import Equation, equals, plus, tex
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


def prediction(run: DensityRun, t: int, update: Update, anchored: bool) -> Equation:
    strike, is_call, prior = run.quotes.strike[t], run.quotes.is_call[t], update.prior
    predicted = run.predicted[t]
    if anchored:
        symbols = r"\hat{y}_t = y(\tilde{x}) + H (x_{t|t-1} - \tilde{x})"
        return Equation("Predicted price", symbols, equals(predicted))
    if prior.beyond is None:
        pays = "s_i - k" if is_call else "k - s_i"
        symbols = rf"\hat{{y}}_t = \sum_i m_i \max({pays}, 0)"
        chance = odds(prior, strike, is_call)
        worked = rf"= {tex(chance)} \times {tex(predicted / chance)} " if chance else ""
        return Equation("Predicted price", symbols, worked + equals(predicted))
    symbols = r"\hat{y}_t = b + \sum_i m_i \max(s_i - k, 0)"
    numbers = f"= {tex(prior.beyond)} {plus(price(prior, strike, True) - prior.beyond)}"
    if not is_call:
        symbols += " + (k - f)"
        numbers += f" {plus(strike - prior.forward)}"
    shorter = Equation("Predicted price", symbols, equals(predicted))
    return Equation("Predicted price", symbols, f"{numbers} {equals(predicted)}", shorter)


def likelihood(run: DensityRun, t: int, robust: bool) -> Equation:
    v, F, term = run.quotes.price[t] - run.predicted[t], run.surprise_variance[t], run.terms[t]
    if robust:
        return Equation("Log-likelihood", r"\ell_t = \ln \text{(fat-tailed density of } v_t)", equals(term))
    symbols = r"\ell_t = -(\ln 2\pi F_t + v_t^2 / F_t) / 2"
    numbers = f"= -({tex(LOG_2PI + math.log(F))} + {tex(v * v / F)}) / 2 {equals(term)}"
    return Equation("Log-likelihood", symbols, numbers, Equation("Log-likelihood", symbols, equals(term)))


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
