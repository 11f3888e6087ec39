"""Whatever number is typed into a parameter's box, the page and its stepper are made or refused in words."""

from contextlib import suppress
from dataclasses import replace

import pytest

from core import registry
from core.data.reading.reader import parse_table
from core.data.series.selection import Selection
from core.errors import FitError, InputError
from core.job import Job
from core.models.explain.walk import Cursor
from core.workspace.analyses.base import find_analysis
from core.workspace.analyses.state_space.examples import example_source, example_specification
from core.workspace.findings.findings import View
from core.workspace.fitting.cache import Cache
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source
from core.workspace.project.specification import Specification
from core.workspace.warm_up.process import sample_setup
from gui.self_test.pages import measured_prices

VALUES = (1e308, -1e308, 1e160, 1e-320)
MOST_PARAMETERS = 9


def setup_for(entry):
    """With data that the model can be fitted to, and the settings that they need."""
    if entry.family == "volatility":
        return Setup().with_source(Source.of(parse_table(measured_prices(300)), Selection("Close", "prices"))), {}
    if entry.family in ("state-space", "pairs"):
        return Setup().with_source(example_source(entry.key)), example_specification(entry.key).settings
    return sample_setup({"beta": "exposures", "density": "options"}[entry.family]), {}


def look_at(findings):
    findings.overview.charts(View())
    for section in findings.sections:
        if section.key != "profiles":
            with suppress(InputError, FitError):
                section.make(View(), Job())
                if section.overview:
                    section.overview(View()).charts(View())
    for make in findings.sheets.values():
        with suppress(InputError, FitError):
            make()
    walk = findings.walk()
    for time in (0, 1, len(walk) - 1):
        for phase in (*walk.forward, *walk.backward):
            Cursor(walk).at(time, phase).explanation()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("entry", [e for e in registry.MODELS if e.key not in ("auto", "custom")], ids=lambda e: e.key)
def test_no_value_raises_or_warns(entry):
    type_into_each_box(entry, *setup_for(entry))


@pytest.mark.filterwarnings("error")
def test_nor_does_one_of_a_mean_reverting_beta():
    entry = next(entry for entry in registry.MODELS if entry.key == "beta")
    type_into_each_box(entry, setup_for(entry)[0], {"beta": "mean-reverting"})


def type_into_each_box(entry, setup, settings):
    analysis, cache = find_analysis(entry.family), Cache()

    def compute(tuned):
        choices = replace(analysis.choices(setup), model=entry.key)
        choices = choices.with_specification(Specification(settings, tuned=tuned))
        return analysis.compute(analysis.request(replace(setup, **{analysis.part: choices}), live=True), cache, Job())

    for parameter in compute({}).outcome.study.model.parameters[:MOST_PARAMETERS]:
        for value in VALUES:
            try:
                findings = compute({parameter.name: value})
            except (InputError, FitError) as error:
                assert str(error).endswith(".")
            else:
                look_at(findings)
