"""The list of samples, and the reading of those that are files of another package."""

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
    credit: str = "Simulated by Kalman Desk, the same every time"
    question: str = ""
    """The analyst's job that it shows, if the start screen offers that."""
    own_file: str = ""
    """What to ask for when the user wants that job done on a file of their own."""
    page: str = ""
    """The key of the analysis to turn to. Without one, the page in front stays."""
    model: str = ""
    """The model of the State space page that answers the question. The user's file is then read as levels."""
    maker: str = ""
    """The function of `core.workspace.samples.makers` that simulates it."""
    package: str = ""
    file: str = ""
    """Of real data: the file's path inside `package`."""
    column: str = ""
    meaning: Meaning = "prices"
    time_column: str = ""


@cache
def samples() -> tuple[Sample, ...]:
    text = resources.files("resources").joinpath("samples.toml").read_text(encoding="utf-8")
    return tuple(Sample(key=key, **fields) for key, fields in tomllib.loads(text).items())


def find_sample(key: str) -> Sample:
    if (sample := next((each for each in samples() if each.key == key), None)) is None:
        keys = ", ".join(each.key for each in samples())
        raise InputError(f'There is no sample "{key}"; the samples are {keys}.')
    return sample


def load_sample(key: str) -> tuple[Table, Selection]:
    """Read one that has a `file`."""
    # Imported here so that listing the samples at start-up costs nothing.
    from core.data.reading.reader import read_table
    from core.data.series.selection import Selection

    sample = find_sample(key)
    table = replace(read_table(_locate(sample)), name=sample.title)
    return table, Selection(sample.column, sample.meaning, sample.time_column)


def _locate(sample: Sample) -> Path:
    """Find the file without importing its package, which would take seconds."""
    spec = util.find_spec(sample.package)
    for folder in (spec and spec.submodule_search_locations) or ():
        if (path := Path(folder, sample.file)).is_file():
            return path
    raise InputError(f"The data of the sample {sample.title} is missing; install Kalman Desk again.")
