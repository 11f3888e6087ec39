"""Data on which each template shows what it does."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from core.data.samples import load_sample
from core.data.series.selection import to_series
from core.models.catalogue import models
from core.models.settings import Value
from core.models.state_space.templates.structural import LocalLevel
from core.workspace.analyses.state_space.simulation import simulate_example
from core.workspace.project.project import Project
from core.workspace.project.source import Source
from core.workspace.project.specification import Specification

MODELS = {model.name: model for model in models("state-space")}


@cache
def example_source(template: str) -> Source:
    """The Nile's flow for the local level, and a simulated path with its true states for the others."""
    if template != LocalLevel.name:
        return simulate_example(MODELS[template]).source()
    table, selection = load_sample("nile")
    return Source(table, selection, to_series(table, selection))


def with_settings(project: Project, settings: Mapping[str, Value]) -> Project:
    """Set the chosen model up as it was when it simulated the project's data."""
    return replace(project, state_space=project.state_space.with_setup(Specification(settings)))


def with_template(project: Project, template: str) -> Project:
    """Choose a template with the settings that its example was drawn with."""
    choices = replace(project.state_space, model=template, template=template)
    return replace(project, state_space=choices.with_setup(Specification(MODELS[template].example.settings)))
