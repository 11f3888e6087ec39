"""The pictures of the beta stepper."""

import math

import numpy as np

from core.arrays import Matrix, Vector
from core.filters.linear import garch_regression as kernels
from core.models.beta.paths import Snapshot
from core.models.beta.record import AlphaBeta, BetaRecord, FilteredNoise
from core.models.explain.pictures import Curve, Mark, Plane, Role, Sketch
from core.models.explain.sketching import HISTORY, bell, even_dots, rung, weighted_dots
from core.models.explain.walk import Stage


class BetaPictures:
    def __init__(self, record: BetaRecord) -> None:
        self._record = record
        spreads = np.sqrt(record.filtered.beta_variance[record.filtered.beta_variance > 0])
        self._usual = float(np.median(spreads)) if len(spreads) else abs(record.model.first_beta[0]) / 10 or 1.0
        factors = record.regression.factors
        self._label = "Beta" if len(factors) == 1 else f"Beta on {factors[record.factor]}"
        in_percent = record.relative and not record.model.in_state
        self._scale = 100 if in_percent else 1
        self._noise_label = ("Shock size" if record.model.in_state else "Noise size") + ", %" * in_percent

    def densities(self, t: int, stage: Stage) -> Sketch:
        """Densities of beta. The view is the same in all the phases of a step."""
        r = self._record
        layers: list[tuple[str, Role, AlphaBeta, int]] = [("Prior", "prior", r.predicted, t)]
        if stage is Stage.PREDICT and t > 0:
            layers.insert(0, ("Last posterior", "previous", r.filtered, t - 1))
        elif stage is Stage.UPDATE:
            layers.append(("Posterior", "posterior", r.filtered, t))
        elif stage is Stage.SMOOTH:
            layers = [("Filtered", "posterior", r.filtered, t), ("Smoothed", "smoothed", r.smoothed, t)]
        span, height = self._view(t, (r.filtered, r.smoothed) if stage is Stage.SMOOTH else (r.predicted, r.filtered))
        curves, marks = [], []
        for label, role, source, at in layers:
            mean, variance = source.beta[at], source.beta_variance[at]
            if variance > 0:
                curves.append(bell(label, role, mean, variance))
            elif variance == 0:
                marks.append(Mark(f"{label.lower()}, certain", role, mean))
            elif role != "previous":
                level = 0.08 if role == "prior" else 0.12
                curves.append(Curve(f"{label}: any beta", role, np.array(span), np.full(2, level * height), "line"))
        if Stage.OBSERVE <= stage <= Stage.UPDATE and r.predicted.beta_variance[t] > 0 and not r.regression.resolves(t):
            x = np.linspace(*span, 161)
            curve, reading = self._likelihood(t, x)
            curves.insert(1, Curve("Likelihood (scaled)", "likelihood", x, 0.6 * height * curve, "line"))
            if math.isfinite(reading) and stage is Stage.OBSERVE:
                marks.append(Mark("this return alone", "likelihood", reading))
        if stage is Stage.GAIN and r.filtered.beta_variance[t] > 0:
            marks.append(Mark("new estimate", "posterior", r.filtered.beta[t]))
        return Sketch(self._label, span, height, tuple(curves), tuple(marks))

    def _view(self, t: int, sources: tuple[AlphaBeta, ...]) -> tuple[tuple[float, float], float]:
        known = [(c.beta[t], math.sqrt(c.beta_variance[t])) for c in sources if not math.isnan(c.beta[t])]
        means, spreads = np.array(known or [(0.0, 0.0)]).T
        spreads = np.where(spreads > 0, spreads, self._usual)
        low, high = (means - 3.5 * spreads).min(), (means + 3.5 * spreads).max()
        reach = rung(0.6 * (high - low), 6 * self._usual)
        centre = np.rint((low + high) / reach * 1.5) * reach / 3
        return (centre - reach, centre + reach), rung(0.4 / spreads.min(), 0.55 / self._usual)

    def _likelihood(self, t: int, betas: Vector) -> tuple[Vector, float]:
        """The density of the return at each beta, with the other states integrated out, over its highest; its peak."""
        f, b, z = self._record.forward, self._record.state, self._record.regression.design[t]
        shared, P = f.predicted_covariance[t, b, : len(z)] @ z, f.predicted_covariance[t, b, b]
        slope, v, F, prior = shared / P, f.innovation[t, 0], f.innovation_covariance[t, 0, 0], f.predicted_mean[t, b]
        misses = (v - slope * (betas - prior)) ** 2 / max(F - shared * slope, 1e-9 * F)
        return np.exp(-0.5 * (misses - misses.min())), prior + v / slope if slope else math.nan

    def variance_path(self, t: int, noise: FilteredNoise) -> Plane:
        """The GARCH deviation so far, the noises that fed it, and where this one takes it."""
        steps = np.arange(max(t - HISTORY, 0), t + 1)
        ago, scale = (steps - t).astype(float), self._scale
        sizes = scale * np.sqrt(noise.mean[steps] ** 2 + noise.error_variance[steps])
        path, after = scale * np.sqrt(noise.variance[steps]), scale * np.sqrt(noise.following[t : t + 1])
        usual = 3 * scale * math.sqrt(noise.variance[0]) or 1.0
        return Plane(
            "Steps from now",
            self._noise_label,
            (
                Curve("Seen √e", "likelihood", ago, sizes, "dots", np.where(steps == t, 11.0, 4.0)),
                Curve("Expected √s", "prior", ago, path, "line"),
                Curve("Next", "posterior", np.ones(1), after, "dots", np.array([11.0])),
            ),
            (-HISTORY, 4.0),
            (0.0, rung(max(1.05 * sizes.max(), 1.05 * path.max(), usual), usual)),
        )

    def cloud(self, snapshot: Snapshot, stage: Stage) -> Plane:
        """A dot for each path: its noise against its beta, with its weight for area."""
        cloud, survivors = snapshot.cloud, snapshot.survivors
        count = len(cloud)
        updated, predicted = kernels.BETA + self._record.factor, kernels.PRIOR_BETA - self._record.factor
        shown, heavy = even_dots(count), weighted_dots(cloud[:, kernels.WEIGHT])

        def dots(label: str, role: Role, paths: Matrix, beta: int, weight: int | None) -> Curve:
            weights = np.ones(len(paths)) if weight is None else count * np.exp(paths[:, weight])
            x = self._scale * np.sqrt(paths[:, kernels.VARIANCE])
            return Curve(label, role, x, paths[:, beta], "dots", (4.5 * np.sqrt(weights)).clip(1.5, 20))

        if stage < Stage.GAIN:
            curves = [dots("Predicted", "prior", cloud[heavy], predicted, kernels.PRIOR_WEIGHT)]
        elif stage is Stage.UPDATE and survivors is not None:
            curves = [
                dots("Weighted", "previous", cloud[heavy], updated, kernels.WEIGHT),
                dots("Resampled", "posterior", cloud[survivors[shown]], updated, None),
            ]
        else:
            curves = [dots("Updated", "posterior", cloud[heavy], updated, kernels.WEIGHT)]
        betas = cloud[heavy][:, [updated, predicted]]
        margin = max(0.08 * float(np.ptp(betas)), 0.02 * self._usual)
        widest = self._scale * math.sqrt(cloud[heavy, kernels.VARIANCE].max()) or 1.0
        span = float(betas.min()) - margin, float(betas.max()) + margin
        return Plane(self._noise_label, self._label, tuple(curves), (0.0, 1.08 * widest), span)
