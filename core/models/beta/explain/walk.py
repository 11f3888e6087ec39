"""What the walks of all three methods share: the table, the prediction, the surprise and the smoother."""

import math
from abc import abstractmethod

import numpy as np

from core.filters.linear import moment_smoother
from core.filters.linear.scalar_kalman import LOG_2PI
from core.models.beta.explain.pictures import BetaPictures
from core.models.beta.record import AlphaBeta, BetaRecord
from core.models.explain.equations import Equation, Told, equals, factor, plus, smoother_start, tex
from core.models.explain.walk import SMOOTHER_PHASES, Explanation, Phase, Stage, StepColumn, Walk
from core.wording import number, percent

INFINITE = r"= \infty"
GLOSSARY = (
    "y and x: the excess returns of the asset and of the market\n"
    "β and α: the estimates; P and A: the variances of their errors; C: their covariance\n"
    "t|s: at time t, given the returns up to s; T: the last time. Without a subscript, A, C and P are t|t−1\n"
    "H, W and Q: the variances of the asset's own return, of alpha's drift and of the shock to beta\n"
    "If beta reverts, μ: its level; φ: its persistence; L: the variance of the level's drift\n"
    "M: the variance of the level's error; D: its covariance with beta's\n"
)


def digits_for(result: float, *terms: float) -> int:
    """Enough significant figures for terms that nearly cancel to still give their result."""
    largest = max(map(abs, terms))
    return 4 + int(min(math.log10(2 * largest / abs(result)), 5)) if 0 < abs(result) < 2 * largest else 4


