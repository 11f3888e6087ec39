"""The regressors' values after the data: from the file, from a scenario that was typed, or assumed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Matrix, Times, Vector
from core.data.reading.quoting import listed, quoted
from core.data.series.calendar import TimeLabels
from core.errors import InputError
from core.models.state_space.sample import Observed
from core.wording import counted, number
from core.workspace.analyses.state_space.units import OriginalUnits
from core.workspace.project.state_space_choices import Scenario

ASSUMING = ("regression", "custom")
"""The models whose forecasts have always assumed a value that is not given. The others refuse."""
BASELINE = "Baseline"
"""The name of the forecast that no scenario changes."""
MOST_SCENARIOS = 6
HOW_TO_TYPE = (
    "Type future values in the file's units, with spaces between them. The final one holds from then on. "
    'Or type a growth for each step, such as +2%, or "last" to keep the latest value.'
)
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"


@dataclass(frozen=True, eq=False)
class FutureInputs:
    values: Matrix
    """(horizon, inputs), as the model takes them."""
    sources: str = ""
    """Where they come from, in sentences."""
    assumed: str = ""
    """The sentence about those that nobody gave."""


def regressors_of(sample: Observed) -> dict[str, OriginalUnits]:
    """The inputs, without a series' own past."""
    observed = {column.name for column in sample.observed_columns}
    return {each.name: OriginalUnits(each) for each in sample.input_columns if each.name not in observed}


def typed_path(text: str, units: OriginalUnits, horizon: int) -> tuple[Vector, str]:
    """A regressor's values in the file's units, and the words for them."""
    text, name = text.strip().lower().replace("−", "-"), units.name
    last, scale = float(units.values[units.latest(len(units.values))]), 0.01 if units.meaning == "percent" else 1.0
    if text == "last":
        return np.full(horizon, last), f"{name} stays at {number(last / scale)}"
    if not units.is_return and re.fullmatch(rf"(?=[-+]){_NUMBER} ?%", text):
        growth = float(text[:-1])
        with np.errstate(over="ignore"):
            path = last * (1 + growth / 100) ** np.arange(1, horizon + 1)
        if growth <= -100 or not np.isfinite(path).all():
            raise InputError(f"{name} cannot change by {text} at each of {counted(horizon, 'step')}.")
        return path, f"{name} {'falls' if growth < 0 else 'grows'} by {abs(growth):g}% a step from {number(last)}"
    if re.search(r"\d,\d", text):
        raise InputError(
            f"The comma in {quoted(text)} could be a decimal mark. Use a point, and spaces between values."
        )
    words = text.replace(",", " ").split()
    if not words or not all(re.fullmatch(_NUMBER + "%?" * units.is_return, word) for word in words):
        raise InputError(f"{quoted(text)} cannot be read as values of {name}. {HOW_TO_TYPE}")
    values = np.array([float(word[:-1]) / 100 if word.endswith("%") else scale * float(word) for word in words])
    if not np.isfinite(values).all():
        raise InputError(f"A value of {name} is too large.")
    if units.logs and values.min() <= 0:
        raise InputError(f"{name} is modelled by its logarithm, so it cannot be {number(values.min())}.")
    shown = [word.replace("-", "−") for word in words[:horizon]]
    told = ", ".join(shown if len(shown) <= 6 else [*shown[:3], "…", shown[-1]])
    held = " and then stays there" if 1 < len(words) < horizon else " throughout" * (len(words) == 1)
    return values[np.minimum(np.arange(horizon), len(values) - 1)], f"{name} is {told}{held}"


def check_scenarios(scenarios: Sequence[Scenario]) -> None:
    names = [each.name.strip().casefold() for each in scenarios]
    if len(names) > MOST_SCENARIOS:
        raise InputError(f"At most {MOST_SCENARIOS} scenarios can be compared, not {len(names)}.")
    if not all(names) or len({*names, BASELINE.casefold()}) <= len(names):
        raise InputError(f"Each scenario needs a name of its own, other than {BASELINE}.")
    if empty := [each.name for each in scenarios if not each.paths]:
        raise InputError(f"The scenario {quoted(empty[0])} gives no values. {HOW_TO_TYPE}")


