"""The spread of a pair as it could be known on each day, and what it says."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple, Self
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from core.analysis.diagnostics.series_tests import engle_granger_p
from core.analysis.significance import LEVEL
from core.analysis.state_paths import Path, state_paths
from core.analysis.summary import Summary
from core.arrays import Vector
from core.data.series.calendar import TimeLabels, rhythm
from core.data.series.future import future_times
from core.job import Job
from core.messages import Message
from core.models.base import Derived
from core.models.state_space.templates.pairs import AGAINST, PairModel
from core.wording import counted, decimals, number, p_clause, p_value
from core.workspace.analyses.state_space.study import StateSpaceStudy
from core.workspace.fitting.cache import Fitted

WIDE = 2.0
"""A spread with a z-score beyond this is unusual."""
_FEWEST_HALF_LIVES = 10


class Widening(NamedTuple):
    """From a z-score beyond `WIDE` to the first step at which it has crossed zero."""

    start: int
    end: int | None
    widest: float


_COINTEGRATION: WeakKeyDictionary[PairModel, float | None] = WeakKeyDictionary()
"""The p-value does not depend on the parameters, so a slider need not wait for it."""


class PairStudy(StateSpaceStudy):
    """The hedge ratio, the spread and the z-score of a step use only the prices before it, and its own two."""

    model: PairModel

    def __init__(self, fitted: Fitted, job: Job, **shown: Any) -> None:
        """The test comes before the run, since each takes much memory on a long series."""
        model = fitted.model
        assert isinstance(model, PairModel)
        if model not in _COINTEGRATION:
            _COINTEGRATION[model] = engle_granger_p(*model.fitted_prices())
        super().__init__(fitted, job, **shown)

    def prepared(self) -> Self:
        """The page draws no signals."""
        _ = self.summary, self.derived, self.widenings
        return self

    @property
    def against(self) -> str:
        return str(self.model.settings[AGAINST.name])

    @cached_property
    def states(self) -> Mapping[str, Mapping[str, Path]]:
        """No path is kept, since the page needs few of the nine and each is large on a long series."""
        return state_paths(self.track)

    @cached_property
    def spread(self) -> Vector:
        intercept, hedge = (self.states[name]["predicted"].mean for name in ("intercept", "hedge"))
        return self.sample.y[:, 0] - intercept - hedge * self.sample.inputs[:, 0]

    @cached_property
    def z_score(self) -> Vector:
        """The spread is the predicted state plus the innovation. They are independent, so their variances add."""
        forward, at = self.track.forward, self.track.program.states.index("spread")
        of_prediction = np.maximum(self._long_run_variance - forward.predicted_covariance[:, at, at], 0)
        return self.spread / np.sqrt(of_prediction + forward.innovation_covariance[:, 0, 0])

    @property
    def _long_run_variance(self) -> float:
        return float(self.values[1] / (1 - self.values[0] ** 2))

    @property
    def half_life(self) -> float:
        periods = self.model.derived(self.values)[0].value
        return math.inf if periods is None else periods

    @property
    def cointegration_p(self) -> float | None:
        return _COINTEGRATION[self.model]

    @cached_property
    def widenings(self) -> list[Widening]:
        steps = np.flatnonzero(~np.isnan(self.z_score))
        z, found = self.z_score[steps], []
        crossings = np.flatnonzero(np.diff(z > 0)) + 1
        wide = np.flatnonzero(np.abs(z) > WIDE)
        sides, firsts = np.unique(np.searchsorted(crossings, wide, side="right"), return_index=True)
        for side, first in zip(sides, wide[firsts], strict=True):
            end = crossings[side] if side < len(crossings) else None
            widest = float(z[first + np.abs(z[first:end]).argmax()])
            found.append(Widening(int(steps[first]), None if end is None else int(steps[end]), widest))
        return found

    @property
    def warnings(self) -> tuple[Message, ...]:
        found = []
        if (p := self.cointegration_p) is not None and p >= LEVEL:
            text = (
                f"No fixed hedge ratio ties the two prices together (Engle-Granger, {p_clause(p)}). If the spread "
                "closes only because the hedge ratio moves, a fixed position earns nothing."
            )
            found.append(Message("not-cointegrated", text))
        if self.model.observations < self.half_life * _FEWEST_HALF_LIVES < math.inf:
            text = f"The data span under {_FEWEST_HALF_LIVES} half-lives, so the half-life and the z-score are rough."
            found.append(Message("slow-spread", text))
        return (*found, *super().warnings)

    def _explained(self, warning: Message) -> Message:
        if warning.code == "at-limit" and warning.subjects == ("phi",) and math.isinf(self.half_life):
            text = "The spread's memory (phi) ended at its limit of 1: a gap between the prices stays open."
            return Message(warning.code, text, warning.subjects, warning.finding)
        return super()._explained(warning)

    def _derive(self) -> tuple[Derived, ...]:
        p, meaning = self.cointegration_p, "Engle and Granger's test. Below 0.05, a fixed hedge ratio ties the prices."
        test = Derived("cointegration_p", "Cointegration p-value", p, "–" if p is None else p_value(p), meaning)
        return (*super()._derive(), test)

    @cached_property
    def summary(self) -> Summary:
        own, labels = self.series.name.removeprefix("log "), TimeLabels(self.series.times)
        if not len(known := np.flatnonzero(~np.isnan(self.z_score))):
            return Summary(f"{own} and {self.against} have too few prices for a spread", "")
        if math.isinf(self.half_life):
            headline = f"{own} and {self.against} do not move as a pair, up to {labels[int(known[-1])]}"
            return Summary(headline, "Their spread wanders and does not close, so its z-score means nothing.")
        z, hedge = float(self.z_score[known[-1]]), self.states["hedge"]["filtered"].mean[known[-1]]
        stands = "in line with" if abs(z) <= WIDE else "rich against" if z > 0 else "cheap against"
        sale = f"{'Selling' if hedge > 0 else 'Buying'} {number(abs(hedge))}"
        if self.sample.transforms[self.against] == "log":
            hedging = f"{sale} in {self.against} hedges each 1 held in {own}."
        else:
            hedging = f"{sale} of {self.against} hedges one of {own}."
        period = rhythm(self.series.times).period
        closing = counted(self.half_life, period) if self.half_life >= 1 else f"under a {period}"
        p = self.cointegration_p
        test = f" The prices are cointegrated ({p_clause(p)})." if p is not None and p < LEVEL else ""
        return Summary(
            f"{own} is {stands} {self.against} at {labels[int(known[-1])]}: z-score {decimals(z)}",
            f"{hedging} The spread is {number(self.spread[known[-1]])}, with a half-life of {closing}.{test}",
        )

    def spread_ahead(self, horizon: int) -> Path:
        """At the hedge ratio of each day to come."""
        last, kept = self.states["spread"]["filtered"], self.values[0] ** np.arange(1, horizon + 1)
        variance = (kept * last.deviation[-1]) ** 2 + (1 - kept**2) * self._long_run_variance
        return Path(kept * last.mean[-1], np.sqrt(variance))

    def forecast_table(self, horizon: int) -> pd.DataFrame:
        path = self.spread_ahead(horizon)
        lower, upper = path.band(self.coverage)
        columns = {"spread": path.mean, "spread_lower": lower, "spread_upper": upper}
        return pd.DataFrame({"time": future_times(self.series.times, horizon), **columns})

    @property
    def usual_horizon(self) -> int:
        return math.ceil(min(max(3 * self.half_life, 10), 250))

    @property
    def tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        return {"Widenings": self.widenings_table, "Diagnostics": self.diagnostics_table}

    def series_table(self) -> pd.DataFrame:
        hedge = dict(self.states["hedge"])
        lower, upper = hedge["predicted"].band(self.coverage)
        columns = {
            "time": self.series.times,
            "y": self.sample.y[:, 0],
            "against": self.sample.inputs[:, 0],
            "hedge_ratio": hedge["predicted"].mean,
            "intercept": self.states["intercept"]["predicted"].mean,
            "spread": self.spread,
            "z_score": self.z_score,
            "hedge_ratio_lower": lower,
            "hedge_ratio_upper": upper,
            "hedge_ratio_filtered": hedge["filtered"].mean,
            "hedge_ratio_smoothed": hedge["smoothed"].mean,
            "loglik": self.track.forward.loglik,
        }
        return pd.DataFrame(columns)

    def gain(self, widening: Widening) -> float:
        """Of betting at its start that it closes, with that day's hedge held to its end or to the last prices."""
        end = int(np.flatnonzero(~np.isnan(self.z_score))[-1]) if widening.end is None else widening.end
        own, other = (prices[end, 0] - prices[widening.start, 0] for prices in (self.sample.y, self.sample.inputs))
        hedge = self.track.forward.predicted_mean[widening.start, self.track.program.states.index("hedge")]
        return float(np.sign(widening.widest) * (hedge * other - own)) + 0.0

    def widenings_table(self) -> pd.DataFrame:
        times = self.series.times
        rows = [
            (times[w.start], None if w.end is None else times[w.end], self.z_score[w.start], w.widest, self.gain(w))
            for w in self.widenings
        ]
        return pd.DataFrame(rows, columns=["start", "end", "z_score", "widest", "gain"])
