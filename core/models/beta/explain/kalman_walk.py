"""The single Kalman filter, with constant noise or the filtered-noise GARCH recursion, in the numbers it recorded."""

import math

from core.filters.linear.scalar_kalman import LOG_2PI
from core.models.beta.explain.walk import GLOSSARY, INFINITE, BetaWalk, digits_for
from core.models.beta.record import BetaRecord, FilteredNoise
from core.models.explain.equations import Equation, Told, equals, factor, normal_loglik, plus, tex
from core.models.explain.walk import KALMAN_PHASES, Explanation, Phase, Stage, StepColumn
from core.wording import number

_VARIANCE = Phase("Variance", Stage.UPDATE)


class BetaKalmanWalk(BetaWalk):
    def __init__(self, record: BetaRecord) -> None:
        gain = record.forward.gain[:, record.state, 0]
        columns = [StepColumn("Gain K", "Change in beta for a surprise of 1", Stage.GAIN, gain)]
        self.forward = KALMAN_PHASES
        self.glossary = (
            f"{GLOSSARY}K and J: the filter's and the smoother's gains; d: smoothed less predicted; i: another state"
        )
        if record.noise is not None:
            columns.append(StepColumn("GARCH s", "The GARCH noise's variance", Stage.PREDICT, record.noise.variance))
            self.forward += (_VARIANCE,)
            self.glossary += (
                f"\ns: the GARCH variance, which is {'Q' if record.model.in_state else 'H'}; "
                "ω, a, b: its coefficients\nm: the estimate of that noise, and e: its expected square"
            )
        super().__init__(record, *columns)

    def _explain_forward(self, t: int, phase: Phase) -> Explanation:
        noise = self._record.noise
        if phase == _VARIANCE and noise is not None:
            return Explanation.of(self._variance(t, noise), self._pictures.variance_path(t, noise))
        tell = (self._predict, self._score, self._gain, self._update)[phase.stage]
        return Explanation.of(tell(t), self._pictures.densities(t, phase.stage))

    def _score(self, t: int) -> Told:
        equations, sentence = self._observe(t)
        if not self._data.resolves(t):
            v, F, term = self._f.innovation[t, 0], self._f.innovation_covariance[t, 0, 0], self._f.loglik[t]
            d = digits_for(2 * term, LOG_2PI, math.log(F), v * v / F)
            equations.append(normal_loglik(r"\ln F_t + v_t^2 / F_t", F, v * v / F, term, d))
        return equations, sentence

    def _gain(self, t: int) -> Told:
        f, x, has_alpha = self._f, self._x[t], self._data.has_alpha
        (for_alpha, K), F = f.gain[t, [0, self._b], 0], f.innovation_covariance[t, 0, 0]
        if self._data.resolves(t):
            limit = r"\text{its limit as } \kappa \to \infty"
            equations = [Equation("Gain for beta", rf"K_\beta = {limit}", equals(K))]
            equations += [Equation("Gain for alpha", rf"K_\alpha = {limit}", equals(for_alpha))] * has_alpha
            return equations, "Against a diffuse prior the return gets all the weight, and is fitted exactly."
        (A, C), (_, P) = f.predicted_covariance[t, :2, :2]

        def gain(name: str, symbols: str, first: float, second: float, result: float) -> Equation:
            if not self._alone:
                symbols = symbols.partition("=")[0] + "= (S z)_j / F_t"
                return Equation(name, symbols, f"= {tex(result * F)} / {factor(F)} {equals(result)}")
            d = digits_for(result * F, first, second * x)
            top = f"{tex(first, d)} {plus(second, d)}" if has_alpha else tex(second, d)
            return Equation(name, symbols, rf"= ({top} \times {factor(x, d)}) / {factor(F)} {equals(result)}")

        equations = [gain("Gain for beta", rf"K_\beta = ({'C + ' * has_alpha}P x_t) / F_t", C, P, K)]
        equations += [gain("Gain for alpha", r"K_\alpha = (A + C x_t) / F_t", A, C, for_alpha)] * has_alpha
        if x == 0:
            through = "except through what it says of alpha" if has_alpha else "and the gain is 0"
            return equations, f"The market did not move, so this return says nothing about beta, {through}."
        if math.isnan(self._record.predicted.beta[t]):
            return equations, "The market repeats its first return, so this step cannot tell beta from alpha either."
        return equations, (
            f"A surprise of one standard deviation, {self._amount(math.sqrt(F))}, moves beta by "
            f"{number(K * math.sqrt(F), 2)}. The more the market moves, the more a return says about beta."
        )

    def _update(self, t: int) -> Told:
        record, f, b = self._record, self._f, self._b
        v, F = f.innovation[t, 0], f.innovation_covariance[t, 0, 0]

        def moved(name: str, letter: str, state: int) -> Equation:
            prior, K, result = f.predicted_mean[t, state], f.gain[t, state, 0], f.mean[t, state]
            d, s = digits_for(result, prior, K * v), "\\" + letter
            return Equation(
                f"Filtered {name}",
                f"{s}_{{t|t}} = {s}_{{t|t-1}} + K_{s} v_t",
                rf"= {tex(prior, d)} {plus(K, d)} \times {factor(v, d)} {equals(result)}",
            )

        equations = [moved("beta", "beta", b), *[moved("alpha", "alpha", 0)] * self._data.has_alpha]
        if self._data.reverting and self._model.var_level[b - 1] > 0:
            equations.append(moved("level", "mu", self._level))
        if math.isnan(record.filtered.beta[t]):
            equations.insert(1, Equation("Its variance", "P_{t|t}", INFINITE))
            reason = "One market return fixes only the sum α + βx" if self._x[t] else "The market has not moved"
            return equations, f"{reason}, so beta is still unknown, and its number is a placeholder."
        prior, P, K = f.predicted_covariance[t, b, b], f.covariance[t, b, b], f.gain[t, b, 0]
        after = self._beta(record.filtered, t)
        if self._data.resolves(t):
            equations.insert(1, Equation("Its variance", r"P_{t|t} = \text{its limit}", equals(P)))
            if self._data.reverting:
                return equations, f"The first return is spent on fixing alpha, so beta stays at {after}."
            line = "two different market returns" if self._data.has_alpha else "the origin and this return"
            return equations, f"The line through {line} gives the first beta, {after}. The diffuse start is over."
        d = digits_for(P, prior)
        worked = rf"= {tex(prior, d)} - {factor(K, d)}^2 \times {tex(F, d)} " * bool(1e-5 * prior < P)
        equations.insert(1, Equation("Its variance", r"P_{t|t} = P_{t|t-1} - K_\beta^2 F_t", worked + equals(P)))
        return (
            equations,
            f"The surprise of {self._amount(v)} takes beta from {self._beta(record.predicted, t)} to {after}.",
        )

    def _variance(self, t: int, noise: FilteredNoise) -> Told:
        model, f = self._model, self._f
        s, m, following = noise.variance[t], noise.mean[t], noise.following[t]
        v, F, e = f.innovation[t, 0], f.innovation_covariance[t, 0, 0], m * m + noise.error_variance[t]
        recursion = Equation(
            "Next variance",
            r"s_{t+1} = \omega + a e_t + b s_t",
            rf"= {tex(model.omega)} + {tex(model.a)} \times {tex(e)} + {tex(model.b)} \times {tex(s)} "
            + equals(following),
        )
        if self._data.resolves(t):
            return [Equation("Expected square", "e_t = s_t", equals(e)), recursion], (
                "A diffuse step says nothing about the noise, so its variance stays at the long-run level."
            )
        own = Equation("Next own variance", r"H_{t+1} = \text{likewise, from } \zeta_t", equals(noise.own_following[t]))
        d = digits_for(e, s)
        g, shared = "s_t", factor(s, d)
        if model.in_state:
            g, shared = "x_t s_t", rf"({tex(self._data.x[t, 0], d)} \times {shared})"
        square = f"({g})^2" if model.in_state else "s_t^2"
        subject = "shock to beta" if model.in_state else "own return"
        before, after, seen = (
            number(math.sqrt(value), 3) if model.in_state else self._amount(math.sqrt(value))
            for value in (s, following, e)
        )
        return [
            Equation(
                "Filtered noise", f"m_t = {g} v_t / F_t", rf"= {shared} \times {factor(v)} / {factor(F)} {equals(m)}"
            ),
            Equation(
                "Expected square",
                f"e_t = m_t^2 + s_t - {square} / F_t",
                f"= {factor(m, d)}^2 + {tex(s, d)} - {shared}^2 / {factor(F, d)} {equals(e)}",
            ),
            recursion,
            *[own] * bool(model.own_a > 0),
        ], (
            f"Nobody sees the {subject}, so its expected size, {seen}, feeds the GARCH recursion. "
            f"That takes its standard deviation from {before} to {after}."
        )
