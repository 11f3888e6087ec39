"""Fitting many series at once, on a thread a core."""

import math
import os
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from core.data.series.series import Series
from core.errors import FitError, InputError
from core.job import Cancelled, Job
from core.models.catalogue import find_model
from core.models.settings import resolve
from core.models.volatility.derived import periods_to_halve
from core.workspace.analyses.batch.plan import BatchRecipe
from core.workspace.analyses.batch.quick_study import QuickStudies
from core.workspace.analyses.beta.study import BetaStudy
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.fitting.cache import Fitted
from core.workspace.fitting.inputs import model_input
from core.workspace.fitting.study import UNSOUND, Study

FAILED = "failed"
"""The status of a series that could not be read or fitted."""


@dataclass(frozen=True)
class Row:
    series: str
    status: str
    observations: int | None = None
    loglik: float | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    figures: Mapping[str, float | None] = field(default_factory=dict)
    read_as: str = ""
    message: str = ""
    """The cause of a failure, or else the fit's warnings."""
    error: Exception | None = field(default=None, compare=False)

    @property
    def sound(self) -> bool:
        return self.status not in (FAILED, *UNSOUND)

    @property
    def failure(self) -> str:
        """The cause, with the series named once."""
        named = self.message.startswith((f"{self.series} ", f'Column "{self.series}"'))
        return self.message if named else f"{self.series}: {self.message}"


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def fit_all(
    readers: Mapping[str, Callable[[], Series]],
    recipe: BatchRecipe,
    job: Job,
    receive: Callable[[Row], None],
    threads: int | None = None,
) -> None:
    """Hand each row to `receive` as it is finished, on any thread and in any order, so a cancel loses none."""
    waiting, done = deque(readers.items()), list[str]()

    def work() -> None:
        studies, silent = QuickStudies(recipe.periods_per_year), job.silent()
        while True:
            job.check()
            try:
                name, read = waiting.popleft()
            except IndexError:
                return
            receive(_row(name, read, recipe, studies, silent))
            done.append(name)
            job.progress(len(done), len(readers))

    threads = threads or cores()
    with ThreadPoolExecutor(threads, "batch") as pool:
        try:
            for worker in [pool.submit(work) for _ in range(threads)]:
                worker.result()
        except BaseException:
            job.cancel()
            raise


def _row(name: str, read: Callable[[], Series], recipe: BatchRecipe, studies: QuickStudies, job: Job) -> Row:
    try:
        series = read()
        kind = find_model(recipe.model)
        panel = model_input(kind, series, resolve(kind.declared_settings, recipe.settings))
        model = kind(panel, recipe.settings, recipe.train)
        fitted = Fitted(model, model.fit(recipe.fixed, job))
        study = studies.of(fitted, job)
        return Row(
            name,
            study.status,
            study.model.observations,
            study.loglik,
            fitted.values,
            _figures(study),
            series.meaning,
            " ".join(study.warnings),
        )
    except Cancelled:
        raise
    except (InputError, FitError) as error:
        return Row(name, FAILED, message=str(error), error=error.with_traceback(None))
    except Exception as error:
        # Even a fault of the program's own must not cost the other series.
        return Row(name, FAILED, message=f"An unexpected error stopped this fit: {error!r}.", error=error)


def _figures(study: Study) -> dict[str, float | None]:
    figures: dict[str, float | None]
    if isinstance(study, BetaStudy):
        values = {item.name: item.value for item in study.derived}
        figures = {"beta": study.track.filtered.beta[-1]}
        figures |= {name: values[name] for name in ("ols_beta", "drift_p_value") if name in values}
    else:
        assert isinstance(study, VolatilityStudy)
        figures = {"volatility": study.units.annual(study.track.filtered.mean[-1])}
        if reversion := study.model.reversion(study.values):
            decay, variance = reversion
            figures["long_run_volatility"] = None if variance is None else study.units.annual(variance)
            figures["half_life"] = periods_to_halve(decay)
    return {name: float(x) if x is not None and math.isfinite(x) else None for name, x in figures.items()}
