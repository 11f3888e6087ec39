"""Data on which each template shows what it does."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from core.data.samples import load_sample
from core.models.catalogue import find_model
from core.models.settings import Value
from core.models.state_space.base import StateSpaceModel
from core.models.state_space.templates.structural import LocalLevel
from core.workspace.analyses.state_space.simulation import simulate_example
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source
from core.workspace.project.specification import Specification


def template_of(name: str) -> type[StateSpaceModel]:
    model = find_model(name)
    assert issubclass(model, StateSpaceModel)
    return model


@cache
def example_source(template: str) -> Source:
    """The Nile's flow for the local level, and a simulated path with its true states for the others."""
    if template != LocalLevel.name:
        return simulate_example(template_of(template)).source()
    return Source.of(*load_sample("nile"))


def with_settings(setup: Setup, settings: Mapping[str, Value]) -> Setup:
    """Set the chosen model up as it was when it simulated the setup's data."""
    return replace(setup, state_space=setup.state_space.with_specification(Specification(settings)))


def with_template(setup: Setup, template: str) -> Setup:
    """Choose a template with the settings that its example was drawn with."""
    choices = replace(setup.state_space, model=template, template=template)
    return replace(setup, state_space=choices.with_specification(Specification(template_of(template).example.settings)))
