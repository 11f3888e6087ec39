"""`kalman-desk risk`: the set-up that its flags stand for."""

from argparse import Namespace
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from core import registry
from core.analysis.risk.figures import checked_horizon, checked_level, checked_seed
from core.analysis.risk.position import checked_amount, checked_limit
from core.cli.project import source_in
from core.cli.reading import once_each, prices_of, series_of
from core.errors import InputError
from core.job import Job
from core.models.base import Model
from core.models.catalogue import find_model
from core.models.settings import Value, resolve
from core.workspace.analyses.volatility.contestants import STANDARD
from core.workspace.analyses.volatility.holdout import training_limits
from core.workspace.morning.newer_data import page_times
from core.workspace.project.choices import Holdout, VolatilityChoices
from core.workspace.project.project import Project
from core.workspace.project.risk_choices import RiskChoices
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source
from core.workspace.project.specification import Specification

_MOST_LEVELS = 20


def risk_model(options: Namespace) -> tuple[type[Model], dict[str, Value]]:
    """A variant such as gjr-t stands for a model with some of its settings."""
    known = [entry.key for entry in registry.MODELS if entry.family == "volatility"]
    variants = {each.key: each for each in STANDARD if each.key not in known}
    typed: dict[str, Value] = {**once_each("--set", options.set)}
    if variant := variants.get(options.model):
        return find_model(variant.model), {**variant.settings, **typed}
    if options.model not in known:
        offered = ", ".join([*known, *variants])
        raise InputError(f"There is no volatility model called {options.model!r}. --model takes: {offered}.")
    return find_model(options.model), typed


def risk_setup(options: Namespace, fixed: Mapping[str, float], project: Project | None) -> Setup:
    """With Position in front, or with holdings, Portfolio."""
    model, typed = risk_model(options)
    settings = {key: value for key, value in resolve(model.declared_settings, typed).items() if key in typed}
    specification = Specification(settings, fixed, {}, frozenset(fixed))
    volatility = VolatilityChoices(model.name, periods_per_year=options.periods_per_year)
    setup = Setup(volatility=volatility.with_specification(specification))
    risk, holdout = _choices(options), Holdout(options.train)

    if options.holdings is None:
        source = source_in(project, series_of(options), options.file)
        assert isinstance(source, Source)
        if source.series.meaning != "levels" and options.position is None:
            _check_share(risk.limit, "--position AMOUNT")
        setup = replace(setup.with_source(source), risk=risk, holdout=holdout, page="risk")
    else:
        book = replace(
            setup.portfolio,
            model=model.name,
            risk=risk,
            holdout=holdout,
            size=options.size and checked_amount(options.size),
        )
        book = book.with_specification(specification).with_file(options.holdings)
        if book.holdings.measure != "weights" and options.size is not None:
            raise InputError(f"--size is for weights, and {options.holdings.name} holds {book.holdings.measure}.")
        if book.holdings.measure == "weights" and options.size is None:
            _check_share(risk.limit, "--size AMOUNT")
        first, *further = (_prices(options, path, project) for path in dict.fromkeys((options.file, *options.further)))
        setup = replace(setup.with_source(first), portfolio=replace(book, prices=tuple(further)), page="portfolio")
    if options.train is not None and (times := page_times(setup, Job())) is not None:
        least, most = training_limits(len(times))
        if not least <= options.train <= most:
            raise InputError(
                f"The training sample must have {least:,} to {most:,} observations, not {options.train:,}."
            )
    return setup


def _prices(options: Namespace, path: Path, project: Project | None) -> Source:
    source = source_in(project, prices_of(options, path), path)
    assert isinstance(source, Source)
    return source


def _choices(options: Namespace) -> RiskChoices:
    if options.holdings is None and options.further:
        raise InputError("Several price files make a portfolio. Add --holdings FILE, or give one file.")
    if options.holdings is not None and options.periods_per_year is not None:
        raise InputError("A portfolio takes its periods a year from the dates, so --periods-per-year does not apply.")
    if options.size is not None and (options.holdings is None or options.size <= 0):
        raise InputError("--size is the value of a portfolio of weights. It needs --holdings and an amount above 0.")
    levels = tuple(dict.fromkeys(options.level or [0.99]))
    if len(levels) > _MOST_LEVELS:
        raise InputError(f"Give at most {_MOST_LEVELS} levels, not {len(levels)}.")
    if (highest := max(levels)) >= 1:
        raise InputError(f"--level needs a share such as 0.99, not {highest:g}.")
    choices = RiskChoices(
        levels=tuple(map(checked_level, levels)),
        horizons=(checked_horizon(1 if options.horizon is None else options.horizon),),
        seed=checked_seed(options.seed),
        method=options.method,
        limit=None if options.limit is None else checked_limit(options.limit),
    )
    return choices if options.position is None else choices.holding(options.position)


def _check_share(limit: float | None, remedy: str) -> None:
    """A limit in money over a loss that is a share would never be broken."""
    if limit is not None and limit >= 1:
        raise InputError(f"With no amount held, --limit is a share such as 0.03, not {limit:,.10g}. Add {remedy}.")
