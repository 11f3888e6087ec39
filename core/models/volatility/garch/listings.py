"""The table of both kinds of standard error."""

from collections.abc import Sequence

from core.estimation.parameters import Parameter
from core.estimation.search import Fit
from core.models.base import Listing
from core.wording import decimals, number


def both_errors(parameters: Sequence[Parameter], fit: Fit) -> dict[str, tuple[float, float]]:
    """Robust and Hessian errors in the parameters' own units, for those that have them."""
    slopes = {i: parameters[i].slope(fit.values[i]) for i in fit.spreads}
    return {parameters[i].name: (slopes[i] * s.sandwich, slopes[i] * s.hessian) for i, s in fit.spreads.items()}


def list_standard_errors(parameters: Sequence[Parameter], fit: Fit) -> Listing:
    errors, rows = both_errors(parameters, fit), []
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
