"""The pictures of the GARCH stepper."""

import math

import numpy as np

from core.arrays import Vector
from core.models.explain.pictures import Curve, Mark, Role, Sketch
from core.models.explain.sketching import rung
from core.models.explain.walk import Stage
from core.models.volatility.garch.record import GarchRecord
from core.models.volatility.units import Units

_PARTS: tuple[tuple[str, Role], ...] = (("Base ω", "previous"), ("News N", "likelihood"), ("Memory M", "prior"))


def _at_least(needed: float, usual: float) -> float:
    """An axis that grows by doubling, and never shrinks below `usual`."""
    return rung(max(usual, needed), usual)


class GarchPictures:
    def __init__(self, record: GarchRecord, units: Units) -> None:
        self._record, self._units, self._c = record, units, record.coefficients
        self._h = record.variances[record.lead :]
        calm, self._usual = np.sqrt(np.quantile(self._h, [0.1, 0.5], method="lower"))
        self._peak = math.exp(record.errors.log_density(np.linspace(-2, 2, 201)).max())
        self._height = self._peak / calm
        self._scale = 100 if units.relative else 1
        self._unit = ", %" if units.relative else ""

    def of(self, t: int, stage: Stage) -> tuple[Sketch, ...]:
        if stage is Stage.GAIN:
            return (self._news_impact(t),)
        return (self._shares(t),) if stage is Stage.UPDATE else (self._density(t, stage),)

    def _reach(self, t: int, shock: float) -> float:
        return _at_least(max(2.5 * math.sqrt(self._h[t]), 1.1 * abs(shock)), 5 * self._usual)

    def _bell(self, label: str, role: Role, variance: float, reach: float) -> Curve:
        shocks = np.union1d(np.linspace(-reach, reach, 81), math.sqrt(variance) * np.linspace(-4, 4, 81))
        density = np.exp(self._record.errors.log_likelihood(shocks, variance))
        return Curve(label, role, self._scale * (self._c.mu + shocks), density, "area" if role == "prior" else "dashed")

    def _density(self, t: int, stage: Stage) -> Sketch:
        r, mu, seen = self._record.returns[t], self._c.mu, stage is Stage.OBSERVE
        reach = self._reach(t, r - mu if seen else 0.0)
        curves = [self._bell("Predicted", "prior", self._h[t], reach)]
        if t and not seen:
            curves.insert(0, self._bell("Last prediction", "previous", self._h[t - 1], reach))
        return Sketch(
            f"This period's return{self._unit}",
            (self._scale * (mu - reach), self._scale * (mu + reach)),
            _at_least(self._peak / math.sqrt(self._h[t]) / 1.05, self._height),
            tuple(curves),
            (Mark(f"actual {self._units.amount(r)}", "likelihood", self._scale * r),) if seen else (),
        )

    def _news_impact(self, t: int) -> Sketch:
        """The next volatility for each shock that this period could have brought."""
        c, e = self._c, self._record.returns[t] - self._c.mu
        reach = self._reach(t, e)

        def impact(shocks: Vector) -> Vector:
            return (c.alpha[0] + c.gamma * (shocks < 0)) * shocks**2

        def annual(variances: Vector) -> Vector:
            return self._scale * self._units.annual(variances)

        shocks, actual = np.linspace(-reach, reach, 121), np.array([e])
        quiet = max(self._h[t + 1] - impact(actual)[0], c.omega)
        x, curve = self._scale * shocks, annual(quiet + impact(shocks))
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

    def _shares(self, t: int) -> Sketch:
        """One bar, divided."""
        amounts = [self._c.omega, self._record.news[t + 1], self._record.memory[t + 1]][: 2 + bool(self._record.form.q)]
        edges = 100 * np.cumsum([0.0, *amounts]) / self._h[t + 1]
        blocks = tuple(
            Curve(f"{label} {right - left:.0f}%", role, np.repeat([left, right], 2), np.array([0.0, 1.0, 1.0, 0.0]))
            for (label, role), left, right in zip(_PARTS, edges, edges[1:], strict=False)
        )
        return Sketch("Share of the next variance, %", (-1.0, 101.0), 1.3, blocks)
