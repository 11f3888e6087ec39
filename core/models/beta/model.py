"""The CAPM with a drifting alpha and beta, and constant or GARCH noise (Habibi 2017).

y_t = alpha_t + beta_t x_t + zeta_t        beta_t = mu + phi (beta_{t-1} - mu) + u_t
"""

import itertools
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from core.arrays import Matrix, Vector
from core.data.series.panel import Need, Offer, Panel
from core.errors import InputError
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Estimate, Parameter
from core.estimation.search import Fit
from core.filters.linear import engine as linear
from core.filters.linear.garch_regression import NoiseModel, filtered_noise
from core.job import Job
from core.messages import Message
from core.models.base import Derived, Model, too_little
from core.models.beta import parameters as declared
from core.models.beta.checks import pairing_warnings, resolves_beta, why_no_beta
from core.models.beta.explain.kalman_walk import BetaKalmanWalk
from core.models.beta.explain.path_walk import PathWalk
from core.models.beta.paths import Paths
from core.models.beta.record import BetaRecord, FilteredNoise
from core.models.beta.regression import DriftingRegression, LeastSquares, level_opening
from core.models.explain.walk import Walk
from core.models.settings import Value, resolve
from core.wording import counted

_NO_RECORD = np.zeros((0, len(FilteredNoise._fields)))
_NOMINAL_LINE = LeastSquares(1.0, 1e-4, 1e-4)
"""Gives the sliders their ranges where the data cannot."""
_TRIAL_PATHS = 300
_TRIAL_SHARES = tuple(0.7**k for k in range(10))


class BetaTrack(BetaRecord):
    """What a run gives: alpha and beta before, with and long after each return."""

    @property
    def loglik_terms(self) -> Vector:
        return self.forward.loglik

    def innovations(self) -> Vector:
        """One-step errors over their standard deviations. NaN at the steps that are spent on the diffuse start."""
        variance = self.forward.innovation_covariance[:, 0, 0].copy()
        variance[np.flatnonzero(self.regression.start.gains[:, 0])] = np.nan
        return self.forward.innovation[:, 0] / np.sqrt(variance)

    def walk(self) -> Walk:
        return BetaKalmanWalk(self) if self.paths is None else PathWalk(self, self.paths)


