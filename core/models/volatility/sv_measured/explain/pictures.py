"""The stepper's pictures: the estimate as a bell, the factors' recent past, and what a return does to them."""

import math

import numpy as np

from core.filters.volatility.two_factor import CAP
from core.models.explain.pictures import Curve, Mark, Plane, Role, Sketch
from core.models.explain.sketching import HISTORY, HISTORY_RANGE, bell
from core.models.explain.walk import Stage
from core.models.volatility.sv_measured.record import FactorRecord, LogLevel
from core.models.volatility.units import Units
from core.wording import percent

_NARROWEST = 1e-6
"""The variance at which an estimate without doubt is drawn."""
_ROLES: tuple[Role, Role] = "prior", "posterior"


class FactorPictures:
    def __init__(self, record: FactorRecord, names: tuple[str, ...], noun: str, units: Units) -> None:
        self._record, self._names, self._noun, self._units = record, names, noun, units
        margin = 3.5 * math.sqrt(np.median(record.predicted.variance)) + 0.05
        self._x_range = float(record.filtered.mean.min()) - margin, float(record.filtered.mean.max()) + margin
        self._height = 1 / math.sqrt(math.tau * max(float(np.median(record.smoothed.variance)), _NARROWEST))

    def estimate(self, t: int, stage: Stage) -> Sketch:
        record = self._record

        def curve(label: str, role: Role, level: LogLevel, time: int = t) -> Curve:
            return bell(label, role, level.mean[time], max(level.variance[time], _NARROWEST))

        curves, marks = [curve("Prior", "prior", record.predicted)], []
        if stage is Stage.SMOOTH:
            curves = [curve("Filtered", "posterior", record.filtered), curve("Smoothed", "smoothed", record.smoothed)]
        elif stage is Stage.PREDICT and t > 0:
            curves.insert(0, curve("Last posterior", "previous", record.filtered, t - 1))
        elif stage > Stage.PREDICT and record.readings.seen[t]:
            reading, x = record.predicted.mean[t] + record.forward.innovation[t], np.linspace(*self._x_range, 200)
            scaled = 0.6 * self._height * np.exp(-0.5 * (x - reading) ** 2 / record.var_obs)
            curves.append(Curve("Likelihood (scaled)", "likelihood", x, scaled, "line"))
            marks.append(Mark(f"this {self._noun} alone", "likelihood", reading))
            if stage is Stage.GAIN:
                share = percent(record.forward.gain[t].sum())
                marks.append(Mark(f"{share} of the way", "posterior", record.filtered.mean[t]))
        if stage is Stage.UPDATE:
            curves.append(curve("Posterior", "posterior", record.filtered))
        axis = f"Log level h of the {self._noun}, and the annual volatility at that h"
        return Sketch(axis, self._x_range, self._height, tuple(curves), tuple(marks), self._volatility_at)

    def _volatility_at(self, h: float) -> str:
        return self._units.volatility_at(h + self._record.log_scale)

    def factors(self, t: int, stage: Stage) -> Plane:
        """The observations as dots, the slow factor through them, and the fast one on top of it."""
        record, forward = self._record, self._record.forward
        steps = np.arange(max(t - HISTORY, 0), t + 1)
        means = forward.mean[steps]
        if stage < Stage.UPDATE:
            means[-1] = forward.predicted_mean[t]
        elif stage is Stage.SMOOTH:
            means[-1] += record.backward.revision[t]
        x, levels = (steps - t).astype(float), record.mu + means.cumsum(axis=1)
        shown = record.readings.seen[steps] & ((steps < t) | (stage > Stage.PREDICT))
        observed = record.predicted.mean[steps] + forward.innovation[steps]
        labels = ("μ + slow", "μ + slow + fast") if len(self._names) == 2 else ("μ + factor",)
        curves = [Curve(label, _ROLES[i], x, levels[:, i], "line") for i, label in enumerate(labels)]
        dots = Curve(self._noun.capitalize(), "likelihood", x[shown], observed[shown], "dots")
        return Plane("Steps from this one", "Log level h", (dots, *curves), HISTORY_RANGE)

    def leverage(self, t: int) -> Plane:
        record, z = self._record, float(np.clip(self._record.forward.standardised[t], -50, 50))
        x = max(4.0, 1.1 * abs(z)) * np.linspace(-1, 1, 81)
        curves = [
            Curve(name.capitalize(), _ROLES[i], x, record.leverage[i] * CAP * np.tanh(x / CAP), "line")
            for i, name in enumerate(self._names)
        ]
        marks = (Mark("this return", "likelihood", z),)
        return Plane("Return z, in standard deviations", "Push to the next h", tuple(curves), marks=marks)
