"""What a project file holds, as the dataclasses from which it is written."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from core.data.options.columns import OptionColumns
from core.data.reading.table import Table
from core.data.series.joining import Pairing
from core.estimation.covariance import Spread
from core.estimation.parameters import Estimate, Status
from core.estimation.search import Fit
from core.messages import Message
from core.models.settings import Value
from core.workspace.analyses.beta.columns import joined
from core.workspace.analyses.state_space.examples import example_source
from core.workspace.archive import Saved
from core.workspace.fitting.cache import FitRequest
from core.workspace.project.density_choices import OptionSource
from core.workspace.project.project import Project
from core.workspace.project.source import Source

Subject = Source | OptionSource | Literal["beta", "example"]
"""What was fitted: opened data, the Beta tab's joined columns, or the State space tab's example."""


@dataclass(frozen=True)
class StoredBook:
    table: Table
    columns: OptionColumns


@dataclass(frozen=True)
class StoredFit:
    data: Subject
    model: str
    settings: Mapping[str, Value]
    fixed: Mapping[str, float]
    train: int | None
    status: Status
    loglik: float
    values: tuple[float, ...]
    estimates: Mapping[str, Estimate]
    spreads: tuple[tuple[int, Spread], ...] = ()
    warnings: tuple[Message, ...] = ()

    @classmethod
    def of(cls, data: Subject, request: FitRequest, fit: Fit) -> Self:
        asked = data, request.model, dict(request.settings), dict(request.fixed), request.train
        values, spreads = tuple(fit.values.tolist()), tuple(fit.spreads.items())
        return cls(*asked, fit.status, fit.loglik, values, fit.estimates, spreads, fit.warnings)

    def fit(self) -> Fit:
        values = np.array(self.values, dtype=float)
        return Fit(values, self.loglik, self.status, self.estimates, dict(self.spreads), self.warnings)


@dataclass(frozen=True)
class Contents:
    project: Project
    tab: str = "Volatility"
    fits: tuple[StoredFit, ...] = ()

    @classmethod
    def of(cls, saved: Saved) -> Self:
        """Fits of data that the project no longer holds are left out. Beta's guesses become choices."""
        project = saved.project
        subjects: list[Subject] = [*project.sources, *filter(None, [project.density.source])]
        if project.source is None and any(request.model == project.state_space.model for request in saved.fits):
            subjects.append("example")
        if project.source is not None and any(isinstance(request.data, Pairing) for request in saved.fits):
            subjects.append("beta")
            if (found := joined(project.source, project.beta.columns)).pairing is not None:
                project = replace(project, beta=replace(project.beta, columns=found.columns))
        known = {_data(subject, saved.project): subject for subject in subjects}
        fits = (StoredFit.of(known[key.data], key, fit) for key, fit in saved.fits.items() if key.data in known)
        return cls(project, saved.tab, tuple(fits))

    def saved(self) -> Saved:
        fits = {
            FitRequest.of(data, each.model, each.settings, each.fixed, each.train): each.fit()
            for each in self.fits
            if (data := _data(each.data, self.project)) is not None
        }
        return Saved(self.project, self.tab, fits)


def _data(subject: Subject, project: Project) -> Hashable:
    if isinstance(subject, Source):
        return subject.series
    if isinstance(subject, OptionSource):
        return subject.book
    if subject == "example":
        return example_source(project.state_space.template).series
    return None if project.source is None else joined(project.source, project.beta.columns).pairing
