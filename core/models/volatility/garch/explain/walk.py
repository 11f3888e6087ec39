"""A run of the GARCH family, explained with the numbers that it recorded. Each process tells its own update."""

import math
from abc import abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from core.arrays import Vector
from core.filters.volatility.family.rows import TERM
from core.models.explain.equations import Equation, Told, equals, factor, normal_loglik, plus, tex
from core.models.explain.walk import Explanation, Phase, Stage, StepColumn, Walk
from core.models.volatility.garch.explain.pictures import GarchPictures
from core.models.volatility.garch.record import GarchRecord
from core.models.volatility.units import Units
from core.wording import number

_WRITTEN_OUT = 3
"""A sum over more lags than this is shown by its result alone."""


class Part(NamedTuple):
    """A term of the sum that gives the next variance, or what stands for it."""

    label: str
    """A word and a letter, such as "News N"."""
    symbol: str
    meaning: str
    values: Vector
    """Entry t goes into h_t."""
    stage: Stage | None = None
    """When it becomes known. A constant has none."""


class FamilyWalk(Walk):
    forward = (
        Phase("Predict", Stage.PREDICT),
        Phase("Observe", Stage.OBSERVE),
        Phase("News", Stage.GAIN),
        Phase("Update", Stage.UPDATE),
    )

    state: ClassVar[str] = "h"
    """What the parts add up to, in TeX and without its time."""

    def __init__(self, record: GarchRecord, units: Units) -> None:
        self.record, self.units, self._h, form = record, units, record.variances, record.form
        with np.errstate(all="ignore"):
            self._parts = self.parts()
            if form.variance_regressors:
                meaning = "What the variance regressors add"
                self._parts.append(Part("Regressors X", "X", meaning, record.drive, Stage.UPDATE))
            self.states = np.sum([part.values for part in self._parts], axis=0)
        self._pictures = GarchPictures(record, units)
        self.running_loglik = np.cumsum(record.loglik)
        self._moving = any(form.mean[1:]) or bool(form.mean_regressors)
        letters = "μ, " * form.mean.constant + ", ".join(p.symbol for p in form.parameters()[form.mean.constant :])
        self.glossary = "\n".join(
            [
                "r: the return; e: its shock, the distance from the mean; z: the shock in standard deviations",
                "h: the variance of a return, known one period before it; σ: its root",
                *["m: the predicted mean; B: the part of it from the mean regressors"] * self._moving,
                *["u: the return less the mean without its ARMA terms; A: their sum"]
                * bool(form.mean.ar + form.mean.ma),
                *self.terms(),
                *["X: the variance regressors, each times its coefficient d"] * bool(form.variance_regressors),
                *[f"f: the {record.errors.title} density, scaled to variance 1"] * (not form.normal),
                f"{letters}: the parameters",
            ]
        )
        self.columns = (
            StepColumn("Variance h", "Predicted variance of this return", Stage.PREDICT, self._h[:-1]),
            *[StepColumn("Mean m", "Predicted mean of this return", Stage.PREDICT, record.location[:-1])]
            * self._moving,
            StepColumn("Return r", f"The {units.noun}, as a decimal", Stage.OBSERVE, record.returns),
            StepColumn("Shock e", "The return less the mean", Stage.OBSERVE, record.shocks),
            StepColumn("Size z", "The shock in standard deviations", Stage.OBSERVE, record.innovations),
            StepColumn("Log-lik. ℓ", "This step's share of the log-likelihood", Stage.OBSERVE, record.loglik),
            *(StepColumn(p.label, p.meaning, p.stage, p.values[1:]) for p in self._parts if p.stage is not None),
            StepColumn("Next h", "Variance of the next return", Stage.UPDATE, self._h[1:]),
        )

    @abstractmethod
    def parts(self) -> list[Part]:
        """Without that of the variance regressors."""

    @abstractmethod
    def terms(self) -> list[str]:
        """Its lines of the glossary."""

    @abstractmethod
    def start_up(self) -> list[Equation]: ...

    @abstractmethod
    def news(self, t: int) -> Told: ...

    @abstractmethod
    def memory(self, t: int) -> list[Equation]:
        """What the update shows before it adds up the parts."""

    def variance_of(self, t: int) -> list[Equation]:
        """From the state to h_t, where they differ. The update writes its time as t + 1."""
        return []

    def measured(self, t: int) -> list[Equation]:
        """How the process's own term of the log-likelihood comes about."""
        return []

    def constant(self, label: str, symbol: str, value: float) -> Part:
        return Part(label, symbol, "", np.full(len(self.record.variances), value))

    def lagged(self, weights: Vector, row: int) -> Vector:
        """The weighted sum of the lags of a row of the path."""
        terms = (weight * self.record.row(row, lag) for lag, weight in enumerate(weights, 1) if weight)
        return sum(terms, np.zeros(len(self.record.variances)))

    def latest(self, row: int, t: int, count: int) -> Vector:
        """A row of the path at period t and before, the latest first."""
        return self.record.path[row, self.record.lead + t :: -1][:count]

    def explain(self, time: int, phase: Phase) -> Explanation:
        near = self._h[max(time - 1, 0) : time + 2]
        if not (near.min() > 1e-130 and near.max() < 1e130 and abs(self.record.shocks[time]) < 1e65):
            sentence = "At these parameter values the variance has run out of all bounds. Move them back."
            return Explanation(
                (Equation("Next variance", "h_{t+1}", r"= \infty" if near.max() > 1 else "= 0"),), sentence, ()
            )
        tell = (self._predict, self._observe, self.news, self._update)[phase.stage]
        shares = self._shares(time + 1) if phase.stage is Stage.UPDATE else {}
        return Explanation.of(tell(time), *self._pictures.of(time, phase.stage, shares))

    def _shares(self, t: int) -> dict[str, float]:
        """Of the parts, unless they are logarithms or one is negative."""
        if not self.record.form.process.additive or any(part.values[t] < 0 for part in self._parts):
            return {}
        return {part.label: part.values[t] / self.states[t] for part in self._parts}

    def _sum(self, name: str, t: int, now: str, before: str) -> Equation:
        symbols = " + ".join(part.symbol + f"_{before}" * (part.stage is not None) for part in self._parts)
        return Equation(name, f"{self.state}_{now} = {symbols}", added([part.values[t] for part in self._parts]))

    def _mean(self, t: int) -> list[Equation]:
        record, form = self.record, self.record.form
        mean, values, terms, found = form.mean, record.values, {}, []
        if mean.constant:
            terms[r"\mu"] = values[0]
        if count := len(form.mean_regressors):
            terms["B_t"] = values[form.layout.mean_regressors] @ record.columns[1 : 1 + count, t]
        if mean.in_mean:
            terms[r"\lambda \sigma_t"] = mean.premium(values) * math.sqrt(self._h[t])
        if mean.ar + mean.ma:
            pasts = [
                np.append(past[:t][::-1][:n], np.zeros(n))[:n]
                for past, n in ((record.deviations, mean.ar), (record.shocks, mean.ma))
            ]
            weights, amounts = np.concatenate(mean.arma(values)), np.concatenate(pasts)
            terms["A_t"] = weights @ amounts
            sums = lag_symbols(r"\phi", "u", "", mean.ar, 1), lag_symbols(r"\theta", "e", "", mean.ma, 1)
            found.append(Equation("ARMA terms", "A_t = " + " + ".join(filter(None, sums)), products(weights, amounts)))
        return [*found, Equation("Mean", "m_t = " + " + ".join(terms), added(list(terms.values())))]

    def _predict(self, t: int) -> Told:
        units, h = self.units, self._h[t]
        spread = Equation("Its root", r"\sigma_t = \sqrt{h_t}", rf"= \sqrt{{{tex(h)}}} {equals(math.sqrt(h))}")
        expects = f"a move of about ±{units.amount(math.sqrt(h))}, or {units.volatility(h)} a year"
        name = "Variance" if self.state == "h" else "State"
        equations = [
            self._sum(name, t, "t", "{t-1}"),
            *self.variance_of(t),
            spread,
            *(self._mean(t) if self._moving else ()),
        ]
        if t:
            return equations, f"From the earlier returns, the model expects {expects}."
        return [*self.start_up(), *equations], (
            f"With no earlier returns, the training average stands in for them, so the model expects {expects}."
        )

    def _observe(self, t: int) -> Told:
        record, h = self.record, self._h[t]
        r, e, z, term = (
            record.returns[t],
            record.shocks[t],
            record.innovations[t],
            record.loglik[t] - record.row(TERM)[t],
        )
        if self._moving or record.form.mean.constant:
            symbols = "e_t = r_t - " + ("m_t" if self._moving else r"\mu")
            shock = Equation("Shock", symbols, f"= {tex(r, 5)} {plus(-record.location[t], 5)} {equals(e)}")
        else:
            shock = Equation("Shock", "e_t = r_t", equals(r))
        if record.form.normal:
            score = normal_loglik(r"\ln h_t + z_t^2", h, z * z, term, 5)
        else:
            numbers = f"= {tex(term + math.log(h) / 2, 5)} {plus(-math.log(h) / 2, 5)} {equals(term)}"
            score = Equation("Log-likelihood", r"\ell_t = \ln f(z_t) - \ln \sigma_t", numbers)
        size = rf"= {tex(e)} / {factor(math.sqrt(h))} {equals(z)}"
        verdict = "ordinary" if abs(z) < 2 else "large" if abs(z) < 3 else "extreme"
        return [shock, Equation("Its size", r"z_t = e_t / \sigma_t", size), score, *self.measured(t)], (
            f"The move of {self.units.move(r)} is {verdict}: it lies {number(abs(z), 3)} standard deviations "
            f"{'above' if z > 0 else 'below'} the mean."
        )

    def _update(self, t: int) -> Told:
        before, after = self._h[t], self._h[t + 1]
        total = self._sum("Next variance" if self.state == "h" else "Next state", t + 1, "{t+1}", "t")
        later = [
            Equation("Next variance", each.symbols.replace("_t", "_{t+1}"), each.numbers)
            for each in self.variance_of(t + 1)
        ]
        old, new = self.units.volatility(before), self.units.volatility(after)
        change = f"stays at {new}" if old == new else f"{'rises' if after > before else 'falls'} from {old} to {new}"
        made = [f"{share:.0%} {label.rpartition(' ')[0].lower()}" for label, share in self._shares(t + 1).items()][::-1]
        subject = "variance" if self.state == "h" else "state"
        of = f": the next {subject} is {', '.join(made[:-1])} and {made[-1]}" if len(made) > 1 else ""
        return [*self.memory(t), *self._drive(t + 1), total, *later], f"Volatility {change} a year{of}."

    def _drive(self, t: int) -> list[Equation]:
        record, form = self.record, self.record.form
        if not (count := len(form.variance_regressors)):
            return []
        weights, amounts = (
            record.values[form.layout.variance_regressors],
            record.columns[1 + len(form.mean_regressors) :, t],
        )
        if not record.drive[t] and weights @ amounts[:count]:
            return [Equation("Regressors", r"X_t = \text{left out, to keep the variance positive}", equals(0))]
        return [Equation("Regressors", r"X_t = \sum_k d_k x_k", products(weights, amounts[:count]))]


