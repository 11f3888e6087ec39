"""The models, with their settings, that can be entered in a comparison."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from core.data.series.series import Series
from core.models.catalogue import find_model
from core.models.settings import Value, resolve
from core.workspace.fitting.cache import FitRequest
from core.workspace.project.choices import VolatilityChoices


@dataclass(frozen=True)
class Contestant:
    key: str
    label: str
    model: str
    settings: Mapping[str, Value] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)
    meaning: str = ""

    def request(self, series: Series, train: int | None) -> FitRequest:
        return FitRequest.of(series, self.model, self.settings, self.fixed, train)


_SV = "Stochastic volatility by its exact likelihood"
_LEVERAGE = "in which falls raise volatility more than rises do"
STANDARD = (
    Contestant("sv", "SV", "sv", meaning=f"{_SV}."),
    Contestant("sv-leverage", "SV, leverage", "sv", {"leverage": True}, meaning=f"{_SV}, {_LEVERAGE}."),
    Contestant(
        "sv-leverage-t",
        "SV, leverage, t",
        "sv",
        {"leverage": True, "errors": "t"},
        meaning=f"{_SV}, {_LEVERAGE}, with Student-t errors.",
    ),
    Contestant("sv-qml", "SV, Kalman", "sv-qml", meaning="Stochastic volatility by a Kalman filter on log r²."),
    Contestant("garch", "GARCH", "garch", meaning="GARCH(1,1) with normal errors."),
    Contestant("gjr", "GJR-GARCH", "garch", {"gjr": True}, meaning=f"GARCH(1,1) {_LEVERAGE}."),
    Contestant(
        "gjr-t",
        "GJR-GARCH, t",
        "garch",
        {"gjr": True, "errors": "t"},
        meaning=f"GARCH(1,1) {_LEVERAGE}, with Student-t errors.",
    ),
    Contestant("bayes-variance", "Bayesian", "bayes-variance", meaning="Bayesian updating that discounts old returns."),
    Contestant("ewma", "EWMA", "ewma", meaning="An exponentially weighted average of squared returns."),
    Contestant("rolling", "Rolling", "rolling", meaning="The variance of a moving window of returns."),
)


def current(choices: VolatilityChoices) -> Contestant:
    """The Track page's model with its settings. Values that were locked or moved by hand stay as they are."""
    specification, declared = choices.specification(), find_model(choices.model).declared_settings
    held = {**specification.fixed, **specification.tuned}
    for standard in STANDARD:
        same_model = standard.model == choices.model and not held
        if same_model and resolve(declared, standard.settings) == resolve(declared, specification.settings):
            return standard
    meaning = f"The model of the Track page ({find_model(choices.model).title}), with your settings"
    meaning += f" and your values of {', '.join(held)}." if held else "."
    return Contestant("yours", "Your settings", choices.model, specification.settings, held, meaning)


def on_offer(choices: VolatilityChoices) -> tuple[Contestant, ...]:
    yours = current(choices)
    return STANDARD if yours in STANDARD else (*STANDARD, yours)
