"""The one function behind `run PROJECT.kdesk` and the window's Morning button."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from core.analysis.risk.figures import leading
from core.data.series.calendar import TimeLabels
from core.errors import FitError, InputError
from core.job import Job
from core.messages import Message
from core.workspace.analyses.base import find_analysis
from core.workspace.analyses.portfolio.assets import PortfolioInputs, read_portfolio
from core.workspace.findings.blocks import Notice
from core.workspace.findings.findings import Findings
from core.workspace.fitting.cache import Cache
from core.workspace.morning.kept_fits import carried, fitted_on, parameters_as_of, with_fitted_on
from core.workspace.morning.newer_data import Renewal, page_times, renewed, staleness
from core.workspace.project.project import Project
from core.workspace.project.setup import Setup
from core.workspace.report.bulletins import ALARMS, Item
from core.workspace.rerun import morning_tab


@dataclass(frozen=True)
class MorningPlan:
    pages: Mapping[str, str]
    """For each set-up to run, by its name, the key of the analysis."""
    reload: bool = False
    """Read their own files again."""
    newer: Sequence[Path] = ()
    """Files that take the place of saved ones."""
    parameters: Literal["as saved", "keep", "refit"] = "as saved"
    adjust: Callable[[Setup], Setup] = lambda setup: setup
    """Choices that hold for this run, and are not saved."""

    @property
    def renews(self) -> bool:
        return self.reload or bool(self.newer)


@dataclass(frozen=True)
class MorningItem(Item):
    tab: str = ""
    """The key of its analysis."""
    remarks: Sequence[str] = ()
    """How its files differ from the saved data, and what became of its parameters."""
    error: InputError | FitError | None = None
    """The cause of its `problem`."""
    parameters_as_of: str | None = None

    @property
    def alarms(self) -> list[Message]:
        return [each for each in self.findings.warnings if each.code in ALARMS] if self.findings else []


@dataclass(frozen=True)
class Morning:
    project: Project
    """With the newer data. A set-up that failed is as it was."""
    items: Sequence[MorningItem]
    notes: Sequence[str]
    """What changed in the files."""


def run_morning(project: Project, plan: MorningPlan, cache: Cache, job: Job) -> Morning:
    """Renew the data and compute each page. One set-up's failure does not stop the others."""
    turned = tuple(replace(each, page=plan.pages.get(each.name, each.page)) for each in project.setups)
    renewal, parts = Renewal(replace(project, setups=turned)), len(plan.pages)
    if plan.renews:
        renewal = renewed(renewal.project, list(plan.pages), plan.reload, plan.newer, job.silent())
    setups, items, notes = list(renewal.project.setups), list[MorningItem](), list(renewal.notes)
    for place, before in enumerate(turned):
        if before.name in plan.pages:
            try:
                if cause := renewal.failures.get(before.name):
                    raise InputError(cause)
                warnings, part = renewal.warnings.get(before.name, []), job.part(len(items), parts)
                setups[place], item = _run(before, setups[place], warnings, plan, cache, part)
            except (InputError, FitError) as error:
                title = find_analysis(before.page).title
                item = MorningItem(before.name, title, None, str(error), tab=before.page, error=error)
                setups[place] = before
            items.append(item)
        elif setups[place] != before:
            setups[place], note = _follow(before, setups[place], plan, cache, job.silent())
            notes.append(note)
    as_left = (replace(new, page=old.page) for old, new in zip(project.setups, setups, strict=True))
    return Morning(replace(project, setups=tuple(as_left)), items, notes)


def _follow(before: Setup, after: Setup, plan: MorningPlan, cache: Cache, job: Job) -> tuple[Setup, str]:
    """A set-up that was not asked for shares a file with one that was. It follows, unless that would spoil it."""
    old, new = (replace(each, page=morning_tab(before)) for each in (before, after))
    if page_times(new, job) is None and page_times(old, job) is not None:
        return before, f'The set-up "{before.name}" keeps its saved data, since the newer file does not suit its book.'
    followed = carried(old, new, plan.parameters == "keep", cache, job)[0]
    return followed, f'The set-up "{before.name}" shares that file, and has the newer data too.'


def _trades(before: Setup, after: Setup, cache: Cache, job: Job) -> list[Message]:
    """The bulletin's change holds the holdings fixed, so a reader of yesterday's report needs its figure too."""
    old, new = before.portfolio, after.portfolio
    if after.page != "portfolio" or old.holdings.rows == new.holdings.rows:
        return []
    from core.workspace.analyses.portfolio.book import FittedBook
    from core.workspace.analyses.portfolio.outlook import book_outlook

    text = "The holdings have changed. The change in VaR leaves the trades out: it takes the new holdings on both days."
    with suppress(InputError, FitError):
        book = FittedBook.of(read_portfolio(PortfolioInputs.of(before), job), old, cache, job)
        loss = book.write(leading(book_outlook(book, job).figures).value_at_risk)
        text += f" The old holdings had a VaR of {loss} as of {TimeLabels(book.portfolio.times)[-1]}."
    return [Message("traded", text)]


def _run(
    before: Setup, setup: Setup, warnings: Sequence[Message], plan: MorningPlan, cache: Cache, job: Job
) -> tuple[Setup, MorningItem]:
    job.progress(0, 1)
    since, notes = None, list[str]()
    if plan.renews:
        notes += _trades(before, setup, cache, job.silent())
        setup, unkept = carried(before, setup, plan.parameters == "keep", cache, job)
        if not any(each.code == "stale" for each in warnings):
            warnings = [*staleness(before, setup, job), *warnings]
        warnings = [*warnings, *unkept]
        since = None if (times := page_times(before, job)) is None else times[-1]
    if plan.parameters == "refit" and fitted_on(setup):
        notes.append(f"The parameters of {parameters_as_of(before, job)} were estimated again, on all observations.")
        setup = with_fitted_on(setup, None)
    analysis = find_analysis(setup.page)
    findings: Findings[Any] = analysis.compute(analysis.request(plan.adjust(setup), live=False), cache, job)
    dated = parameters_as_of(setup, job) if findings.bulletin or plan.parameters == "keep" else None
    if dated and fitted_on(setup):
        notes.append(f"The parameters are kept from {dated}: later observations are filtered without a refit.")
    elif plan.renews and findings.bulletin and findings.bulletin.previous is not None:
        notes.append("The change in VaR takes today's parameters on both days, so it leaves out the refit.")
    findings = replace(
        findings,
        overview=replace(findings.overview, warnings=(*warnings, *findings.overview.warnings)),
        notes=(*notes, *findings.notes),
        notices=(*[Notice("info", tuple(notes))] * bool(notes), *findings.notices),
    )
    item = MorningItem(setup.name, analysis.title, findings, since=since, tab=setup.page, parameters_as_of=dated)
    return setup, replace(item, remarks=(*warnings, *notes))
