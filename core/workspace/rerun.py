"""Between a project and a single run: the study that a model tab shows, and the project that shows a given run."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from core.data.options.book import OptionBook
from core.data.series.joining import pairing_of
from core.data.series.roles import guess_market
from core.data.series.series import Series
from core.errors import InputError
from core.job import Job
from core.models.beta.model import Beta
from core.models.catalogue import find_model
from core.models.density.base import MARKET_SETTINGS
from core.models.settings import Value, resolve
from core.models.state_space.sample import VALUES
from core.models.volatility.base import VolatilityModel
from core.workspace.analyses.beta.columns import joined
from core.workspace.analyses.beta.study import BetaStudy
from core.workspace.analyses.density.study import DensityStudy
from core.workspace.analyses.state_space.examples import example_source
from core.workspace.analyses.state_space.study import StateSpaceStudy
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.archive import Saved
from core.workspace.families import check_periods
from core.workspace.fitting.cache import FitCache, FitRequest
from core.workspace.fitting.study import Study
from core.workspace.project.beta_choices import Columns, Pick
from core.workspace.project.density_choices import OptionSource
from core.workspace.project.project import Project
from core.workspace.project.source import Source
from core.workspace.project.specification import ModelChoices, Specification

PARTS = {"Volatility": "volatility", "Beta": "beta", "State space": "state_space", "Option density": "density"}
"""The field of the project behind each model tab."""
_Choices = TypeVar("_Choices", bound=ModelChoices)


def model_tab(saved: Saved) -> str:
    """The tab in front if it fits one model. The others build on the Volatility tab."""
    if saved.tab in PARTS:
        return saved.tab
    return "Option density" if saved.project.source is None and saved.project.density.source else "Volatility"


def study_in(project: Project, tab: str, fits: FitCache, job: Job) -> Study:
    choices: ModelChoices = getattr(project, PARTS[tab])
    (data, implied), setup = _data(project, tab), choices.setup()
    request = FitRequest.of(data, choices.model, {**setup.settings, **implied}, setup.fixed, choices.fitted_on)
    fitted = fits.get(request, job)
    tuned = {name: value for name, value in setup.tuned.items() if name in fitted.values}
    shown: dict[str, Any] = {"tuned": tuned, "coverage": choices.coverage}
    if tab == "Volatility":
        return VolatilityStudy(fitted, job, periods_per_year=project.volatility.periods_per_year, **shown)
    if tab == "Beta":
        return BetaStudy(fitted, job, window=project.beta.window, train=project.beta.train, fits=fits, **shown)
    return StateSpaceStudy(fitted, job, **shown) if tab == "State space" else DensityStudy(fitted, job, **shown)


def _data(project: Project, tab: str) -> tuple[Hashable, Mapping[str, str]]:
    """What the tab fits, and the settings that its own controls stand for."""
    if tab == "Option density":
        if project.density.source is None:
            raise InputError("The project has no option quotes for the Option density tab.")
        return project.density.source.book, project.density.market
    if tab == "State space":
        return (project.source or example_source(project.state_space.template)).series, {}
    if project.source is None:
        raise InputError(f"The project has no series for the {tab} tab.")
    if tab == "Volatility":
        return project.source.series, {}
    found = joined(project.source, project.beta.columns)
    if found.pairing is None:
        raise InputError(found.problem or "The project has no market for the Beta tab.")
    return found.pairing, found.settings


def project_of(
    name: str,
    data: Series | OptionBook,
    path: Path,
    typed: Mapping[str, Value],
    fixed: Mapping[str, float],
    train: int | None,
    periods_per_year: float | None,
) -> Saved:
    """With the model's tab in front, and nothing fitted yet."""
    model, project = find_model(name), Project()
    check_periods(model, periods_per_year)
    if train is not None and train < 1:
        raise InputError(f"The training sample must have at least 1 observation, not {train:,}.")
    settings = {key: value for key, value in resolve(model.declared_settings, typed).items() if key in typed}

    def chosen(choices: _Choices) -> _Choices:
        return replace(choices, model=name, fitted_on=train).with_setup(
            Specification(settings, fixed, {}, frozenset(fixed))
        )

    if isinstance(data, OptionBook):
        market = {each.name: str(settings.pop(each.name)) for each in MARKET_SETTINGS if each.name in settings}
        density = replace(chosen(project.density), source=OptionSource(data, path), market=market)
        return Saved(replace(project, density=density), "Option density")
    assert data.origin is not None
    project = project.with_source(Source(data.origin.table, data.origin.selection, data, path))
    if issubclass(model, VolatilityModel):
        volatility = replace(chosen(project.volatility), periods_per_year=periods_per_year)
        return Saved(replace(project, volatility=volatility), "Volatility")
    if model is Beta:
        columns = _columns(data, settings)
        return Saved(replace(project, beta=replace(chosen(project.beta), columns=columns)), "Beta")
    # Unlike the window, a run takes the returns of prices for every model, unless it is told otherwise.
    settings.setdefault(VALUES.name, VALUES.default)
    template = name if "equations" not in resolve(model.declared_settings, {}) else project.state_space.template
    return Saved(replace(project, state_space=replace(chosen(project.state_space), template=template)), "State space")


def _columns(asset: Series, settings: dict[str, Value]) -> Columns:
    """Takes the settings that name columns out of `settings`. Unlike the window, a run guesses no rate."""
    assert asset.origin is not None
    market, rate = str(settings.pop("market", "")), str(settings.pop("riskfree", ""))
    unit = str(settings.pop("riskfree_unit", "same")) if rate else None
    pairing_of(asset, market, rate, unit or "same")  # For its refusals, which name the columns on offer.
    find = asset.origin.table.find
    return Columns(
        market=Pick(find(market or str(guess_market(asset.origin)))),
        riskfree=Pick(find(rate)) if rate else "none",
        riskfree_unit=unit,
    )
