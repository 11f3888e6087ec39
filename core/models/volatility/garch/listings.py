"""The tables that GARCH shows beside its estimates."""

from collections.abc import Sequence

from core.estimation.parameters import Parameter
from core.estimation.search import Fit
from core.models.base import Listing
from core.models.volatility.garch.search import Candidate
from core.wording import decimals, number


def _both_errors(parameters: Sequence[Parameter], fit: Fit) -> dict[str, tuple[float, float]]:
    """Robust and Hessian errors in the parameters' own units, for those that have them."""
    slopes = {i: parameters[i].slope(fit.values[i]) for i in fit.spreads}
    return {parameters[i].name: (slopes[i] * s.sandwich, slopes[i] * s.hessian) for i, s in fit.spreads.items()}


def standard_errors(parameters: Sequence[Parameter], fit: Fit) -> Listing:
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


def orders(ranking: Sequence[Candidate], fit: Fit) -> Listing:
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
