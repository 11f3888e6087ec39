"""The stepper's equations for option trades that differ from one density model to another."""

import math

from core.filters.linear.scalar_kalman import LOG_2PI
from core.models.density.explain.sums import odds, price
from core.models.density.run import DensityRun, Update
from core.models.explain.equations import Equation, equals, plus, tex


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
