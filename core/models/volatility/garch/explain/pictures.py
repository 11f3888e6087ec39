"""The pictures of the GARCH family's stepper."""

import math
from collections.abc import Mapping
from itertools import cycle

import numpy as np

from core.arrays import Vector
from core.models.explain.pictures import Curve, Mark, Role, Sketch
from core.models.explain.sketching import rung
from core.models.explain.walk import Stage
from core.models.volatility.garch.record import GarchRecord
from core.models.volatility.units import Units

_ROLES: tuple[Role, ...] = ("previous", "likelihood", "prior", "posterior")


def _at_least(needed: float, usual: float) -> float:
    """An axis that grows by doubling, and never shrinks below `usual`."""
    return rung(max(usual, needed), usual)


class GarchPictures:
    def __init__(self, record: GarchRecord, units: Units) -> None:
        self._record, self._units = record, units
        self._h = record.variances
        calm, self._usual = np.sqrt(np.quantile(self._h, [0.1, 0.5], method="lower"))
        self._peak = math.exp(record.errors.log_density(np.linspace(-2, 2, 201)).max())
        self._height = self._peak / calm
        self._scale = 100 if units.relative else 1
        self._unit = ", %" if units.relative else ""

    def of(self, t: int, stage: Stage, shares: Mapping[str, float]) -> tuple[Sketch, ...]:
        """An update shows the `shares` of the next variance's parts, and without any the next density."""
        if stage is Stage.GAIN:
            return (self._news_impact(t),)
        return (_shares(shares),) if shares else (self._density(t + (stage is Stage.UPDATE), stage),)

    def _reach(self, t: int, shock: float) -> float:
        return _at_least(max(2.5 * math.sqrt(self._h[t]), 1.1 * abs(shock)), 5 * self._usual)

    def _bell(self, label: str, role: Role, t: int, reach: float) -> Curve:
        variance, mu = self._h[t], self._record.location[t]
        shocks = np.union1d(np.linspace(-reach, reach, 81), math.sqrt(variance) * np.linspace(-4, 4, 81))
        density = np.exp(self._record.errors.log_likelihood(shocks, variance))
        return Curve(label, role, self._scale * (mu + shocks), density, "area" if role == "prior" else "dashed")

    def _density(self, t: int, stage: Stage) -> Sketch:
        mu, seen = self._record.location[t], stage is Stage.OBSERVE
        r = self._record.returns[t] if seen else mu
        reach = self._reach(t, r - mu)
        curves = [self._bell("Predicted", "prior", t, reach)]
        if t and not seen:
            curves.insert(0, self._bell("Last prediction", "previous", t - 1, reach))
        return Sketch(
            f"{'The next' if stage is Stage.UPDATE else 'This'} period's {self._units.noun}{self._unit}",
            (self._scale * (mu - reach), self._scale * (mu + reach)),
            _at_least(self._peak / math.sqrt(self._h[t]) / 1.05, self._height),
            tuple(curves),
            (Mark(f"actual {self._units.with_move(r)}", "likelihood", self._scale * r),) if seen else (),
        )

    def _news_impact(self, t: int) -> Sketch:
        """The next volatility for each shock that this period could have brought."""
        record, e = self._record, self._record.shocks[t]
        reach = self._reach(t, e)

        def annual(variances: Vector) -> Vector:
            return self._scale * self._units.annual(variances)

        shocks, actual = np.linspace(-reach, reach, 121), np.array([e])
        z = np.tile(shocks / math.sqrt(self._h[t]), (2, 1))
        inputs = np.broadcast_to(record.columns[1 + len(record.regressors) :, t, None, None], (record.inputs, *z.shape))
        after = record.continued(t, z, inputs, record.c, hindsight=True).variances[1]
        x, curve = self._scale * shocks, annual(np.minimum(after, 1e130))
        now, usual = annual(np.full(2, self._h[t])), self._scale * self._units.annual(self._usual**2)
        return Sketch(
            f"News impact: the shock e{self._unit}",
            (x[0], x[-1]),
            _at_least(max(curve.max(), now[0]), 2.5 * usual),
            (
                Curve("Before", "prior", x[[0, -1]], now, "dashed"),
                Curve("Next volatility", "posterior", x, curve, "line"),
                Curve(
                    "This shock",
                    "likelihood",
                    self._scale * actual,
                    annual(self._h[t + 1 : t + 2]),
                    "dots",
                    np.array([13.0]),
                ),
            ),
            y_label=f"Vol.{self._unit}",
        )


def _shares(shares: Mapping[str, float]) -> Sketch:
    """One bar, divided."""
    edges = 100 * np.cumsum([0.0, *shares.values()])
    blocks = tuple(
        Curve(f"{label} {right - left:.0f}%", role, np.repeat([left, right], 2), np.array([0.0, 1.0, 1.0, 0.0]))
        for label, role, left, right in zip(shares, cycle(_ROLES), edges, edges[1:], strict=False)
    )
    return Sketch("Share of the next variance, %", (-1.0, 101.0), 1.3, blocks)
