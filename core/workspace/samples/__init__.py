"""What a sample of the start screen puts into a set-up."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from core import registry
from core.data.samples import Sample, find_sample, load_sample
from core.workspace.project.density_choices import OptionSource
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source


@dataclass(frozen=True, eq=False)
class SampleData:
    source: Source | None = None
    options: OptionSource | None = None
    adjust: Callable[[Setup], Setup] | None = None
    """Makes the choices that go with the data, once the set-up holds them."""


def open_sample(key: str) -> SampleData:
    if maker := find_sample(key).maker:
        return registry.load(f"{__name__}.makers:{maker}")()
    return SampleData(Source.of(*load_sample(key)))


def choices_for(sample: Sample, setup: Setup) -> Setup:
    """The set-up with the model that answers the sample's question, where that is not the page's first."""
    if not sample.model:
        return setup
    return replace(setup, state_space=replace(setup.state_space, model=sample.model, template=sample.model))
