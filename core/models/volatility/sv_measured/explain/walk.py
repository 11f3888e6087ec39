"""The filter on a range or a realised measure, explained with the numbers that it recorded."""

import math

import numpy as np

from core.arrays import Vector
from core.models.explain.equations import Equation, Told, equals, factor, normal_loglik, plus, smoother_start, tex
from core.models.explain.walk import KALMAN_PHASES, SMOOTHER_PHASES, Explanation, Phase, Stage, StepColumn, Walk
from core.models.volatility.sv_measured.explain.pictures import FactorPictures
from core.models.volatility.sv_measured.record import FactorRecord, LogLevel
from core.models.volatility.units import Units
from core.wording import percent

_LEVERAGE = Phase("Leverage", Stage.UPDATE)
_GLOSSARY = (
    "y: the log of the {observation}; r: the return\n"
    "{one_way}"
    "a: a factor; h = μ + the factors: the level of y; P: the variance of the error in h\n"
    "G: the covariance of the errors in a factor and in h\n"
    "t|s: at time t, given the data up to s; T: the last time\n"
    "z: the return in standard deviations; e: the same, capped softly at 6\n"
    "c, c₀: the variance of the return for a unit of exp(h), and a first guess at it\n"
    "u: the pull of all later surprises on a factor\n"
    "μ, φ, σ, λ, H: the parameters"
)
_ONE_WAY = "R: the true range; x: |r| / R, less its training average; w: its weight\n"


def _added(result: float, *terms: tuple[float, ...]) -> str:
    """A sum of products, with more digits where its terms nearly cancel."""
    largest = max(abs(math.prod(term)) for term in terms)
    digits = 4 + (int(min(math.log10(2 * largest / abs(result)), 6)) if 0 < abs(result) < largest < math.inf else 0)
    written = [r" \times ".join([plus(first, digits), *(factor(x, digits) for x in rest)]) for first, *rest in terms]
    return f"= {' '.join(written).removeprefix('+ ')} {equals(result)}"


