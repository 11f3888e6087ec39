"""Use all of the mathematics once, so that numba compiles each kernel for the types that it really gets.

The data are small and the results are thrown away. The self-test adds whatever only the window asks for.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from core.analysis import predictive
from core.data.options.simulation import simulate_day
from core.data.samples import load_sample
from core.data.selection import to_series
from core.errors import FitError, InputError
from core.models.base import Model
from core.models.catalogue import DENSITY_MODELS, MODELS, VOLATILITY_MODELS
from core.models.processes import PROCESSES
from core.models.settings import Value, resolve
from core.models.volatility.predictive import Predictive
from core.workspace.api import run_study
from core.workspace.choices import SimulationChoices
from core.workspace.result import export_tables
from core.workspace.simulate.paths import Recipe, preview
from core.workspace.study import Study

_OF_THE_DATA = ("values", "riskfree_unit", "use", "zeros")
"""Settings that change the numbers that a filter is given, and not the way through it."""


def combinations(model: type[Model]) -> Iterator[dict[str, Value]]:
    """Every combination of the model's switches and choices."""
    options: dict[str, tuple[Value, ...]] = {
        setting.name: setting.choices or (False, True)
        for setting in model.declared_settings
        if (setting.choices or isinstance(setting.default, bool)) and setting.name not in _OF_THE_DATA
    }
    for values in product(*options.values()):
        chosen = resolve(model.declared_settings, dict(zip(options, values, strict=True)))
        if all(
            setting.applies(chosen) or chosen[setting.name] == setting.default for setting in model.declared_settings
        ):
            yield chosen


def _read_out(study: Study) -> None:
    study.prepared()
    for table in export_tables(study).values():
        with suppress(InputError):
            table()
    with suppress(InputError):
        study.outlook(3)
    walk = study.walk
    walk.prepare()
    for time, phase in product((0, 1, len(walk) // 2, len(walk) - 1), (*walk.forward, *walk.backward)):
        walk.explain(time, phase)


def _models() -> None:
    prices = Recipe.of(replace(SimulationChoices(), steps=300)).source().series
    factors = to_series(*load_sample("factors"))
    for model in MODELS:
        data: Any = simulate_day(trades=300, days=2) if model in DENSITY_MODELS else factors
        if model in VOLATILITY_MODELS:
            data = prices
        named = {name: "SMB" for name in ("market", "regressors") if name in resolve(model.declared_settings, {})}
        done = 0
        for settings in combinations(model):
            # Some combinations are refused, such as EM for equations that are not linear.
            with suppress(InputError, FitError):
                _read_out(
                    run_study(model.name, data, settings | named, {}, None if model in DENSITY_MODELS else 200, None)
                )
                done += 1
        print(f"{model.name}: {done} combinations", flush=True)
        if not done:
            raise SystemExit(f"The model {model.name} ran with no combination of its settings.")


def _predictive_laws() -> None:
    """A law's variances and its weights may each be shared by all steps, which numba takes for another type."""
    for variances, weights in product((1, 3), repeat=2):
        laws = Predictive(np.zeros(3), np.ones((variances, 2)), np.full((weights, 2), 0.5), None)
        predictive.log_density(laws, np.zeros(3))
        predictive.distribution(laws, np.zeros(3))
        predictive.tail_losses(laws, 0.99)


def run() -> None:
    for process in PROCESSES:
        preview(Recipe.of(replace(SimulationChoices(), process=process.key, steps=100)))
    _predictive_laws()
    _models()
