"""Where the peak of the likelihood would forecast badly, a fit that the data like nearly as well takes its place.

A year or two of data often put sigma1 at 0. The slow factor then ignores the observations, and cannot follow a
change of level after the training sample. They may also fail to tell the fast factor from the noise.
"""

from collections.abc import Mapping
from dataclasses import replace

from core.estimation.likelihood import Likelihood
from core.estimation.search import Fit
from core.job import Job
from core.models.volatility.sv_measured.parameters import FAST, PHI1, PHI2, SIGMA1, SIGMA2, SLOW
from core.models.volatility.sv_measured.search import peak_of

_REJECTED = {1: 1.92, 3: 3.91, 6: 6.3}
"""The loss of log-likelihood at which a 5% test rejects so many restrictions."""
_SLOW_SHOCKS = (0.1, 0.07, 0.05, 0.03, 0.02, 0.01, 0.005, 0.002, 0.001)
_SIMPLER = (
    ((SIGMA2,), "Held at 0: the data cannot tell this shock from noise."),
    (FAST, "Held at 0: one factor fits as well as two."),
)
_ORDINARY_LIMITS = {
    SIGMA2.name: "At its limit of 0, as is common: returns alone move the fast factor.",
    PHI2.name: "At its limit of 0: the fast factor lasts one period.",
}


def safeguarded_fit(likelihood: Likelihood, fixed: Mapping[str, float], job: Job) -> Fit:
    """A parameter that the user has fixed is never changed."""
    fit = _listening_fit(likelihood, fixed, job)
    if not fit.warnings or PHI2 not in likelihood.parameters:
        return fit
    for parameters, note in _SIMPLER:
        zeros = {parameter.name: 0.0 for parameter in parameters}
        if not zeros.keys() & fixed.keys():
            simpler = _listening_fit(likelihood, {**fixed, **zeros}, job)
            better = len(simpler.warnings) < len(fit.warnings) and _is_sound(simpler)
            if better and fit.loglik - simpler.loglik < _REJECTED[len(zeros)]:
                return replace(simpler, notes={**simpler.notes, ", ".join(zeros): note})
    return fit


def _listening_fit(likelihood: Likelihood, fixed: Mapping[str, float], job: Job) -> Fit:
    """The peak, or if it cannot tell sigma1 from 0, the fit at the largest sigma1 that the data allow."""
    fit = peak_of(likelihood, fixed, job)
    shock = fit.estimates[SIGMA1.name]
    if shock.fixed or fit.status == "not-converged" or shock.value > (shock.stderr or 0):
        return _noted(fit)
    factors = {p.name: 0.0 for p in (*SLOW, *FAST) if p.name in fit.estimates}
    if fit.loglik - peak_of(likelihood, {**fixed, **factors}, job).loglik < _REJECTED[len(factors)]:
        return _noted(fit)  # Volatility may well be constant, which leaves no level to follow.
    nearby = replace(likelihood, starts=[fit.values[None]])
    for sigma in (sigma for sigma in _SLOW_SHOCKS if sigma > shock.value):
        held = peak_of(nearby, {**fixed, SIGMA1.name: sigma}, job)
        if _is_sound(held) and fit.loglik - held.loglik < _REJECTED[1]:
            note = f"Held at {sigma:g}, which the data allow. Near 0, the estimate could not follow a new level."
            return _noted(held, {SIGMA1.name: note})
    return _noted(fit)


def _is_sound(fit: Fit) -> bool:
    fast = fit.estimates.get(PHI2.name)
    return fit.status != "not-converged" and (fast is None or fast.value <= fit.estimates[PHI1.name].value)


def _noted(fit: Fit, notes: Mapping[str, str] | None = None) -> Fit:
    """With a note for each ordinary limit, in place of its warning."""
    at_zero = [name for name, estimate in fit.estimates.items() if estimate.at_limit and estimate.value == 0]
    ordinary = {name: _ORDINARY_LIMITS[name] for name in at_zero if name in _ORDINARY_LIMITS}
    warnings = tuple(w for w in fit.warnings if w.code != "at-limit" or not ordinary.keys() >= set(w.subjects))
    return replace(fit, warnings=warnings, notes={**ordinary, **(notes or {})})