class FactorWalk(Walk):
    forward = (*KALMAN_PHASES, _LEVERAGE)
    backward = SMOOTHER_PHASES

    def __init__(self, record: FactorRecord, factors: int, units: Units) -> None:
        self._record, self._units, self._f = record, units, record.forward
        self._ranged = ranged = record.readings.one_way is not None
        self._noun = "range" if ranged else "measure"
        self._names = ("slow factor", "fast factor") if factors == 2 else ("factor",)
        self._pictures = FactorPictures(record, self._names, self._noun, units)
        observation = "squared true range" if ranged else "realised measure"
        self.glossary = _GLOSSARY.format(observation=observation, one_way=_ONE_WAY * ranged)
        f, predicted, filtered, smoothed = self._f, record.predicted, record.filtered, record.smoothed
        self.running_loglik = np.cumsum(f.loglik)
        self.columns = (
            StepColumn("Prior h", "Predicted level of the log observation", Stage.PREDICT, predicted.mean[:-1]),
            StepColumn("Prior P", "Variance of that prediction", Stage.PREDICT, predicted.variance[:-1]),
            StepColumn("Return r", "The return, as a decimal", Stage.OBSERVE, record.readings.returns),
            StepColumn("Observed y", f"Log of the {observation}", Stage.OBSERVE, record.readings.logs),
            StepColumn("Surprise v", "The innovation: y less its prediction", Stage.OBSERVE, f.innovation),
            StepColumn("Its var. F", "Variance of the surprise", Stage.OBSERVE, f.innovation_variance),
            StepColumn("Log-lik. ℓ", "This step's share of the log-likelihood", Stage.OBSERVE, f.loglik),
            StepColumn("Gain K", "Share of the surprise that is believed", Stage.GAIN, f.gain.sum(axis=1)),
            *(
                StepColumn(f"Factor a{'₁₂'[i]}", f"The updated {name}", Stage.UPDATE, f.mean[:, i])
                for i, name in enumerate(self._names)
            ),
            StepColumn("Filtered h", "Updated level", Stage.UPDATE, filtered.mean),
            StepColumn("Filtered P", "Variance of the updated level", Stage.UPDATE, filtered.variance),
            StepColumn("Push e", "The capped standardised return, which leverage multiplies", Stage.UPDATE, f.push),
            StepColumn("Smoothed h", "The level given all the data", Stage.SMOOTH, smoothed.mean),
            StepColumn("Smoothed P", "Variance of the smoothed level", Stage.SMOOTH, smoothed.variance),
        )

    def explain(self, time: int, phase: Phase) -> Explanation:
        stage, pictures = phase.stage, self._pictures
        if phase == _LEVERAGE:
            told, estimate = self._leverage(time), pictures.leverage(time)
            return Explanation.in_turn(*told, Estimate=estimate, History=pictures.factors(time, stage))
        told = (self._predict, self._observe, self._gain, self._update, self._smooth)[stage](time)
        return Explanation.in_turn(
            *told, Estimate=pictures.estimate(time, stage), History=pictures.factors(time, stage)
        )

    def _volatility(self, level: LogLevel, t: int) -> str:
        return self._units.volatility_at(self._record.log_scale + level.mean[t] + level.variance[t] / 2)

    def _level(self, name: str, given: str, means: Vector, h: float) -> Equation:
        count = len(self._names)
        symbols = rf"h_{{t|{given}}} = \mu + {' + '.join(('a_1', 'a_2')[:count])}"
        return Equation(name, symbols, _added(h, (self._record.mu,), *((a,) for a in means[:count])))

    def _variance(self, given: str, level: LogLevel, t: int) -> Equation:
        """The number that is exported."""
        log_scale, h, P = self._record.log_scale, level.mean[t], level.variance[t]
        symbols, exponent = rf"V_{{t|{given}}} = c \exp(h + P / 2)", log_scale + h + P / 2
        if not max(abs(log_scale), abs(exponent)) < 700:
            return Equation("Return's variance", symbols, r"= \text{out of range}")
        numbers = rf"= {tex(math.exp(log_scale))} \times \exp({tex(h)} + {tex(P)} / 2) {equals(math.exp(exponent))}"
        return Equation("Return's variance", symbols, numbers)

    def _predict(self, t: int) -> Told:
        record, f, predicted = self._record, self._f, self._record.predicted
        expected, variance = self._volatility(predicted, t), self._variance("t-1", predicted, t)
        if t == 0:
            return [
                Equation("Prior level", r"h_{1|0} = \mu", equals(predicted.mean[0])),
                Equation("Prior variance", r"P_{1|0} = \text{that of the long run}", equals(predicted.variance[0])),
                variance,
            ], f"Before any data, the factors could be anywhere in their usual range: {expected} a year on average."
        factors = [
            Equation(
                name.capitalize(),
                rf"a_{{{i + 1},t|t-1}} = \phi_{i + 1} a_{{{i + 1},t-1|t-1}} + \lambda_{i + 1} e_{{t-1}}",
                _added(f.predicted_mean[t, i], (record.phi[i], f.mean[t - 1, i]), (record.leverage[i], f.push[t - 1])),
            )
            for i, name in enumerate(self._names)
        ]
        return [*factors, self._level("Prior level", "t-1", f.predicted_mean[t], predicted.mean[t]), variance], (
            f"The last estimate, {self._volatility(record.filtered, t - 1)} a year, fades towards the long-run level "
            f"and takes the last return's push, so the filter expects {expected} before it sees this period."
        )

    def _gap(self) -> str:
        return f"This period has no {self._noun}"

    def _observe(self, t: int) -> Told:
        record, f, readings = self._record, self._f, self._record.readings
        if not readings.seen[t]:
            return [Equation("Log-likelihood", r"\ell_t", equals(0))], f"{self._gap()}, so nothing is observed."
        measured, y, v, F = readings.measured[t], readings.logs[t], f.innovation[t], f.innovation_variance[t]
        terms: list[tuple[float, ...]] = [(y,), (-record.predicted.mean[t],)]
        if self._ranged:
            width = math.sqrt(measured)
            observed = Equation("Log range", r"y_t = 2 \ln R_t", rf"= 2 \times \ln {factor(width, 5)} {equals(y)}")
            terms.append((-record.close_weight, readings.excess_one_way[t]))
            subject = f"The true range of {self._units.amount(width)}"
        else:
            observed = Equation("Log measure", r"y_t = \ln \text{measure}", rf"= \ln {factor(measured, 6)} {equals(y)}")
            subject = "The measure"
        z, spread = v / math.sqrt(F), _added(F, (record.predicted.variance[t],), (record.var_obs,))
        size = "about as large as" if abs(z) < 0.25 else "larger than" if z > 0 else "smaller than"
        return [
            observed,
            Equation("Surprise", "v_t = y_t - h_{t|t-1}" + " - w x_t" * self._ranged, _added(v, *terms)),
            Equation("Its variance", "F_t = P_{t|t-1} + H", spread),
            normal_loglik(r"\ln F_t + v_t^2 / F_t", F, v * v / F, f.loglik[t], 5),
        ], (
            f"{subject} is {size} expected{', given where the price closed' * self._ranged}: "
            f"its log lies {abs(z):.2f} standard deviations {'above' if z > 0 else 'below'} the prediction."
        )

    def _gain(self, t: int) -> Told:
        f = self._f
        if not self._record.readings.seen[t]:
            return [
                Equation("Kalman gain", "K_t", equals(0))
            ], f"{self._gap()}, so the prediction keeps all the weight."
        F, K = f.innovation_variance[t], float(f.gain[t].sum())

        def gain(name: str, symbols: str, share: float) -> Equation:
            return Equation(name, symbols, f"= {tex(share * F)} / {factor(F)} {equals(share)}")

        equations = [gain("Kalman gain", "K_t = P_{t|t-1} / F_t", K)]
        sentence = f"The {self._noun} gets {percent(K)} of the weight and the prediction keeps {percent(1 - K)}."
        if len(self._names) == 2:
            slow, fast = f.gain[t]
            equations += [gain("Slow share", "K_1 = G_1 / F_t", slow), gain("Fast share", "K_2 = G_2 / F_t", fast)]
            sentence += f" The slow factor takes {percent(slow)} of the surprise, and the fast one {percent(fast)}."
        return equations, sentence

    def _update(self, t: int) -> Told:
        record, f, filtered = self._record, self._f, self._record.filtered
        before, after = self._volatility(record.predicted, t), self._volatility(filtered, t)
        if not record.readings.seen[t]:
            return [
                Equation("Filtered level", "h_{t|t} = h_{t|t-1}", equals(filtered.mean[t])),
                Equation("Filtered variance", "P_{t|t} = P_{t|t-1}", equals(filtered.variance[t])),
                self._variance("t", filtered, t),
            ], f"{self._gap()}, so the estimate stays at {after} a year."
        K, P = float(f.gain[t].sum()), record.predicted.variance[t]
        factors = [
            Equation(
                name.capitalize(),
                f"a_{{{i + 1},t|t}} = a_{{{i + 1},t|t-1}} + K_{i + 1 if len(self._names) == 2 else 't'} v_t",
                _added(f.mean[t, i], (f.predicted_mean[t, i],), (f.gain[t, i], f.innovation[t])),
            )
            for i, name in enumerate(self._names)
        ]
        return [
            *factors,
            self._level("Filtered level", "t", f.mean[t], filtered.mean[t]),
            Equation("Its variance", "P_{t|t} = (1 - K_t) P_{t|t-1}", _added(filtered.variance[t], (1 - K, P))),
            self._variance("t", filtered, t),
        ], (
            f"The filter believes {percent(K)} of the surprise, which takes its estimate of volatility "
            f"from {before} to {after} a year and narrows it."
        )

    def _leverage(self, t: int) -> Told:
        record, f, readings = self._record, self._f, self._record.readings
        r, z, e, h, P = (
            readings.returns[t],
            f.standardised[t],
            f.push[t],
            record.filtered.mean[t],
            record.filtered.variance[t],
        )
        numbers = rf"= {tex(r)} / \sqrt{{{tex(readings.rough_scale)} \times \exp({tex(h)} + {tex(P)} / 2)}} {equals(z)}"
        total, count = float(record.leverage.sum()), len(self._names)
        symbols = r"(\lambda_1 + \lambda_2) e_t" if count == 2 else r"\lambda_1 e_t"
        change = math.exp(total * e / 2)
        effect = f"multiplies the next period's volatility by {change:.3f}"
        return [
            Equation("Standardised", r"z_t = r_t / \sqrt{c_0 \exp(h + P / 2)}", numbers),
            Equation("Capped", r"e_t = 6\,\text{tanh}(z_t / 6)", equals(e)),
            Equation("Push to the next h", symbols, _added(total * e, (total, e))),
        ], (
            f"The move of {self._units.move(r)} is {abs(z):.3g} standard deviations, and {effect}."
            if r and total
            else f"{'There is no leverage' if r else 'The price did not move'}, so the factors get no push."
        )

    def _smooth(self, t: int) -> Told:
        record, f, b, filtered, smoothed = (
            self._record,
            self._f,
            self._record.backward,
            self._record.filtered,
            self._record.smoothed,
        )
        before, after = self._volatility(filtered, t), self._volatility(smoothed, t)
        if t == len(self) - 1:
            return smoother_start("level", "h", smoothed.mean[t], smoothed.variance[t], f"{after} a year")
        each = range(len(self._names))
        surprise = f.innovation[t + 1] / f.innovation_variance[t + 1] if record.readings.seen[t + 1] else 0.0
        news = surprise - f.gain[t + 1] @ b.pull[t + 1]
        told = _added(news, (surprise,), *((-f.gain[t + 1, i], b.pull[t + 1, i]) for i in each))
        pulls = [
            Equation(
                "Pull" if name == "factor" else f"{name.split()[0].capitalize()} pull",
                rf"u_{{{i + 1},t}} = \phi_{i + 1} u_{{{i + 1},t+1}} + \phi_{i + 1} s",
                _added(b.pull[t, i], (record.phi[i], b.pull[t + 1, i]), (record.phi[i], news)),
            )
            for i, name in enumerate(self._names)
        ]
        revisions = ((f.covariance[t, i] + f.covariance[t, 2], b.pull[t, i]) for i in each)
        return [
            Equation("Next step's news", r"s = v_{t+1} / F_{t+1} - \sum K_i u_{i,t+1}", told),
            *pulls,
            Equation(
                "Smoothed level",
                r"h_{t|T} = h_{t|t} + \sum G_i u_{i,t}",
                _added(smoothed.mean[t], (filtered.mean[t],), *revisions),
            ),
            self._variance("T", smoothed, t),
        ], f"With hindsight from every later {self._noun}, the estimate is revised from {before} to {after} a year."
