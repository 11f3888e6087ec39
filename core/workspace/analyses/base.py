"""What every analysis offers. A page, a report and a command are views of its findings."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Generic, TypeVar

from core import registry
from core.errors import InputError
from core.job import Job
from core.models.settings import Setting, Value, resolve
from core.workspace.findings.findings import Findings, Outcome
from core.workspace.fitting.cache import Cache
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source

Request = TypeVar("Request")


class Analysis(ABC, Generic[Request, Outcome]):
    """It makes a request from a set-up, and computes the request as a job. It holds no state."""

    doing: ClassVar[str] = "Computing…"
    meanwhile: ClassVar[str] = "The results follow in a moment."
    declared_settings: ClassVar[tuple[Setting, ...]] = ()
    """They get a form, and a place in the project, with no further code."""

    def __init__(self, entry: registry.AnalysisEntry) -> None:
        self.key, self.title = entry.key, registry.full_title(entry)

    def settings(self, setup: Setup) -> dict[str, Value]:
        return resolve(self.declared_settings, setup.settings.get(self.key, {}))

    def series_source(self, setup: Setup) -> Source:
        if setup.source is None:
            raise InputError(f'The set-up "{setup.name}" has no series for the tab {self.key}.')
        return setup.source

    @abstractmethod
    def request(self, setup: Setup, live: bool) -> Request:
        """All that the findings depend on, as an immutable value. Making it must be quick.

        A `live` request is the window's: it waits for Run where work is long, and prepares what sliders need.
        """

    @abstractmethod
    def compute(self, request: Request, cache: Cache, job: Job) -> Findings[Outcome]:
        """Unfinished findings may be passed to `job.publish` on the way."""

    def subject(self, request: Request) -> object:
        """While this stays the same, the window leaves the old findings up until the new ones arrive."""
        return request

    def basis(self, request: Request) -> object:
        """What the slow work depends on. A request with the same basis does not interrupt it."""
        return request


def find_analysis(key: str) -> Analysis[Any, Any]:
    if (entry := registry.analysis_entry(key)) is None:
        known = ", ".join(each.key for each in registry.ANALYSES)
        raise InputError(f"There is no tab called {key!r}. The tabs are: {known}.")
    analysis: Analysis[Any, Any] = registry.load(entry.home)(entry)
    return analysis


def setting_facts(declared: Iterable[Setting], chosen: Mapping[str, Value]) -> list[tuple[str, str]]:
    """The settings that bear on a result, as the window words them."""

    def worded(setting: Setting) -> str:
        if isinstance(value := chosen[setting.name], bool):
            return "Yes" if value else "No"
        if value == "guess":  # The notes say what was guessed, if anything was.
            return ""
        return next((label for label, choice in setting.options if choice == value), str(value))

    return [(setting.label, worded(setting)) for setting in declared if setting.applies(chosen)]


def caption_of(source: Source, about: str) -> str:
    return f"{source.table.name}: {source.series.name}. {about}"
