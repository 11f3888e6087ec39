"""The GARCH recursion, explained with the numbers that it recorded."""

import math

import numpy as np

from core.models.explain.equations import Equation, Told, equals, factor, normal_loglik, plus, tex
from core.models.explain.walk import Explanation, Phase, Stage, StepColumn, Walk
from core.models.volatility.garch.explain.pictures import GarchPictures
from core.models.volatility.garch.record import GarchRecord
from core.models.volatility.units import Units
from core.wording import number, percent

_WRITTEN_OUT = 3
"""A sum over more lags than this is shown by its result alone."""


class GarchWalk(Walk):
    forward = (
        Phase("Predict", Stage.PREDICT),
        Phase("Observe", Stage.OBSERVE),
        Phase("News", Stage.GAIN),
        Phase("Update", Stage.UPDATE),
    )

    def __init__(self, record: GarchRecord, units: Units) -> None:
        self._record, self._units, self._c, self._form = record, units, record.coefficients, record.form
        self._h = record.variances[record.lead :]
        self._news, self._memory = record.news, record.memory
        self._pictures = GarchPictures(record, units)
        self.running_loglik = np.cumsum(record.loglik)
        self.glossary = "\n".join(
            [
                "r: the return; e: its shock, the distance from the mean; z: the shock in standard deviations",
                "h: the variance of a return, known one period before it; σ: its root",
                "N: the news, from the latest squared shocks; M: the memory, from the latest variances",
                *["I: 1 after a fall (e < 0), and 0 after a rise"] * self._form.gjr,
                *[f"f: the {record.errors.title} density, scaled to variance 1"] * (not self._form.normal),
                "s²: the mean of e² over the training sample, which stands in for e² and h before the data",
                "μ, ω, α, β, γ, ν: the parameters",
            ]
        )
        self.columns = (
            StepColumn("Variance h", "Predicted variance of this return", Stage.PREDICT, self._h[:-1]),
            StepColumn("Return r", "The return, as a decimal", Stage.OBSERVE, record.returns),
            StepColumn("Shock e", "The return less the mean", Stage.OBSERVE, record.returns - self._c.mu),
            StepColumn("Size z", "The shock in standard deviations", Stage.OBSERVE, record.innovations),
            StepColumn("Log-lik. ℓ", "This step's share of the log-likelihood", Stage.OBSERVE, record.loglik),
            StepColumn("News N", "What the latest shocks add to the next variance", Stage.GAIN, self._news[1:]),
            StepColumn("Memory M", "What the latest variances pass on to the next", Stage.UPDATE, self._memory[1:]),
            StepColumn("Next h", "Variance of the next return", Stage.UPDATE, self._h[1:]),
        )

    def explain(self, time: int, phase: Phase) -> Explanation:
        if not np.isfinite(self._h[max(time - 1, 0) : time + 2]).all():
            sentence = "At these parameter values the variance has grown beyond any number. Lower the betas."
            return Explanation((Equation("Next variance", "h_{t+1}", r"= \infty"),), sentence, ())
        tell = (self._predict, self._observe, self._weigh, self._update)[phase.stage]
        return Explanation.of(tell(time), *self._pictures.of(time, phase.stage))

    def _predict(self, t: int) -> Told:
        c, units, h = self._c, self._units, self._h[t]
        spread = Equation("Its root", r"\sigma_t = \sqrt{h_t}", rf"= \sqrt{{{tex(h)}}} {equals(math.sqrt(h))}")
        expects = f"a move of about ±{units.amount(math.sqrt(h))}, or {units.volatility(h)} a year"
        parts = f"= {tex(c.omega)} + {tex(self._news[t])}" + f" + {tex(self._memory[t])}" * bool(self._form.q)
        variance = Equation(
            "Variance", r"h_t = \omega + N_{t-1}" + " + M_{t-1}" * bool(self._form.q), f"{parts} {equals(h)}"
        )
        if t:
            return [variance, spread], f"From the earlier returns, the model expects {expects}."
        start = Equation("Start-up", r"s^2 = \text{the mean of } e^2", equals(self._record.squares[0]))
        return [start, variance, spread], (
            f"With no earlier returns, the training average stands in for them, so the model expects {expects}."
        )

    def _observe(self, t: int) -> Told:
        record, c, h = self._record, self._c, self._h[t]
        r, z, term = record.returns[t], record.innovations[t], record.loglik[t]
        if self._form.mean:
            shock = Equation("Shock", r"e_t = r_t - \mu", f"= {tex(r, 5)} {plus(-c.mu, 5)} {equals(r - c.mu)}")
        else:
            shock = Equation("Shock", "e_t = r_t", equals(r))
        if self._form.normal:
            score = normal_loglik(r"\ln h_t + z_t^2", h, z * z, term, 5)
        else:
            numbers = f"= {tex(term + math.log(h) / 2, 5)} {plus(-math.log(h) / 2, 5)} {equals(term)}"
            score = Equation("Log-likelihood", r"\ell_t = \ln f(z_t) - \ln \sigma_t", numbers)
        size = rf"= {tex(r - c.mu)} / {factor(math.sqrt(h))} {equals(z)}"
        verdict = "ordinary" if abs(z) < 2 else "large" if abs(z) < 3 else "extreme"
        return [shock, Equation("Its size", r"z_t = e_t / \sigma_t", size), score], (
            f"The move of {self._units.amount(r)} is {verdict}: it lies {number(abs(z), 3)} standard deviations "
            f"{'above' if z > 0 else 'below'} the mean."
        )

    def _weigh(self, t: int) -> Told:
        record, c, form = self._record, self._c, self._form
        now, e = record.lead + t, record.returns[t] - c.mu
        weight = c.alpha[0] + c.gamma * (e < 0)
        if form.gjr:
            numbers = rf"= {tex(c.alpha[0], 5)} {plus(c.gamma, 5)} \times {int(e < 0)} {equals(weight)}"
            equations = [Equation("Weight", r"w_t = \alpha_1 + \gamma_1 I_t", numbers)]
        else:
            equations = [Equation("Squared shock", "e_t^2", f"= {factor(e)}^2 {equals(record.squares[now])}")]
        symbols = _lags(r"\alpha", "e", "^2", form.p).replace(r"\alpha_1", "w_t" if form.gjr else r"\alpha_1")
        weights = [weight, *c.alpha[1:]]
        numbers = _products(weights, list(record.squares[now::-1][: form.p]), self._news[t + 1])
        equations.append(Equation("News", f"N_t = {symbols}", numbers))
        if form.gjr:
            other = c.alpha[0] + c.gamma * (e >= 0)
            this, that = ("fall", "rise") if e < 0 else ("rise", "fall")
            return equations, (
                f"This shock is a {this}, so {percent(weight) if weight else 'none'} of its square enters the next "
                f"variance; for a {that} it would be {percent(other) if other else 'none'}."
            )
        return equations, f"Whatever its sign, {percent(weight)} of the squared shock enters the next variance."

    def _update(self, t: int) -> Told:
        record, c, q = self._record, self._c, self._form.q
        news, memory, before, after = self._news[t + 1], self._memory[t + 1], self._h[t], self._h[t + 1]
        equations = []
        if q:
            numbers = _products(list(c.beta), list(record.variances[record.lead + t :: -1][:q]), memory)
            equations.append(Equation("Memory", "M_t = " + _lags(r"\beta", "h", "", q), numbers))
        numbers = f"= {tex(c.omega)} + {tex(news)}" + f" + {tex(memory)}" * bool(q) + f" {equals(after)}"
        equations.append(Equation("Next variance", r"h_{t+1} = \omega + N_t" + " + M_t" * bool(q), numbers))
        old, new = self._units.volatility(before), self._units.volatility(after)
        change = f"stays at {new}" if old == new else f"{'rises' if after > before else 'falls'} from {old} to {new}"
        return equations, (
            f"Volatility {change} a year: the next variance is {f'{memory / after:.0%} memory, ' * bool(q)}"
            f"{news / after:.0%} news and {c.omega / after:.0%} base."
        )


def _lags(weight: str, letter: str, power: str, count: int) -> str:
    terms = [f"{weight}_{k + 1} {letter}_{{t{f'-{k}' * bool(k)}}}{power}" for k in range(count)]
    return " + ".join(terms if count <= _WRITTEN_OUT else [terms[0], r"\dots", terms[-1]])


def _products(weights: list[float], amounts: list[float], total: float) -> str:
    """The sum of the products, with their common power of ten taken out so that three of them fit on a line."""
    if len(weights) > _WRITTEN_OUT:
        return equals(total)
    used = [amount for weight, amount in zip(weights, amounts, strict=True) if weight and amount]
    power = math.floor(math.log10(max(used))) if len(used) > 1 else 0
    power *= power < -2
    terms = " + ".join(
        rf"{tex(w)} \times {factor(x / 10.0**power)}" if w else "0" for w, x in zip(weights, amounts, strict=True)
    )
    return (rf"= ({terms}) / 10^{{{-power}}} " if power else f"= {terms} ") + equals(total)