def typed_paths(sample: Observed, scenario: Scenario, horizon: int) -> dict[str, tuple[Vector, str]]:
    """By regressor: its values as the model takes them, and the words for them."""
    regressors, found = regressors_of(sample), {}
    spelt = {name.casefold(): name for name in regressors}
    for column, text in scenario.paths.items():
        if (name := column if column in regressors else spelt.get(column.casefold())) is None:
            has = f"The regressors are {listed(tuple(regressors))}." if regressors else "The model has none."
            raise InputError(
                f"The scenario {quoted(scenario.name)} sets {quoted(column)}, which is no regressor. {has}"
            )
        try:
            path, words = typed_path(text, regressors[name], horizon)
        except InputError as error:
            raise InputError(f"Scenario {quoted(scenario.name)}: {error}") from None
        found[name] = regressors[name].modelled(path), words
    return found


def scenario_sentence(sample: Observed, scenario: Scenario, horizon: int) -> str:
    paths = typed_paths(sample, scenario, horizon).values()
    return f"In the scenario {scenario.name}, {', and '.join(words for _, words in paths)}."


def future_inputs(sample: Observed, times: Times, scenario: Scenario | None, may_assume: bool) -> FutureInputs:
    """Where values may be assumed, a return is expected to be average, and anything else to stay put."""
    when, steps = TimeLabels(times), np.arange(len(times))
    future = np.full((len(times), sample.inputs.shape[1]), np.nan)
    future[: len(sample.ahead)] = sample.ahead[: len(times)]
    typed = typed_paths(sample, scenario, len(times)) if scenario else {}
    observed = {column.name for column in sample.observed_columns}
    reaches, lacking, assumed = dict[int, list[str]](), dict[int, list[str]](), []
    names = [column.name for column in sample.input_columns]
    for name, past, column, is_return in zip(names, sample.inputs.T, future.T, sample.input_is_return, strict=True):
        if name in typed:
            column[:] = typed[name][0]
            continue
        present, given = past[~np.isnan(past)], ~np.isnan(column)
        latest = np.maximum.accumulate(np.where(given, steps, -1))
        column[~given] = present.mean() if is_return else np.append(column, present[-1])[latest[~given]]
        if name in observed:
            continue
        if not given.all():
            lacking.setdefault(int(given.argmin()), []).append(name)
        if end := int(latest[-1]) + 1:
            reaches.setdefault(end, []).append(name)
        if gaps := int((~given[:end]).sum()):
            stand_in = "its average" if is_return else "the value before"
            assumed.append(f"{name} has {stand_in} at the {counted(gaps, 'step')} that the data leave empty")
        if end < len(times):
            usual = "average" if is_return else "last value"
            value = np.exp(column[-1]) if sample.transforms[name] == "log" else column[-1]
            assumed.append(f"{name} {'then ' * bool(end)}stays at its {usual} of {number(value)}")
    if lacking and not may_assume:
        raise InputError(_lacking(lacking, TimeLabels(np.append(times, sample.series.times[-3:])), scenario))
    taken = [f"{' and '.join(names)} up to {when[end - 1]}" for end, names in reaches.items()]
    sentences = [f"The data give {', and '.join(taken)}."] * bool(taken)
    if scenario:
        sentences.append(scenario_sentence(sample, scenario, len(times)))
    guess = f"It is assumed that {' and '.join(assumed)}; the bands leave out the doubt about that."
    return FutureInputs(future, " ".join(sentences), guess * bool(assumed))


def _lacking(names: dict[int, list[str]], when: TimeLabels, scenario: Scenario | None) -> str:
    """`names` has the regressors by the first step at which they have no value."""
    missing = ", and ".join(f"of {' and '.join(each)} for {when[step]}" for step, each in sorted(names.items()))
    shorter = f" The file's values reach {counted(min(names), 'step')} ahead." * bool(min(names))
    if scenario:
        return f"The scenario {quoted(scenario.name)} and the file give no value {missing}.{shorter} Add it to either."
    return (
        f"The forecast needs the regressors' future values, and the file has no value {missing}.{shorter} Type them in "
        "Scenarios (--scenario), or add rows with their dates and values and leave the series empty."
    )
