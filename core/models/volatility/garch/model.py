"""GARCH(p, q), with an optional GJR term and a choice of errors.

    r_t = mu + e_t
    h_t = omega + sum_i alpha_i e_{t-i}^2 + gamma_1 I(e_{t-1} < 0) e_{t-1}^2 + sum_j beta_j h_{t-j}

The variance h_t of e_t is a function of the earlier returns, so there is nothing to smooth and no band.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from core.arrays import Vector
from core.data.series.panel import Panel
from core.distributions.base import Distribution
from core.errors import InputError
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Parameter
from core.estimation.search import Fit, positions
from core.filters.volatility import garch
from core.job import Job
from core.messages import Message
from core.models.base import Derived, Listing
from core.models.settings import MAX_ITERATIONS, Setting, Value, resolve
from core.models.volatility.base import VolatilityModel, half_life, long_run_volatility
from core.models.volatility.errors import ERRORS, errors_setting
from core.models.volatility.garch.form import LONGEST_LAG, Form
from core.models.volatility.garch.record import GarchRecord
from core.models.volatility.garch.search import HIGHEST_ORDER, Candidate, Search, rank_orders
from core.models.volatility.garch.track import GarchTrack
from core.models.volatility.trading import ZEROS
from core.models.volatility.units import Units
from core.wording import decimals, number

_GIVEN = ("order", "given")


def _form(settings: Mapping[str, Value]) -> Form:
    """Before an order search, the order is (1, 1)."""
    p, q = (int(settings["p"]), int(settings["q"])) if settings["order"] == "given" else (1, 1)
    return Form(p, q, bool(settings["gjr"]), settings["mean"] == "constant", ERRORS[str(settings["errors"])])


class Garch(VolatilityModel):
    name = "garch"
    title = "GARCH"
    description = "The next variance is a base, plus a share of the latest squared shocks and of the latest variances."
    declared_settings = (
        Setting(
            "order",
            "Order",
            f"Use the given p and q, or try all up to {HIGHEST_ORDER} and keep the order with the lowest AIC.",
            "given",
            choices=("given", "aic"),
            labels=("Given", "Lowest AIC"),
        ),
        Setting("p", "News lags p", "How many alphas: past squared shocks.", 1, (), 1, LONGEST_LAG, _GIVEN),
        Setting("q", "Memory lags q", "How many betas: past variances. 0 gives ARCH.", 1, (), 0, LONGEST_LAG, _GIVEN),
        Setting("gjr", "Asymmetry (GJR)", "Let a fall move the variance by more, or less, than a rise.", False),
        errors_setting("The law of a return given its variance: normal, or Student-t with fatter tails."),
        Setting("mean", "Mean", "Estimate the average return, or take it as zero.", "constant", ("constant", "zero")),
        Setting(
            "standard_errors",
            "Standard errors",
            "Robust (sandwich) errors hold even if the law of the errors is wrong. Hessian errors need it to be right.",
            "robust",
            choices=("robust", "hessian"),
            advanced=True,
        ),
        ZEROS,
        MAX_ITERATIONS,
    )

    def __init__(self, panel: Panel, settings: Mapping[str, Value], train: int | None = None) -> None:
        super().__init__(panel, settings, train)
        self._returns = np.array(self.returns, float)
        self._search = Search(
            self._returns[: self.train],
            _form(self.settings),
            int(self.settings["max_iterations"]),
            robust=self.settings["standard_errors"] == "robust",
            suited=not self.refusal,
        )
        self._ranking: list[Candidate] = []

    @classmethod
    def declared_parameters(cls, settings: Mapping[str, Value]) -> tuple[Parameter, ...]:
        return _form(resolve(cls.declared_settings, settings)).parameters()

    def _zero_treatment(self) -> str:
        if not (form := _form(self.settings)).normal:
            title = form.errors.distribution.title
            return f"{title} errors mistake them for very fat tails, which distorts the fit. Use normal errors."
        return super()._zero_treatment()

    def _chosen(self, job: Job | None = None) -> Search:
        """The order search waits until it is needed, which is normally in `fit`, where it can be cancelled."""
        if self.settings["order"] == "given" or self.refusal:
            return self._search
        self._ranking = self._ranking or rank_orders(self._search, job or Job())
        return self._ranking[0].search

    @property
    def form(self) -> Form:
        return self._chosen().form

    @property
    def parameters(self) -> tuple[Parameter, ...]:  # type: ignore[override]
        return self._chosen().likelihood.parameters

    def likelihood(self, job: Job) -> Likelihood:
        return self._chosen(job).likelihood

    def _fit(self, fixed: Mapping[str, float], job: Job) -> Fit:
        search = self._chosen(job)
        if self._ranking and not fixed:
            return self._ranking[0].fit
        if fixed:
            self._check(fixed)
        return search.fit(fixed, job)

    def resume(self, fit: Fit, job: Job) -> None:
        self._chosen(job)

    def _check(self, fixed: Mapping[str, float]) -> None:
        names = [parameter.name for parameter in self.parameters]
        absent = [name for name in fixed if name not in names and name.startswith(("alpha", "beta"))]
        if self._ranking and absent:
            raise InputError(
                f"The lowest AIC is that of {self.form.title}, which has no {absent[0]}. Free it, or give the order."
            )
        positions(self.parameters, fixed)
        if {"alpha1", "gamma1"} <= fixed.keys() and (fall := fixed["alpha1"] + fixed["gamma1"]) < 0:
            raise InputError(
                f"alpha1 + gamma1 must be at least 0, not {fall:g}: a large fall would make the variance negative."
            )

    def _filter(self, values: Vector, job: Job) -> GarchTrack:
        return GarchTrack(GarchRecord.of(self._returns, self.train, self._chosen(job).form, values))

    def _unpacked(self, values: Vector) -> tuple[garch.GarchCoefficients, Distribution]:
        c = garch.unpack(np.array(values, dtype=float), self.form.shape())
        return c, self.form.distribution(c.theta)

    def derived(self, values: Vector, units: Units) -> tuple[Derived, ...]:
        c, errors = self._unpacked(values)
        share = _persistence(c, errors)
        variance = c.omega / (1 - share) if share < 1 else None
        chosen = Derived("order", "Order", None, self.form.title, "The order with the lowest AIC.")
        return (
            *[chosen] * bool(self._ranking),
            Derived.of(
                "persistence",
                "Persistence",
                share,
                "The alphas, the betas and the share of gamma1 that falls carry (half, if errors are symmetric), "
                "added up. Below 1, variance returns to a long-run level.",
            ),
            half_life(_decay(c, errors), units, self.pace),
            long_run_volatility(variance, units),
            Derived.of(
                "long_run_variance", "Long-run variance", variance, "omega / (1 − persistence), per observation."
            ),
        )

    def cautions(self, values: Vector) -> tuple[Message, ...]:
        form, (c, errors), found = self.form, self._unpacked(values), []
        if form.gjr and values[form.gamma1] < c.gamma:
            text = (
                "alpha1 + gamma1 is negative, so a large fall could make the variance negative. "
                f"The run uses gamma1 = {number(c.gamma)}, the lowest that is safe."
            )
            found.append(Message("negative-fall-weight", text, ["alpha1 + gamma1"], "is negative"))
        if (share := _persistence(c, errors)) >= 1:
            finding = f"Persistence is {number(share)}, not below 1"
            text = (
                f"{finding}: shocks never fade, there is no long-run variance, and forecasts grow without limit. "
                "A break in the level of volatility often causes this."
            )
            found.append(Message("not-stationary", text, finding=finding))
        if not any(c.alpha.tolist()) and not c.gamma:
            finding = "With every alpha at 0 the variance ignores the returns"
            found.append(Message("no-clustering", f"{finding}: no clustering is modelled.", finding=finding))
        return tuple(found)

    def listing(self, fit: Fit) -> Listing:
        if self._ranking:
            return _list_orders(self._ranking, fit)
        return _list_standard_errors(self.parameters, fit)


def _persistence(c: garch.GarchCoefficients, errors: Distribution) -> float:
    """gamma counts by the share of the variance that falls carry."""
    return float(sum(c.alpha.tolist()) + c.gamma * errors.fall_share + sum(c.beta.tolist()))


def _decay(c: garch.GarchCoefficients, errors: Distribution) -> float:
    """The rate at which a forecast nears its long-run level: the largest root of the recursion for expected variance.

    With one lag that is the persistence. With more, shocks fade more slowly than the persistence suggests.
    """
    lags, share = max(len(c.alpha), len(c.beta)), _persistence(c, errors)
    if lags == 1 or share >= 1:
        return share
    weights = np.zeros(lags)
    weights[: len(c.alpha)] += c.alpha
    weights[: len(c.beta)] += c.beta
    weights[0] += c.gamma * errors.fall_share
    return float(np.abs(np.roots([1, *-weights])).max())


def _both_errors(parameters: Sequence[Parameter], fit: Fit) -> dict[str, tuple[float, float]]:
    """Robust and Hessian errors in the parameters' own units, for those that have them."""
    slopes = {i: parameters[i].slope(fit.values[i]) for i in fit.spreads}
    return {parameters[i].name: (slopes[i] * s.sandwich, slopes[i] * s.hessian) for i, s in fit.spreads.items()}


