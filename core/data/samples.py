"""Real data sets that are one click away. They come with arch and statsmodels."""

from __future__ import annotations

import tomllib
from dataclasses import dataclass, replace
from functools import cache
from importlib import resources, util
from pathlib import Path
from typing import TYPE_CHECKING

from core.errors import InputError

if TYPE_CHECKING:
    from core.data.reading.table import Table
    from core.data.series.selection import Selection
    from core.data.series.series import Meaning


@dataclass(frozen=True)
class Sample:
    key: str
    title: str
    description: str
    credit: str
    package: str
    file: str
    """The data file's path inside `package`."""
    column: str
    meaning: Meaning
    time_column: str


@cache
def samples() -> tuple[Sample, ...]:
    text = resources.files("resources").joinpath("samples.toml").read_text(encoding="utf-8")
    return tuple(Sample(key=key, **fields) for key, fields in tomllib.loads(text).items())


def load_sample(key: str) -> tuple[Table, Selection]:
    # Imported here so that listing the samples at start-up costs nothing.
    from core.data.reading.reader import read_table
    from core.data.series.selection import Selection

    sample = next((each for each in samples() if each.key == key), None)
    if sample is None:
        keys = ", ".join(each.key for each in samples())
        raise InputError(f'There is no sample "{key}"; the samples are {keys}.')
    table = replace(read_table(_locate(sample)), name=sample.title)
    return table, Selection(sample.column, sample.meaning, sample.time_column)


def _locate(sample: Sample) -> Path:
    """Find the file without importing its package, which would take seconds."""
    spec = util.find_spec(sample.package)
    for folder in (spec and spec.submodule_search_locations) or ():
        if (path := Path(folder, sample.file)).is_file():
            return path
    raise InputError(f"The data of the sample {sample.title} is missing; install Kalman Desk again.")