class BetaWalk(Walk):
    """It follows the beta of the record's own factor."""

    backward = SMOOTHER_PHASES

    def __init__(self, record: BetaRecord, *extra: StepColumn) -> None:
        self._record, self._model, self._data = record, record.model, record.regression
        self._f, self._pictures = record.forward, BetaPictures(record)
        self._b, self._x = record.state, record.regression.x[:, record.factor]
        self._level = self._b + len(self._data.factors)
        self._alone = len(self._data.factors) == 1
        self._H = "H_t" if self._data.garch else "H"
        self._Q = "Q_t" if self._model.in_state and record.factor == 0 else "Q"
        f, predicted, filtered, smoothed = self._f, record.predicted, record.filtered, record.smoothed
        self.running_loglik = np.cumsum(f.loglik)
        F = f.innovation_covariance[:, 0, 0].copy()
        F[np.flatnonzero(self._data.start.gains[:, 0])] = np.nan
        columns = [
            StepColumn("Prior β", "Predicted beta", Stage.PREDICT, predicted.beta),
            StepColumn("Prior P", "Variance of that prediction", Stage.PREDICT, predicted.beta_variance),
            StepColumn("Market x", "The market's excess return", Stage.OBSERVE, self._x),
            StepColumn("Asset y", "The asset's excess return", Stage.OBSERVE, self._data.y),
            StepColumn("Surprise v", "The innovation: y less its prediction", Stage.OBSERVE, f.innovation[:, 0]),
            StepColumn("Its var. F", "Variance of the surprise", Stage.OBSERVE, F),
            StepColumn("Log-lik. ℓ", "This step's share of the log-likelihood", Stage.OBSERVE, f.loglik),
            StepColumn("Filtered β", "Updated beta", Stage.UPDATE, filtered.beta),
            StepColumn("Filtered P", "Variance of the updated beta", Stage.UPDATE, filtered.beta_variance),
            StepColumn("Smoothed β", "Beta given all the data", Stage.SMOOTH, smoothed.beta),
            StepColumn("Smoothed P", "Variance of the smoothed beta", Stage.SMOOTH, smoothed.beta_variance),
            *extra,
        ]
        if self._data.reverting:
            level = f.mean[:, self._level]
            columns.append(StepColumn("Filtered μ", "Updated level to which beta returns", Stage.UPDATE, level))
        if self._data.has_alpha:
            columns.append(StepColumn("Filtered α", "Updated alpha, a period", Stage.UPDATE, filtered.alpha))
            columns.append(StepColumn("Smoothed α", "Alpha given all the data", Stage.SMOOTH, smoothed.alpha))
        self.columns = tuple(sorted(columns, key=lambda column: column.stage))

    def explain(self, time: int, phase: Phase) -> Explanation:
        if phase.stage is not Stage.SMOOTH:
            return self._explain_forward(time, phase)
        return Explanation.of(self._smooth(time), self._pictures.densities(time, Stage.SMOOTH))

    @abstractmethod
    def _explain_forward(self, t: int, phase: Phase) -> Explanation: ...

    def _amount(self, value: float) -> str:
        return percent(value) if self._record.relative else number(value, 3)

    @staticmethod
    def _beta(source: AlphaBeta, t: int) -> str:
        """An estimate and its standard deviation."""
        return f"{number(source.beta[t])} ± {number(math.sqrt(source.beta_variance[t]), 2)}"

    def _predict(self, t: int) -> Told:
        model, f, Q = self._model, self._f, self._record.variances(t)[1]
        b, level = self._b, self._level
        beta, P = f.predicted_mean[t, b], f.predicted_covariance[t, b, b]
        if math.isnan(self._record.predicted.beta[t]):
            unknown = "Nothing is assumed about beta" if t == 0 else "The returns so far do not fix beta"
            return [Equation("Prior variance", "P_{t|t-1}", INFINITE)], (
                f"{unknown}, so its prior is diffuse: every value is as likely as any other."
            )
        expected = self._beta(self._record.predicted, t)
        if t == 0:
            return [
                Equation("Prior beta", r"\beta_{1|0} = \mu", equals(beta)),
                Equation(
                    "Prior variance",
                    r"P_{1|0} = Q / (1 - \phi^2)",
                    f"= {tex(Q)} / (1 - {factor(model.phi, 7)}^2) {equals(P)}",
                ),
            ], f"Before any data, the filter expects beta's long-run law: {expected}."
        last, last_P = f.mean[t - 1, b], f.covariance[t - 1, b, b]
        if not self._data.reverting:
            return [
                Equation("Prior beta", r"\beta_{t|t-1} = \beta_{t-1|t-1}", equals(beta)),
                Equation(
                    "Prior variance",
                    f"P_{{t|t-1}} = P_{{t-1|t-1}} + {self._Q}",
                    f"= {tex(last_P)} + {tex(Q)} {equals(P)}",
                ),
            ], (
                f"A random walk is expected to stay where it was, so the filter expects a beta of {expected}"
                + (", a little less surely than before." if Q > 0 else ". With no drift, no doubt is added.")
            )
        mu, phi, L = f.mean[t - 1, level], model.phi, model.var_level[b - 1]
        D, M = f.covariance[t - 1, [b, level], level]
        d, of_level = digits_for(beta, mu, last), 2 * phi * (1 - phi) * D + (1 - phi) ** 2 * M + L
        drifts = bool(L > 0)
        return [
            Equation(
                "Prior beta",
                r"\beta_{t|t-1} = \mu + \phi (\beta_{t-1|t-1} - \mu)",
                rf"= {tex(mu, d)} {plus(phi, d)} \times ({tex(last, d)} {plus(-mu, d)}) {equals(beta)}",
            ),
            *[Equation("From the level", r"G = 2 \phi (1 - \phi) D + (1 - \phi)^2 M + L", equals(of_level))] * drifts,
            Equation(
                "Prior variance",
                rf"P_{{t|t-1}} = \phi^2 P_{{t-1|t-1}} + {self._Q}" + " + G" * drifts,
                rf"= {factor(phi)}^2 \times {tex(last_P)} + {tex(Q)} {plus(of_level) * drifts} {equals(P)}",
            ),
        ], (
            f"The last estimate, {number(last)}, is pulled towards {'the latest' if drifts else 'its'} level, "
            f"{number(mu)}, and gets a fresh shock, so the filter expects a beta of {expected}."
        )

    def _observe(self, t: int) -> Told:
        """The surprise and its variance. The log-likelihood is among them only at a diffuse step."""
        f, x, y, has_alpha = self._f, self._x[t], self._data.y[t], self._data.has_alpha
        (alpha, beta), v, F = f.predicted_mean[t, :2], f.innovation[t, 0], f.innovation_covariance[t, 0, 0]
        explained = f.expected[t, 0] - alpha
        d = digits_for(v, y, alpha, explained)
        had = "had a log return of" if self._record.logarithmic else "returned"
        if self._alone:
            symbols, numbers = r"\beta_{t|t-1} x_t", rf"{plus(-beta, d)} \times {factor(x, d)}"
            moves = f"The market {had} {self._amount(x)} and the asset {self._amount(y)}"
        else:
            symbols, numbers = r"\sum_j \beta_j x_j", plus(-explained, d)
            moves = f"The asset {had} {self._amount(y)}"
        surprise = Equation(
            "Surprise",
            "v_t = y_t" + r" - \alpha_{t|t-1}" * has_alpha + f" - {symbols}",
            f"= {tex(y, d)} {plus(-alpha, d) * has_alpha} {numbers} {equals(v)}",
        )
        if self._data.resolves(t):
            log_F = math.log(self._data.start.gains[t, 0])
            d = digits_for(LOG_2PI + log_F, LOG_2PI)
            return [
                surprise,
                Equation("Its variance", r"F_t = \kappa F_\infty, \; \kappa \to \infty", INFINITE),
                Equation(
                    "Log-likelihood",
                    r"\ell_t = -(\ln 2\pi + \ln F_\infty) / 2",
                    f"= -({tex(LOG_2PI, d)} {plus(log_F, d)}) / 2 {equals(f.loglik[t])}",
                ),
            ], (
                f"{moves}. With a diffuse prior no return is unlikely: the prediction is only a placeholder, "
                "and this step's likelihood does not depend on the parameters."
            )
        (A, C), (_, P) = f.predicted_covariance[t, :2, :2]
        d = digits_for(F, A, 2 * x * C, x * x * P)
        symbols, H = f"F_t = {'A + 2 C x_t + ' * has_alpha}P x_t^2 + {self._H}", self._record.variances(t)[0]
        shared = rf"{tex(A, d)} {plus(2 * C, d)} \times {factor(x, d)} + " * has_alpha
        variance = Equation(
            "Its variance",
            symbols,
            rf"= {shared}{tex(P, d)} \times {factor(x, d)}^2 + {tex(H, d)} {equals(F)}",
            Equation("Its variance", symbols, f"= {tex(F - H)} + {tex(H)} {equals(F)}"),
        )
        if not self._alone:
            variance = Equation("Its variance", f"F_t = z' S z + {self._H}", f"= {tex(F - H)} + {tex(H)} {equals(F)}")
        return [surprise, variance], (
            f"{moves}, which is {abs(v) / math.sqrt(F):.2f} standard deviations {'above' if v > 0 else 'below'} "
            f"the {self._amount(f.expected[t, 0])} that the filter expected of it."
        )

    def _smooth(self, t: int) -> Told:
        record, f, back, b = self._record, self._f, self._record.backward, self._b
        beta, P, after = back.mean[t, b], back.covariance[t, b, b], self._beta(record.smoothed, t)
        if t == len(self) - 1:
            return smoother_start("beta", r"\beta", beta, P, after)
        gains = moment_smoother.gains(f, self._data.system(self._model).T[0], range(t, t + 1))[0, b]
        all_news = back.mean[t + 1] - f.predicted_mean[t + 1]
        J, news = gains[b], all_news[b]
        rest = float(np.delete(gains * all_news, b).sum())
        d = digits_for(beta, f.mean[t, b], J * news, rest)
        lent, others = r" + \sum_i J_i d_i", f"{plus(rest, d)} "
        if self._data.states == 2:
            lent = r" + J_\alpha d_\alpha" * self._data.has_alpha
            others = rf"{plus(gains[0], d)} \times {factor(all_news[0], d)} " * self._data.has_alpha
        later, expected = back.mean[t + 1, b], f.predicted_mean[t + 1, b]
        e = digits_for(news, later, expected)
        equations = [
            Equation(
                "Later news",
                r"d_\beta = \beta_{t+1|T} - \beta_{t+1|t}",
                f"= {tex(later, e)} {plus(-expected, e)} " * bool(e < 9 and news != 0) + equals(news),
            ),
            Equation(
                "Smoothed beta",
                r"\beta_{t|T} = \beta_{t|t} + J_\beta d_\beta" + lent,
                rf"= {tex(f.mean[t, b], d)} {plus(J, d)} \times {factor(news, d)} {others}{equals(beta)}",
            ),
            Equation("Smoothed variance", "P_{t|T}", equals(P)),
        ]
        if math.isnan(record.filtered.beta[t]):
            return equations, (
                f"The filter had only a placeholder for beta here. All that is known of it, {after}, "
                "comes back from the later returns."
            )
        return equations, (
            f"With hindsight from all the later returns, beta is revised from {self._beta(record.filtered, t)} "
            f"to {after}."
        )
