"""The classes of the registered models."""

from contextlib import suppress
from typing import Any

from core import registry
from core.errors import InputError
from core.estimation.parameters import Parameter
from core.models.base import Model
from core.models.settings import Value, resolve


def entry_of(name: str) -> registry.ModelEntry:
    for entry in registry.MODELS:
        if entry.key == name:
            return entry
    known = ", ".join(entry.key for entry in registry.MODELS)
    raise InputError(f"There is no model called {name!r}. The models are: {known}.")


def find_model(name: str) -> type[Model]:
    model: type[Model] = registry.load(entry_of(name).home)
    return model


def family_of(name: str) -> str:
    return entry_of(name).family


def models(*families: str) -> tuple[Any, ...]:
    """The classes of these families, or of all, with the recommended one of each family first."""
    return tuple(registry.load(entry.home) for entry in registry.MODELS if entry.family in families or not families)


def possible_parameters(model: type[Model]) -> list[tuple[Parameter, dict[str, Value]]]:
    """Each parameter that the model can have, with the fewest settings that bring it in."""
    singles: list[dict[str, Value]] = []
    for setting in model.declared_settings:
        switched = (not setting.default,) if isinstance(setting.default, bool) else (1,) * bool(setting.default == 0)
        singles += [{setting.name: option} for option in setting.choices or switched if setting.needs is None]
    found: dict[str, tuple[Parameter, dict[str, Value]]] = {}
    for chosen in ({}, *singles, *model.variations()):
        with suppress(InputError):  # Some choices need another beside them.
            for parameter in model.declared_parameters(resolve(model.declared_settings, chosen)):
                found.setdefault(parameter.name, (parameter, chosen))
    return list(found.values())