def _digits(terms: list[float]) -> int:
    """Enough for a reader to get the sum from its terms, where they nearly cancel."""
    total = abs(sum(terms))
    return 4 + min(round(math.log10(sum(map(abs, terms)) / total)), 4) if total else 4


def added(terms: list[float]) -> str:
    """The sum. Where several terms would each need a power of ten, a common one is taken out."""
    digits, small = _digits(terms), sum(0 < abs(term) < 1e-4 for term in terms)
    power = math.floor(math.log10(max(map(abs, terms)))) if small > 1 else 0
    power *= power < -2
    first, *others = (term / 10.0**power for term in terms)
    line = " ".join([tex(first, digits), *(plus(term, digits) for term in others)])
    return (rf"= ({line}) / 10^{{{-power}}} " if power else f"= {line} ") + equals(sum(terms))


def lag_symbols(weight: str, letter: str, power: str, count: int, first: int = 0) -> str:
    """A weighted sum over `count` periods, of which the latest is `first` periods back."""
    terms = [f"{weight}_{k + 1} {letter}_{{t{f'-{k + first}' * bool(k + first)}}}{power}" for k in range(count)]
    return " + ".join(terms if count <= _WRITTEN_OUT else [terms[0], r"\dots", terms[-1]])


def products(weights: Vector, amounts: Vector) -> str:
    """The sum of the products, with their common power of ten taken out so that three of them fit on a line."""
    pairs = list(zip(weights.tolist(), amounts.tolist(), strict=True))
    each = [weight * amount for weight, amount in pairs]
    if len(weights) > _WRITTEN_OUT:
        return equals(sum(each))
    used, digits = [abs(amount) for weight, amount in pairs if weight and amount], _digits(each)
    power = math.floor(math.log10(max(used))) if len(used) > 1 else 0
    power *= power < -2
    terms = " + ".join(rf"{tex(w, digits)} \times {factor(x / 10.0**power, digits)}" if w else "0" for w, x in pairs)
    terms = terms.replace("+ -", "- ")
    return (rf"= ({terms}) / 10^{{{-power}}} " if power else f"= {terms} ") + equals(sum(each))
