"""The model set-ups that can be entered in a comparison."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from core.data.series import Series
from core.models.catalogue import find_model
from core.models.settings import Value, resolve
from core.workspace.fits import FitRequest
from core.workspace.project import VolatilityChoices


@dataclass(frozen=True)
class Contestant:
    key: str
    label: str
    model: str
    settings: Mapping[str, Value] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)

    def request(self, series: Series, train: int | None) -> FitRequest:
        return FitRequest.of(series, self.model, self.settings, self.fixed, train)


STANDARD = (
    Contestant("sv", "SV", "sv"),
    Contestant("sv-leverage", "SV, leverage", "sv", {"leverage": True}),
    Contestant("sv-leverage-t", "SV, leverage, t", "sv", {"leverage": True, "errors": "t"}),
    Contestant("sv-qml", "SV, Kalman", "sv-qml"),
    Contestant("garch", "GARCH", "garch"),
    Contestant("gjr", "GJR-GARCH", "garch", {"gjr": True}),
    Contestant("gjr-t", "GJR-GARCH, t", "garch", {"gjr": True, "errors": "t"}),
    Contestant("bayes-variance", "Bayesian", "bayes-variance"),
    Contestant("ewma", "EWMA", "ewma"),
    Contestant("rolling", "Rolling", "rolling"),
)


def current(choices: VolatilityChoices) -> Contestant:
    """The Volatility tab's model with its settings. Values that were locked or moved by hand stay as they are."""
    setup, declared = choices.setup(), find_model(choices.model).declared_settings
    held = {**setup.fixed, **setup.tuned}
    for standard in STANDARD:
        same_model = standard.model == choices.model and not held
        if same_model and resolve(declared, standard.settings) == resolve(declared, setup.settings):
            return standard
    return Contestant("yours", "Your set-up", choices.model, setup.settings, held)


def on_offer(choices: VolatilityChoices) -> tuple[Contestant, ...]:
    yours = current(choices)
    return STANDARD if yours in STANDARD else (*STANDARD, yours)
