"""HAR, explained with the numbers of its run."""

import math

import numpy as np

from core.arrays import Vector
from core.models.explain.equations import Equation, Told, equals, factor, normal_loglik, plus, tex
from core.models.explain.pictures import Curve, Plane, Role
from core.models.explain.sketching import HISTORY, HISTORY_RANGE
from core.models.explain.walk import BAYES_PHASES, Explanation, Phase, Stage, StepColumn, Walk
from core.models.volatility.har.record import FLOOR, HarRecord
from core.models.volatility.har.regression import MONTH, WEEK
from core.models.volatility.track import safe_exp
from core.models.volatility.units import Units
from core.wording import number

_GAP = "This period has no measure"


class HarWalk(Walk):
    forward = BAYES_PHASES

    def __init__(self, record: HarRecord, units: Units) -> None:
        self._record, self._units, self._regression = record, units, record.regression
        self._log = log = record.regression.log
        self._y = np.log(record.regression.measure) if log else record.regression.measure
        self.running_loglik = np.cumsum(record.loglik)
        self.glossary = (
            f"y: the {'log of the ' * log}realised measure; m: its prediction; v: the surprise\n"
            f"D, W, M: the last y, and the means of the last {WEEK} and {MONTH}\n"
            "s²: the mean of v² over the training sample\n"
            "h: the variance of the return; c: its ratio to the expected measure in the training sample\n"
            "b: the parameters"
        )
        _, _, week, month = record.regressors
        self.columns = (
            StepColumn("Predicted m", "The regression's prediction of y", Stage.PREDICT, record.linear[:-1]),
            StepColumn("Variance h", "Predicted variance of this return", Stage.PREDICT, record.variances[:-1]),
            StepColumn("Return r", "The return, as a decimal", Stage.OBSERVE, record.returns),
            StepColumn("Observed y", f"The {'log of the ' * log}realised measure", Stage.OBSERVE, self._y),
            StepColumn("Surprise v", "y less its prediction", Stage.OBSERVE, record.surprises),
            StepColumn("Log-lik. ℓ", "This step's share of the log-likelihood", Stage.OBSERVE, record.loglik),
            StepColumn("Week W", f"Mean of the last {WEEK} values of y", Stage.UPDATE, week[1:]),
            StepColumn("Month M", f"Mean of the last {MONTH} values of y", Stage.UPDATE, month[1:]),
            StepColumn("Next h", "Variance of the next return", Stage.UPDATE, record.variances[1:]),
        )

    def explain(self, time: int, phase: Phase) -> Explanation:
        tell = {Stage.PREDICT: self._predict, Stage.OBSERVE: self._observe, Stage.UPDATE: self._update}[phase.stage]
        return Explanation.of(tell(time), self._history(time, phase.stage))

    def _predict(self, t: int) -> Told:
        record = self._record
        m, h, scale = record.linear[t], record.variances[t], float(safe_exp(np.array(record.log_scale)))
        weighted = record.values[1:] * record.regressors[1:, t]
        digits = 6 if np.abs(weighted).max() > 3 * abs(m) else 4
        parts = [
            Equation(f"{name} part", rf"b_{{{length}}} {name[0]}_{{t-1}}", _product(b, x, digits))
            for name, length, b, x in zip(
                ("Daily", "Weekly", "Monthly"),
                (1, WEEK, MONTH),
                record.values[1:],
                record.regressors[1:, t],
                strict=True,
            )
        ]
        numbers = " ".join(["=", tex(record.values[0], digits), *(plus(x, digits) for x in weighted), equals(m)])
        total = Equation("Prediction", r"m_t = b_0 + \text{the parts}", numbers)
        sentence = f"From the last day, week and month, the model expects {self._units.volatility(h)} a year."
        if self._log:
            symbols, numbers = r"c \exp(m_t + s^2 / 2)", rf"\exp({tex(m, 5)} + {tex(record.noise)} / 2)"
        elif record.level[t] > m:
            symbols, numbers = rf"c \times {FLOOR} M_{{t-1}}", rf"{FLOOR} \times {factor(record.regressors[3, t])}"
            sentence += " The regression's own prediction is too low, so a tenth of the monthly average replaces it."
        else:
            symbols, numbers = r"c \, m_t", factor(m)
        if self._regression.place[t] < MONTH:
            sentence += " The training average stands in for the measures before the data."
        variance = Equation("Variance", f"h_t = {symbols}", rf"= {factor(scale)} \times {numbers} {equals(h)}")
        return [*parts, total, variance], sentence

    def _observe(self, t: int) -> Told:
        record, y = self._record, self._y[t]
        unscored = Equation("Log-likelihood", r"\ell_t", equals(0))
        if math.isnan(y):
            return [unscored], f"{_GAP}, so there is nothing to hold the prediction against."
        v, m = record.surprises[t], record.linear[t]
        digits = 4 + (int(min(6, math.log10(1 + 2 * abs(y / v)))) if v else 0)
        equations = [Equation("Surprise", "v_t = y_t - m_t", f"= {tex(y, digits)} {plus(-m, digits)} {equals(v)}")]
        ratio = float(safe_exp(np.log(self._regression.measure[t]) - record.log_expected[t]))
        sentence = f"The measure is {number(ratio, 3)} times what was expected."
        if not record.scored[t]:
            return [*equations, unscored], f"{sentence} The likelihood begins once a month of measures is known."
        score = normal_loglik(r"\ln s^2 + v_t^2 / s^2", record.noise, record.innovations[t] ** 2, record.loglik[t], 6)
        return [*equations, score], sentence

    def _update(self, t: int) -> Told:
        record, regression, y = self._record, self._regression, self._y[t]
        old, new = (self._units.volatility(h) for h in record.variances[t : t + 2])
        following = Equation("Next variance", "h_{t+1}", equals(record.variances[t + 1]))
        if math.isnan(y):
            return [following], f"{_GAP}, so the averages stand still and volatility stays at {new} a year."
        equations = [Equation("Day", "D_t = y_t", equals(y))]
        for row, name, length in ((2, "Week", WEEK), (3, "Month", MONTH)):
            (before, after), dropped = record.regressors[row, t : t + 2], regression.lags[-length][regression.place[t]]
            symbols = rf"{name[0]}_t = {name[0]}_{{t-1}} + (y_t - y_{{t-{length}}}) / {length}"
            numbers = f"= {tex(before, 5)} + ({tex(y, 5)} {plus(-dropped, 5)}) / {length} {equals(after)}"
            equations.append(Equation(name, symbols, numbers))
        rises = record.variances[t + 1] > record.variances[t]
        change = f"stays at {new}" if old == new else f"{'rises' if rises else 'falls'} from {old} to {new}"
        return [*equations, following], f"The measure joins the averages, and volatility {change} a year."

    def _history(self, t: int, stage: Stage) -> Plane:
        """The measures as dots, each average as a line over its own span, and the prediction, all as volatilities."""
        record, regression, units = self._record, self._regression, self._units
        known, now = t + (stage > Stage.PREDICT), t + (stage is Stage.UPDATE)
        scale = (100 if units.relative else 1) * math.sqrt(units.periods_per_year)

        def volatility(y: Vector) -> Vector:
            return scale * safe_exp((record.log_scale + (y if self._log else np.log(y))) / 2).clip(None, 1e30)

        steps = np.arange(max(t - HISTORY, 0), known)
        steps = steps[regression.seen[steps]]
        curves = [Curve("Measure", "likelihood", (steps - t).astype(float), volatility(self._y[steps]), "dots")]
        averaged = steps[steps < now] - t
        spans: tuple[tuple[int, str, Role, int], ...] = (3, "Month M", "previous", MONTH), (2, "Week W", "prior", WEEK)
        for row, label, role, length in spans:
            ends = averaged[[-length, -1]] if len(averaged) >= length else np.array([-length, -1]) + now - t
            curves.append(
                Curve(label, role, ends.astype(float), volatility(record.regressors[row, [now, now]]), "line")
            )
        predicted = scale * np.sqrt(record.variances[[now]].clip(None, 1e60))
        label = "Predicted" if now == t else "Next"
        curves.append(Curve(label, "posterior", np.array([now - t], float), predicted, "dots", np.array([13.0])))
        return Plane("Steps from this one", f"Vol.{', %' * units.relative}", tuple(curves), HISTORY_RANGE)


def _product(weight: float, amount: float, digits: int) -> str:
    return rf"= {tex(weight, digits)} \times {factor(amount, digits)} {equals(weight * amount, digits)}"
