"""The automatic order: differences by tests, and then Hyndman and Khandakar's stepwise search by AICc."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from core.arrays import Vector
from core.data.series.series import Series
from core.errors import FitError, InputError
from core.job import Job
from core.models.state_space.arima.differences import Differences
from core.models.state_space.arima.estimation import ExactFit
from core.models.state_space.arima.order import Order, OrderRequest
from core.models.state_space.arima.roots import cancelling
from core.models.state_space.arima.unit_roots import FEWEST_CYCLES, KPSS, STRENGTH, Finding, choose_differences
from core.models.state_space.language.limits import STATES
from core.models.state_space.polynomials import NEAR_CIRCLE
from core.models.state_space.structural.seasons import calendar_period
from core.wording import counted, decimals

LATEST = 2000
"""The order of a longer series is chosen on so many of its latest values."""
TIE = 2.0
"""Candidates within this of the lowest AICc are as well supported as that one."""
_MOST_TERMS, _MOST_SEASONAL_TERMS, _MOST_IN_ALL = 5, 2, 6
_LONG_SEASON = 12
"""A longer season gets one term of each kind at most."""
_LONGEST_UNASKED = 53
_BEYOND_CHANCE = 30.0
"""A candidate with doubtful roots must lower the AICc by this much, as one does on a regular cycle."""
_USUAL_COUNT = 20
_HOW_MANY = ("no", "one", "two")
_FIRST = ((0, 0, 0, 0), (1, 0, 1, 0), (0, 1, 0, 1), (1, 1, 0, 1), (2, 0, 0, 1), (2, 2, 1, 1))
_MOVES = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1))


@dataclass(frozen=True, eq=False)
class TriedOrder:
    order: Order
    loglik: float
    aicc: float
    objection: str = ""
    """Why it is set aside."""


@dataclass(frozen=True, eq=False)
class OrderChoice:
    findings: tuple[Finding, ...]
    candidates: tuple[TriedOrder, ...]
    """The chosen one first."""
    reason: str

    @property
    def order(self) -> Order:
        return self.candidates[0].order


def aicc(loglik: float, parameters: int, observations: int) -> float:
    spare = observations - parameters - 1
    return 2 * parameters * observations / spare - 2 * loglik if spare > 0 else math.inf


def seasonal_period(request: OrderRequest, data: Differences, series: Series) -> int:
    """The period that was given, or that of the dates. 0 if none was asked for and the data suggest none."""
    period = calendar_period(series.times) if request.period is None else request.period
    if not request.wants_season:
        return period if 2 <= period <= min(data.known.sum() / FEWEST_CYCLES, _LONGEST_UNASKED) else 0
    if period < 2:
        raise InputError(
            f"The dates of {series.name} suggest no season, so seasonal_order needs the number of steps in one as its "
            "fourth number, as in 0,1,1,12."
        )
    data.check_season(period)
    return period


def choose_order(request: OrderRequest, period: int, whole: Differences, job: Job) -> OrderChoice:
    """`period` is 0 if no seasonal terms are to be tried."""
    latest = max(LATEST, 10 * period)
    data = Differences.of(whole.subject, whole.levels[-latest:], whole.inputs[-latest:], whole.columns)
    if data.known.sum() < latest / 4 or not data.allows_regressors(constant=False):
        data = whole
    plain, seasonal = request.terms is None, request.seasonal_terms is None and period > 0
    data.check_regressors(constant=False)
    base, findings = choose_differences(data, request.order(period), plain=plain, seasonal=seasonal)
    data, constants = data.under(base), [bool(request.constant)]
    if request.constant is None and base.d + base.D < 2 and data.allows_regressors(constant=True):
        constants = [True, False]
    base = replace(base, constant=constants[0])
    base.check_states()
    data.check_length(base)
    data.check_regressors(base.constant)
    data.check_noise(base)

    search = _Stepwise(data, base, plain, seasonal, job)
    candidates = search.run(toggles=len(constants) > 1)
    if not math.isfinite(candidates[0].aicc):
        raise FitError(f"No ARIMA model could be fitted to {data.subject}. Give an order yourself.")
    reason = list(_reason(candidates, findings))
    if len(data.levels) < len(whole.levels):
        reason.append(f"The order was chosen on the latest {len(data.levels):,} steps.")
    return OrderChoice(findings, candidates, " ".join(reason))


class _Stepwise:
    """From the best of a few usual orders, it moves to the first better neighbour until there is none."""

    def __init__(self, data: Differences, base: Order, plain: bool, seasonal: bool, job: Job) -> None:
        self._data, self._base, self._plain, self._seasonal, self._job = data, base, plain, seasonal, job
        self._tried: dict[Order, TriedOrder] = {}

    def run(self, toggles: bool) -> tuple[TriedOrder, ...]:
        base = self._base
        for p, q, P, Q in _FIRST:
            order = replace(base, p=p, q=q) if self._plain else base
            self._try(replace(order, P=P, Q=Q) if self._seasonal else order)
        if toggles:
            self._try(replace(base, constant=False))
        best: TriedOrder | None = min(self._tried.values(), key=_rank)
        while here := best:
            found = (self._try(order) for order in self._neighbours(here.order, toggles))
            best = next((each for each in found if each and _rank(each) < _rank(here)), None)
        chosen = None
        while chosen is not (chosen := self._simplest()):
            for order in self._neighbours(chosen.order, toggles):
                if order.coefficients <= chosen.order.coefficients:
                    self._try(order)
        others = [each for each in sorted(self._tried.values(), key=lambda each: each.aicc) if each is not chosen]
        if chosen.objection:
            return tuple(replace(each, objection="") if each.aicc < math.inf else each for each in (chosen, *others))
        return chosen, *sorted(others, key=lambda each: bool(each.objection))

    def _simplest(self) -> TriedOrder:
        """Among many neighbours, chance alone gives one with a needless term a slightly lower AICc."""
        ranked = sorted(self._tried.values(), key=_rank)
        close = (each for each in ranked if _rank(each) <= _rank(ranked[0]) + TIE)
        return min(close, key=lambda each: each.order.coefficients)

    def _neighbours(self, order: Order, toggles: bool) -> Iterator[Order]:
        if self._seasonal:
            yield from (replace(order, P=order.P + i, Q=order.Q + j) for i, j in _MOVES)
        if self._plain:
            yield from (replace(order, p=order.p + i, q=order.q + j) for i, j in _MOVES)
        if toggles:
            yield replace(order, constant=not order.constant)

    def _allows(self, order: Order) -> bool:
        plain, seasonal = (order.p, order.q) * self._plain, (order.P, order.Q) * self._seasonal
        most = 1 if order.period > _LONG_SEASON else _MOST_SEASONAL_TERMS
        return order == self._base or (
            all(0 <= count <= _MOST_TERMS for count in plain)
            and all(0 <= count <= most for count in seasonal)
            and sum(plain) + sum(seasonal) <= _MOST_IN_ALL
            and not (order.is_seasonal and self._seasonal and max(plain, default=0) >= order.period)
            and order.states <= STATES
            and max(self._data.needed(order), 3 * order.coefficients) <= self._data.observations
        )

    def _try(self, order: Order) -> TriedOrder | None:
        if order not in self._tried and self._allows(order):
            done = len(self._tried)
            self._job.progress(1 - math.exp(-1.5 * done / _USUAL_COUNT), 1)
            self._tried[order] = self._fitted(order)
        return self._tried.get(order)

    def _fitted(self, order: Order) -> TriedOrder:
        try:
            values, loglik = ExactFit(order, self._data).peak(self._job.silent())
        except FitError:
            return TriedOrder(order, math.nan, math.inf, "It could not be fitted.")
        score = aicc(loglik, len(values), self._data.observations)
        return TriedOrder(order, loglik, score, self._objection(order, values))

    def _objection(self, order: Order, values: Vector) -> str:
        """Such roots come of fitting noise. A single one at 1 only adds a difference, or undoes one that was taken."""
        for polynomial in order.polynomials(len(self._data.columns)):
            is_plain = polynomial.stride == 1
            roots = [root for root in polynomial.inverse_roots(values) if abs(root) > NEAR_CIRCLE]
            at_one = len(roots) == 1 and roots[0].real > 0
            harmless = at_one and (polynomial.is_ar or (order.d if is_plain else order.D))
            if roots and not harmless and (self._plain if is_plain else self._seasonal):
                return f"A root of its {polynomial.title} part is next to the unit circle."
        for ar, ma in cancelling(order, len(self._data.columns), values):
            if self._plain if ar.stride == 1 else self._seasonal:
                return f"A root of its {ar.title} part nearly cancels one of its {ma.title} part."
        return ""


def _rank(candidate: TriedOrder) -> float:
    return candidate.aicc + _BEYOND_CHANCE * bool(candidate.objection)


def _reason(candidates: tuple[TriedOrder, ...], findings: tuple[Finding, ...]) -> Iterator[str]:
    best, tested = candidates[0], {finding.test for finding in findings}
    steps = []
    if STRENGTH in tested:
        steps.append(f"the season's strength calls for {_HOW_MANY[best.order.D]} seasonal difference")
    if KPSS in tested:
        steps.append(f"unit-root tests call for {_HOW_MANY[best.order.d]} difference{'s' * bool(best.order.d > 1)}")
    if said := ", and ".join(steps):
        yield f"{said[0].upper()}{said[1:]}."
    allowed = [each for each in candidates if not each.objection] or [best]
    among = counted(len(allowed), "candidate")
    if (count := len(candidates) - len(allowed)) > 0:
        among += f" ({count} more set aside)"
    if (lowest := min(allowed, key=_rank)) is best:
        yield f"{best.order.label} has the lowest AICc of {among}."
    else:
        gap = decimals(best.aicc - lowest.aicc, 1)
        yield f"Of {among}, {best.order.label} is the simplest within {TIE:g} of the lowest AICc: {gap} above it."
