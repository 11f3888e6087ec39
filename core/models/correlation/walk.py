"""The steps of the correlation recursion: in numbers for one pair, and in pictures for a few assets."""

import math
from collections.abc import Sequence

import numpy as np

from core.arrays import Matrix
from core.models.correlation.dcc import Dcc
from core.models.correlation.likelihood import CorrelationLikelihood
from core.models.correlation.news import rescaled
from core.models.explain.equations import Equation, equals, factor, plus, tex
from core.models.explain.pictures import Curve, HeatMap, HeatMaps, Plane
from core.models.explain.walk import Explanation, Phase, Stage, StepColumn, Walk
from core.wording import counted, decimals

_RESCALE, _OBSERVE, _UPDATE = (
    Phase("Rescale", Stage.PREDICT),
    Phase("Observe", Stage.OBSERVE),
    Phase("Update", Stage.UPDATE),
)
_RADIUS = math.sqrt(-2 * math.log(0.05))
"""Of the circle that holds 95% of two independent standard normals."""
_RECENT = 30


class DccWalk(Walk):
    forward = (_RESCALE, _OBSERVE, _UPDATE)

    def __init__(self, model: Dcc, assets: Sequence[int]) -> None:
        """The pictures show `assets`, and the equations follow the first two of them."""
        self._model, self._names = model, tuple(model.names[i] for i in assets)
        self._Q, self._news = model.block(assets)
        self._z, self._seen = model.news.z[:, assets[:2]], model.news.seen[:, assets[:2]]
        self._parts = CorrelationLikelihood(model.news, model.names, model.days).parts(model.a, model.b)
        self._terms = -self._parts.sum(axis=0) / 2
        self.running_loglik = np.cumsum(self._terms)
        Q, (one, two) = self._Q, self._names[:2]
        self._rho = np.clip(Q[:, 0, 1] / np.sqrt(Q[:, 0, 0] * Q[:, 1, 1]), -1, 1)
        z = np.where(self._seen, self._z, np.nan)
        self.standardised_errors = np.where(np.isnan(z[:, 0]) | (abs(z[:, 1]) > abs(z[:, 0])), z[:, 1], z[:, 0])
        self.columns = (
            StepColumn("q₁₁", f"The element of Q for {one}.", Stage.PREDICT, Q[:-1, 0, 0]),
            StepColumn("q₂₂", f"The element of Q for {two}.", Stage.PREDICT, Q[:-1, 1, 1]),
            StepColumn("q₁₂", "The element of Q for the pair.", Stage.PREDICT, Q[:-1, 0, 1]),
            StepColumn("Correlation ρ", "Predicted from earlier returns.", Stage.PREDICT, self._rho[:-1]),
            StepColumn("z₁", f"The standardised return of {one}.", Stage.OBSERVE, z[:, 0]),
            StepColumn("z₂", f"The standardised return of {two}.", Stage.OBSERVE, z[:, 1]),
            StepColumn("Log-lik. ℓ", "What all the correlations add to the margins'.", Stage.OBSERVE, self._terms),
            StepColumn("Next q₁₂", "After the update.", Stage.UPDATE, Q[1:, 0, 1]),
        )
        self.glossary = (
            f"1, 2: {one} and {two}\n"
            "z: a return less its predicted mean, over its predicted volatility\n"
            "Q, q: a weighted average of past products of z, and one of its elements\n"
            "Q̄, q̄: their long-run values\n"
            "S, s: the latest products of z, or their expected values where a return is missing\n"
            "R, ρ: the correlation matrix, and one of its elements\n"
            "a, b: the weights of the latest products and of the last Q"
        )

    def explain(self, time: int, phase: Phase) -> Explanation:
        return {_RESCALE: self._rescale, _OBSERVE: self._observe, _UPDATE: self._update}[phase](time)

    def _map(self, label: str, values: Matrix, sign: str = "") -> HeatMap:
        return HeatMap(label, values, self._names, self._names, sign, "Q")

    def _title(self, title: str) -> str:
        shown, assets = len(self._names), self._model.assets
        return title if shown == assets else f"{title}: {shown} of {assets:,} assets"

    def _rescale(self, t: int) -> Explanation:
        Q, rho = self._Q[t], self._rho[t]
        equation = Equation(
            "Correlation",
            r"\rho_t = \frac{q_{12,t}}{\sqrt{q_{11,t}\, q_{22,t}}}",
            rf"= \frac{{{tex(Q[0, 1])}}}{{\sqrt{{{tex(Q[0, 0])} \times {tex(Q[1, 1])}}}}} {equals(rho)}",
        )
        sentence = (
            f"{'Q starts at its long-run value. ' * bool(t == 0)}Scaled to a diagonal of ones, Q predicts a "
            f"correlation of {decimals(rho, 3)} between {self._names[0]} (1) and {self._names[1]} (2)."
        )
        maps = self._map("R", rescaled(Q)), self._map("Q", Q, "←")
        return Explanation.of(([equation], sentence), HeatMaps(self._title("Rescaling Q"), maps))

    def _observe(self, t: int) -> Explanation:
        (log, excess), (one, two), model = self._parts[:, t], self._z[t], self._model
        equation = Equation(
            f"Log-likelihood, mean of {counted(model.pairs, 'pair')}" if model.composite else "Log-likelihood",
            r"\ell_t = -(\ln |R_t| + z_t^T (R_t^{-1} - I) z_t) / 2",
            f"= -({tex(log)} {plus(excess)}) / 2 {equals(self._terms[t])}",
        )
        if self._seen[t].all():
            sentence = (
                f"{self._names[0]} moved by {decimals(one)} standard deviations and {self._names[1]} by "
                f"{decimals(two)}. The likelihood term is positive when the predicted correlations explain the "
                "returns of all the assets better than no correlation would."
            )
        else:
            absent = " or ".join(name for name, seen in zip(self._names, self._seen[t], strict=False) if not seen)
            sentence = f"There is no return for {absent}. The likelihood term uses the assets that have one."
        return Explanation.of(([equation], sentence), self._plane(t))

    def _plane(self, t: int) -> Plane:
        angles, turn = np.linspace(0, math.tau, 121), math.acos(self._rho[t])
        days = slice(max(t - _RECENT, 0), t)
        recent, now = self._z[days][self._seen[days].all(axis=1)], self._z[t : t + self._seen[t].all()]
        curves = (
            Curve("95% region", "prior", _RADIUS * np.cos(angles), _RADIUS * np.cos(angles + turn), "line"),
            Curve("Recent", "previous", recent[:, 0], recent[:, 1], "dots", np.full(len(recent), 5.0)),
            Curve("Now", "likelihood", now[:, 0], now[:, 1], "dots", np.full(len(now), 11.0)),
        )
        reach = max(4.0, 1.1 * float(np.abs(now).max(initial=0)))
        return Plane(f"z of {self._names[0]}", f"z of {self._names[1]}", curves, (-reach, reach), (-reach, reach))

    def _update(self, t: int) -> Explanation:
        a, b, target, S, Q = self._model.a, self._model.b, self._Q[0], self._news[t], self._Q[t]

        def element(name: str, i: int, j: int) -> Equation:
            ij, whole = f"{i + 1}{j + 1}", self._seen[t, [i, j]].all()
            symbol = rf"z_{i + 1} z_{j + 1}" if whole else f"s_{{{ij}}}"
            news = rf"{factor(self._z[t, i])} \times {factor(self._z[t, j])}" if whole else factor(S[i, j])
            symbols = rf"q_{{{ij},t+1}} = (1 - a - b) \bar{{q}}_{{{ij}}} + a {symbol} + b q_{{{ij},t}}"
            result = equals(self._Q[t + 1, i, j])
            numbers = (
                rf"= {factor(1 - a - b)} \times {factor(target[i, j])} + {factor(a)} \times {news} "
                rf"+ {factor(b)} \times {factor(Q[i, j])} {result}"
            )
            brief = f"= {tex((1 - a - b) * target[i, j])} {plus(a * S[i, j])} {plus(b * Q[i, j])} {result}"
            return Equation(name, symbols, numbers, Equation(name, symbols, brief))

        equations = [element("The pair", 0, 1), element("Asset 1", 0, 0), element("Asset 2", 1, 1)]
        sentence = (
            f"The correlation of {self._names[0]} and {self._names[1]} goes from {decimals(self._rho[t], 3)} to "
            f"{decimals(self._rho[t + 1], 3)}."
        )
        if not self._seen[t].all():
            sentence += " A product with a missing return is replaced by its expected value s, given the other returns."
        maps = (
            self._map("Next Q", self._Q[t + 1]),
            self._map("(1 − a − b) Q̄", (1 - a - b) * target, "="),
            self._map("a S", a * S, "+"),
            self._map("b Q", b * Q, "+"),
        )
        return Explanation.of((equations, sentence), HeatMaps(self._title("The update of Q"), maps))
