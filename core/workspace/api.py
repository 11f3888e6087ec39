"""The public functions. They do what the command line does."""

from collections.abc import Mapping
from pathlib import Path

from core.data.reader import read_table
from core.data.selection import Selection, to_series
from core.data.series import MEANINGS, Meaning, Series
from core.errors import InputError
from core.job import Job
from core.models.settings import Value
from core.workspace.families import study_of
from core.workspace.fits import FitRequest
from core.workspace.result import Result
from core.workspace.study import Study


def read_series(
    path: str | Path,
    *,
    column: str | None = None,
    meaning: Meaning | None = None,
    where: Mapping[str, str] | None = None,
    day_first: bool | None = None,
    time_column: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Series:
    """Read one series from a table. Whatever is None is guessed, and the guess is named in `Series.notes`."""
    if meaning not in (None, *MEANINGS):
        raise InputError(f"The meaning must be {', '.join(MEANINGS)}, not {meaning!r}.")
    selection = Selection(
        column=column,
        meaning=meaning,
        time_column=time_column,
        where=tuple((where or {}).items()),
        day_first=day_first,
        decimal=decimal,
    )
    return to_series(read_table(path, sheet=sheet), selection)


def fit(
    model: str,
    series: Series,
    *,
    settings: Mapping[str, Value] | None = None,
    fixed: Mapping[str, float] | None = None,
    train: int | None = None,
    periods_per_year: float | None = None,
) -> Result:
    """Fit a model on the first `train` observations (default all), and run it over the whole series."""
    return Result(run_study(model, series, settings or {}, fixed or {}, train, periods_per_year))


def run_study(
    model: str,
    series: Series,
    settings: Mapping[str, Value],
    fixed: Mapping[str, float],
    train: int | None,
    periods_per_year: float | None,
) -> Study:
    job = Job()
    return study_of(FitRequest.of(series, model, settings, fixed, train).answer(job), job, periods_per_year)
