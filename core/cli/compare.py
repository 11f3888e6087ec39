"""`kalman-desk compare`: the set-up that its flags stand for, and its findings with a row a model in front."""

from argparse import Namespace
from dataclasses import replace

from core.analysis.risk.figures import checked_horizon
from core.analysis.scoring.scores import SCORES
from core.cli.reading import once_each
from core.data.series.series import Series
from core.errors import InputError
from core.messages import Message
from core.models.catalogue import find_model
from core.models.settings import resolve
from core.models.volatility.units import Units
from core.workspace.analyses.compare.standings import Standings
from core.workspace.analyses.compare.tables import MODELS_SHEET
from core.workspace.analyses.compare.truth import TRUTH_UNITS, read_truth, truth_column
from core.workspace.analyses.volatility.contestants import (
    COLUMN_SETTINGS,
    COMBINATION,
    STANDARD,
    Contestant,
    current,
    with_columns,
)
from core.workspace.analyses.volatility.holdout import (
    FEWEST_TESTED,
    shortest_interval,
    size_until,
    training_limits,
    training_size,
)
from core.workspace.findings.findings import Findings
from core.workspace.fitting.inputs import model_input
from core.workspace.project.choices import CompareChoices, Holdout, VolatilityChoices
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source
from core.workspace.project.specification import Specification


def compare_setup(options: Namespace, source: Source) -> Setup:
    """What the page would move into range or go on without is an error here, since nobody may read a remark."""
    series, volatility = source.series, _volatility(options)
    if options.set:  # A column that was named must serve, or the models that need it would fail one by one.
        _check_columns(current(volatility), series)
    holdout, horizon = _holdout(options, series), checked_horizon(1 if options.horizon is None else options.horizon)
    train = training_size(len(series), holdout)
    if (tested := len(series) - train) - horizon + 1 < FEWEST_TESTED:
        raise InputError(
            f"A horizon of {horizon:,} needs {horizon + FEWEST_TESTED - 1:,} test observations, and there are "
            f"{tested:,}. Shorten the horizon, or train on fewer."
        )
    if options.truth_units not in (None, *TRUTH_UNITS):
        raise InputError(f"--truth-units must be one of {', '.join(TRUTH_UNITS)}, not {options.truth_units!r}.")
    choices = CompareChoices(
        CompareChoices.contestants if options.models is None else _models(options.models, series, volatility),
        _truth(options.truth, source),
        options.truth_units,
        score=options.rank_by,
        horizon=horizon,
    )
    if options.truth_units and not truth_column(source, choices):
        raise InputError("--truth-units needs a column of true or realised variance. Add --truth COLUMN.")
    year = Units.of(series, options.periods_per_year).periods_per_year
    if options.truth:
        read_truth(source, choices, train, year)  # For its refusals.
    score = next(each for each in SCORES if each.key == choices.score)
    if obstacle := score.obstacle("predicted", bool(truth_column(source, choices)), horizon):
        raise InputError(f"--rank-by {score.key} does not apply. {obstacle}")
    return replace(Setup(page="compare").with_source(source), volatility=volatility, holdout=holdout, compare=choices)


def _volatility(options: Namespace) -> VolatilityChoices:
    """The columns are chosen for the automatic model, as they would be on the Track page."""
    typed, names = once_each("--set", options.set), [setting.name for setting in COLUMN_SETTINGS]
    if unknown := [name for name in typed if name not in names]:
        raise InputError(f"In a comparison --set chooses only {', '.join(names)}, not {unknown[0]!r}.")
    settings = {name: value for name, value in resolve(COLUMN_SETTINGS, typed).items() if name in typed}
    return VolatilityChoices("auto", periods_per_year=options.periods_per_year).with_specification(
        Specification(settings)
    )


def _holdout(options: Namespace, series: Series) -> Holdout:
    least, most = training_limits(len(series))
    train = options.train if options.train_until is None else size_until(series, options.train_until)
    if train is not None and not least <= train <= most:
        raise InputError(f"The training sample must have {least:,} to {most:,} observations, not {train:,}.")
    holdout = Holdout(train, options.refit_every, options.window or "expanding")
    if holdout.refit_every is None and options.window:
        raise InputError("--window says what each refit sees. Add --refit-every N.")
    shortest = shortest_interval(len(series) - training_size(len(series), holdout))
    if holdout.refit_every is not None and holdout.refit_every < shortest:
        raise InputError(f"--refit-every must be at least {shortest:,} here, not {holdout.refit_every:,}.")
    return holdout


def _models(text: str, series: Series, volatility: VolatilityChoices) -> tuple[str, ...]:
    known = {each.key: each for each in (*STANDARD, COMBINATION)}
    keys = tuple(dict.fromkeys(name.strip() for name in text.split(",") if name.strip()))
    for key in keys or ("",):
        if key not in known:
            raise InputError(f"There is no volatility model called {key!r}. --models takes: {', '.join(known)}.")
        if known[key].needs:
            _check_columns(with_columns(known[key], volatility), series)
    if keys == (COMBINATION.key,):
        raise InputError("A combination needs two other models in --models.")
    return keys


def _check_columns(contestant: Contestant, series: Series) -> None:
    try:
        model_input(find_model(contestant.model), series, dict(contestant.request(series, None).settings))
    except InputError as error:
        raise InputError(f"{contestant.key} cannot be compared. {error}") from error


def _truth(typed: str | None, source: Source) -> str | None:
    if typed is None:
        return None
    return "" if typed in ("", "none") and typed not in source.table.column_names else source.table.find(typed)


def by_model(findings: Findings[Standings]) -> Findings[Standings]:
    """The table of models comes first, so a CSV file gets it. What the page says in a model's row is a warning."""
    comparison = findings.outcome.comparison
    remarks = [
        Message(text.code, f"{key}: {text}")
        for key, run in comparison.runs.items()
        for text in (Message("unsound", run.problem), *run.warnings)
        if text and text not in comparison.shared_warnings
    ]
    sheets = {MODELS_SHEET: findings.sheets[MODELS_SHEET], **findings.sheets}
    return replace(findings, sheets=sheets, further_warnings=remarks)