class Beta(Model):
    """Fitted on the first `train` pairs of returns, and run over all of them."""

    name = "beta"
    title = "Drifting beta"
    description = "An asset's alpha and beta against the market, tracked by a Kalman filter."
    declared_settings = declared.SETTINGS

    def __init__(self, panel: Panel, settings: Mapping[str, Value], train: int | None = None) -> None:
        super().__init__(panel, settings, train)
        self.panel, self.series = panel, panel.series
        (market,) = panel.with_role("market").values()
        alpha = self.settings["alpha"] != "none"
        self.refusal = why_no_beta(self.series, market, alpha, train)
        self.train = self.observations = n = train or len(self.series)
        if self.settings["beta"] == "random-walk" and not resolves_beta(market.values[:n], alpha):
            other = " or set alpha to none" * bool(market.values[:n].any())
            raise InputError(f"{self.refusal} To filter at fixed values, make beta mean-reverting{other}.")
        found = [too_little(self.refusal)] if self.refusal else pairing_warnings(self.series, market, n)
        self.warnings = (*panel.warnings, *found)
        y, x = self.series.values, level_opening(market.values, alpha, n)
        self._whole = DriftingRegression(y, x, self.settings)
        self._training = self._whole if n == len(y) else DriftingRegression(y[:n], x[:n], self.settings)
        self._line = _NOMINAL_LINE if self.refusal else LeastSquares.of(y[:n], x[:n], alpha)
        self.parameters = tuple(map(self._suited, self.declared_parameters(self.settings)))
        self._names = [parameter.name for parameter in self.parameters]
        if self._whole.garch:
            self.likelihood_name = "quasi-log-likelihood"  # type: ignore[misc]

    @classmethod
    def needs(cls, settings: Mapping[str, Value], offer: Offer) -> tuple[Need, ...]:
        pair = Need("return"), Need("market", str(settings["market"]))
        rate = Need("riskfree", str(settings["riskfree"]), unit=str(settings["riskfree_unit"]))
        return (*pair, rate) if rate.column else pair

    @classmethod
    def declared_parameters(cls, settings: Mapping[str, Value]) -> tuple[Parameter, ...]:
        return declared.declared(resolve(cls.declared_settings, settings))

    def _suited(self, parameter: Parameter) -> Parameter:
        """With a size and a slider in the units of the data."""
        line = self._line
        reach = max(abs(line.beta), line.beta_size) * 2
        return {
            "var_obs": declared.VAR_OBS.sized(line.variance),
            "var_alpha": declared.VAR_ALPHA.sized(line.variance / self.train),
            "var_beta": declared.VAR_BETA.sized(line.beta_size**2 / self.train),
            "mean_beta": replace(declared.MEAN_BETA, size=line.beta_size, span=(line.beta - reach, line.beta + reach)),
        }.get(parameter.name, parameter)

    def _model(self, values: Vector) -> NoiseModel:
        return self._whole.model(dict(zip(self._names, map(float, values), strict=True)))

    def likelihood(self, job: Job) -> Likelihood:
        r = self._training
        y = r.y.reshape(-1, 1)

        def objective(values: Vector, data: Vector, constants: Vector) -> float:
            job.check()
            model = self._model(values)
            if r.garch:
                return filtered_noise(r.y, r.x, r.start.gains, model, _NO_RECORD)
            return linear.loglik(y, r.system(model))

        def terms(values: Vector) -> Vector:
            job.check()
            model = self._model(values)
            return _noise(r, model).loglik if r.garch else linear.run_filter(y, r.system(model)).loglik

        return Likelihood(
            self.parameters,
            objective,
            r.y,
            np.zeros(0),
            terms=terms,
            starts=self._starts(),
            iterations=int(self.settings["max_iterations"]),
        )

    def fit(self, fixed: Mapping[str, float], job: Job) -> Fit:
        """With GARCH in the state, drawn paths need a news share of their own.

        The filtered square of a hidden shock varies far less than the true one, and the quasi-likelihood makes up for
        that with a larger share. Paths drawn with it would sink towards zero and give bands that are too narrow.
        """
        self.check_estimable(fixed)
        fit, name = super().fit(fixed, job), declared.GARCH_SHARE.name
        drawn = self._training.in_state and self.settings["method"] != declared.FILTERED_NOISE
        if not drawn or name in fixed or self._model(fit.values).a == 0:
            return fit
        fitted, seed = dict(zip(self._names, map(float, fit.values), strict=True)), int(self.settings["seed"])

        def particle_loglik(share: float) -> float:
            model = self._training.model(fitted | {name: share})
            return float(Paths(self._training, model, True, _TRIAL_PATHS, seed, job.silent()).loglik.sum())

        share = max((fitted[name] * part for part in _TRIAL_SHARES), key=particle_loglik)
        fit = super().fit({**fixed, name: share}, job)
        note = Message(
            "chosen-on-grid",
            f"{name} was chosen by the particle filter's likelihood, on a coarse grid, so it has no standard error.",
        )
        return replace(
            fit,
            status="converged" if fit.status == "fixed" else fit.status,
            estimates={**fit.estimates, name: Estimate(share)},
            warnings=(*fit.warnings, note),
        )

    def _starts(self) -> list[Matrix]:
        """Local optima differ in what moves and how fast, so each family covers one such story.

        A drift of (k / n)^2 times the noise is one that the filter follows with a memory of n / k steps.
        """
        line, n = self._line, self.train
        slow, brisk, fast = [(k / n) ** 2 for k in (2, 6)], [min(20 / n, 0.25) ** 2, 10 / n**1.5], [0.02, 0.2]
        stories = [(slow, slow + brisk, [0.98, 0.998]), (slow, fast, [0.6, 0.9]), (brisk + fast, slow + brisk, [0.95])]
        if self._whole.reverting:
            stories.append((slow, [0.1, 0.5], [-0.6, 0.0]))
        clusters = [([0.9, 0.98], [0.05, 0.15]), ([0.5], [0.5])][: 1 + self._whole.garch]
        families = []
        for (alphas, betas, phis), (persistences, shares) in itertools.product(stories, clusters):
            options = {
                "var_obs": [0.6 * line.variance, 0.95 * line.variance],
                "var_alpha": [ratio * line.variance for ratio in alphas],
                "var_beta": [ratio * line.beta_size**2 for ratio in betas],
                "phi": phis,
                "mean_beta": [line.beta],
                "garch_persistence": persistences,
                "garch_share": shares,
            }
            families.append(np.array(list(itertools.product(*(options[name] for name in self._names)))))
        return families

    def run(self, values: Vector, job: Job) -> BetaTrack:
        r, model, method = self._whole, self._model(values), self.settings["method"]
        noise = paths = None
        if r.garch and method != declared.FILTERED_NOISE:
            count, seed = int(self.settings["paths"]), int(self.settings["seed"])
            paths = Paths(r, model, method == declared.PARTICLE, count, seed, job)
            forward, backward = paths.passes()
        else:
            noise = _noise(r, model) if r.garch else None
            y, system = r.y.reshape(-1, 1), r.system(model, noise.variance if noise else None)
            forward = linear.run_filter(y, system)
            job.check()
            backward, _ = linear.run_smoother(y, system, forward)
        if not np.isfinite(forward.loglik).all():
            raise InputError("These values leave no room for noise in some of the returns. Raise var_obs.")
        if not (np.isfinite(backward.mean).all() and np.isfinite(backward.covariance).all()):
            raise InputError("These variances are too far from the size of the returns to work with. Reset them.")
        meaning = self.series.meaning
        return BetaTrack(r, model, forward, backward, meaning != "levels", noise, paths, meaning == "prices")

    def derived(self, values: Vector) -> tuple[Derived, ...]:
        model = self._model(values)
        shock = math.sqrt(model.var_beta)
        found = [
            Derived.of("beta_shock", "Typical shock to beta", shock, "The standard deviation of one period's shock.")
        ]
        if self._whole.reverting:
            spread = math.sqrt(model.first_variance)
            found += [
                Derived.of(
                    "beta_spread", "Spread of beta", spread, "Its standard deviation around its long-run level."
                ),
                _half_life("beta_half_life", "Half-life of beta", "a shock to beta", model.phi),
            ]
        if self._whole.garch:
            found += [
                Derived.of("garch_omega", "GARCH base ω", model.omega, "The constant of the GARCH recursion."),
                Derived.of("garch_a", "GARCH reaction a", model.a, "The weight of the last squared noise."),
                Derived.of("garch_b", "GARCH memory b", model.b, "The weight of the last variance."),
                _half_life("garch_half_life", "Half-life of variance", "a rise in variance", model.a + model.b),
            ]
        return tuple(found)

    def cautions(self, values: Vector) -> tuple[Message, ...]:
        if not self._whole.garch:
            return ()
        model = self._model(values)
        if model.a == 0 or model.omega == 0:
            text = "At these values the GARCH variance never moves, so this is the constant-noise filter."
            return (Message("constant-garch", text),)
        if self.settings["method"] == declared.AVERAGE:
            text = (
                "The paper's average draws its variance paths without looking at the returns, so it cannot tell "
                "calm periods from turbulent ones. The other two methods can."
            )
            return (Message("blind-average", text),)
        return ()


def _noise(regression: DriftingRegression, model: NoiseModel) -> FilteredNoise:
    record = np.empty((len(regression.y), len(FilteredNoise._fields)))
    filtered_noise(regression.y, regression.x, regression.start.gains, model, record)
    return FilteredNoise(*record.T.copy())


def _half_life(name: str, label: str, subject: str, kept: float) -> Derived:
    periods = math.log(0.5) / math.log(kept) if kept > 0 else None
    text = "–" if periods is None else counted(periods, "period")
    return Derived(name, label, periods, text, f"The time in which half of {subject} fades.")
