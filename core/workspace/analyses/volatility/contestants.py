"""The models, with their settings, that can be entered in a comparison."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from core.data.series.companions.bars import guess_bars
from core.data.series.companions.measures import guess_measure
from core.data.series.series import Series
from core.models.catalogue import find_model
from core.models.settings import Value, resolve
from core.models.volatility.columns import HIGH, LOW, MEASURE, MEASURE_IS
from core.workspace.fitting.cache import FitRequest
from core.workspace.project.choices import VolatilityChoices
from core.workspace.project.specification import Specification

COLUMN_SETTINGS = (HIGH, LOW, MEASURE, MEASURE_IS)
"""Every contestant that has these settings takes them from the Track page."""


@dataclass(frozen=True)
class Contestant:
    key: str
    """Also its colour in the theme."""
    label: str
    model: str
    settings: Mapping[str, Value] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)
    meaning: str = ""
    needs: Literal["", "range", "measure"] = ""
    """What the file must hold besides the returns."""

    def request(self, series: Series, train: int | None) -> FitRequest:
        return FitRequest.of(series, self.model, self.settings, self.fixed, train)

    def is_like(self, model: str, settings: Mapping[str, Value]) -> bool:
        declared = find_model(model).declared_settings
        return model == self.model and resolve(declared, self.settings) == resolve(declared, settings)


_SV = "Stochastic volatility by its exact likelihood"
_KALMAN = "Stochastic volatility with two factors and leverage, by a Kalman filter on"
_LEVERAGE = "in which falls raise volatility more than rises do"
_HAR = "on its averages over the last day, week and month"
STANDARD = (
    Contestant("auto", "Automatic", "auto", meaning="The model that suits what the training rows of the file hold."),
    Contestant("sv-range", "SV, range", "sv-range", meaning=f"{_KALMAN} the high-low range.", needs="range"),
    Contestant("sv-realised", "SV, realised", "sv-realised", meaning=f"{_KALMAN} a realised measure.", needs="measure"),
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
    Contestant(
        "gjr-skew-t",
        "GJR, skewed t",
        "garch",
        {"gjr": True, "errors": "skew-t"},
        meaning=f"GARCH(1,1) {_LEVERAGE}, with skewed Student-t errors.",
    ),
    Contestant("egarch", "EGARCH", "egarch", meaning="GARCH on the log variance, with a size and a sign effect."),
    Contestant("aparch", "APARCH", "aparch", meaning="Asymmetric GARCH on an estimated power of the volatility."),
    Contestant("figarch", "FIGARCH", "figarch", meaning="GARCH with a long memory."),
    Contestant("component-garch", "CGARCH", "component-garch", meaning="Component GARCH: a slow and a fast part."),
    Contestant(
        "realised-garch",
        "RealGARCH",
        "realised-garch",
        meaning="Realised GARCH, which is driven by a realised measure.",
        needs="measure",
    ),
    Contestant("har", "HAR", "har", meaning=f"A regression of a realised measure {_HAR}.", needs="measure"),
    Contestant(
        "log-har", "Log-HAR", "har", {"log": True}, meaning=f"A regression of the log measure {_HAR}.", needs="measure"
    ),
    Contestant("bayes-variance", "Bayesian", "bayes-variance", meaning="Bayesian updating that discounts old returns."),
    Contestant("ewma", "EWMA", "ewma", meaning="An exponentially weighted average of squared returns."),
    Contestant("rolling", "Rolling", "rolling", meaning="The variance of a moving window of returns."),
)
COMBINATION = Contestant(
    "combination",
    "Combination",
    "",
    meaning="The ticked models with equal weights: the mean of their variances, of their quantiles and of their "
    "densities. A model that is ticked under two names counts once.",
)
KEYS = (*(each.key for each in STANDARD), "yours", COMBINATION.key)


def current(choices: VolatilityChoices) -> Contestant:
    """The Track page's model with its settings. Values that were locked or moved by hand stay as they are."""
    specification = choices.specification()
    held = {**specification.fixed, **specification.tuned}
    kin = [with_columns(each, choices) for each in STANDARD if each.model == choices.model]
    for standard in kin:
        if not held and standard.is_like(choices.model, specification.settings):
            return standard
    meaning = f"The model of the Track page ({find_model(choices.model).title}), with your settings"
    meaning += f" and your values of {', '.join(held)}." if held else "."
    needs = kin[0].needs if kin else ""
    return Contestant("yours", "Your settings", choices.model, specification.settings, held, meaning, needs)


def on_offer(choices: VolatilityChoices, series: Series | None = None) -> tuple[Contestant, ...]:
    """Those that the file of the `series` can feed. Without one, those that need nothing but returns."""
    yours = current(choices)
    if series is None:
        named = any(
            each.columns and yours.settings.get(each.name) for each in find_model(yours.model).declared_settings
        )
        return tuple(each for each in (*STANDARD, *[yours] * (yours.key == "yours" and not named)) if not each.needs)
    columns = _chosen_columns(choices)
    fed = {
        "": True,
        "range": columns.keys() & {HIGH.name, LOW.name} or guess_bars(series),
        "measure": MEASURE.name in columns or guess_measure(series),
    }
    standard = (with_columns(each, choices) for each in STANDARD if fed[each.needs])
    return *standard, *[yours] * (yours.key == "yours"), COMBINATION


def with_columns(contestant: Contestant, choices: VolatilityChoices) -> Contestant:
    if not (columns := _chosen_columns(choices)):
        return contestant
    declared = {setting.name for setting in find_model(contestant.model).declared_settings}
    taken = {name: value for name, value in columns.items() if name in declared}
    return replace(contestant, settings={**contestant.settings, **taken})


def _chosen_columns(choices: VolatilityChoices) -> dict[str, Value]:
    """Those of the Track page's model. Where it has no such setting, what was chosen there for another model."""
    declared, chosen = {setting.name for setting in find_model(choices.model).declared_settings}, {}
    for setting in COLUMN_SETTINGS:
        for each in [choices.specification()] if setting.name in declared else choices.specifications.values():
            if (value := each.settings.get(setting.name, setting.default)) != setting.default:
                chosen[setting.name] = value
    return chosen


def adopted(contestant: Contestant, choices: VolatilityChoices) -> VolatilityChoices:
    """The Track page's choices with this contestant as its model."""
    if contestant == current(choices):
        return choices
    return replace(choices, model=contestant.model).with_specification(Specification(dict(contestant.settings)))