def _list_standard_errors(parameters: Sequence[Parameter], fit: Fit) -> Listing:
    errors, rows = _both_errors(parameters, fit), []
    for parameter, estimate in zip(parameters, fit.estimates.values(), strict=True):
        if parameter.name in errors:
            robust, hessian = errors[parameter.name]
            cells = number(robust), number(hessian), decimals(robust / hessian), ""
        else:
            why = "fixed" if estimate.fixed else "at its limit" if estimate.at_limit else "not determined"
            cells = "–", "–", "–", why
        rows.append((f"{parameter.symbol}  {parameter.label}", number(estimate.value), *cells))
    return Listing(
        "Standard errors",
        ("Parameter", "Estimate", "Robust", "Hessian", "Ratio", "Note"),
        tuple(rows),
        "Hessian errors hold only if the law of the errors is right. Robust (sandwich) errors do not need that. "
        "A ratio well above 1 points to fatter tails than the model has.",
    )


def _list_orders(ranking: Sequence[Candidate], fit: Fit) -> Listing:
    """The order search, with both kinds of standard error of the chosen order in its note."""
    best, by_bic = ranking[0], min(ranking, key=lambda candidate: candidate.bic)
    rows = []
    for candidate in ranking:
        notes = {
            "used": candidate is best,
            "lowest BIC": candidate is by_bic,
            "at a limit": candidate.fit.status == "boundary",
            "not converged": candidate.fit.status == "not-converged",
        }
        figures = candidate.fit.loglik, candidate.aic, candidate.aic - best.aic, candidate.bic
        note = ", ".join(text for text, holds in notes.items() if holds)
        rows.append((candidate.search.form.title, *map(decimals, figures), note))
    note = "Lower is better, and a gap under 2 is no real difference. Orders are compared with no parameter fixed."
    if errors := _both_errors(best.search.likelihood.parameters, fit):
        pairs = (f"{name} {number(robust, 3)} / {number(hessian, 3)}" for name, (robust, hessian) in errors.items())
        note += f"\n\nStandard errors, robust / Hessian: {'; '.join(pairs)}."
    return Listing("Orders", ("Order", "Log-likelihood", "AIC", "AIC gap", "BIC", "Note"), tuple(rows), note)
