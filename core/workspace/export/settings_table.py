"""The data and the choices behind a tab's results, for tabs that have no table of estimates to carry them."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import pandas as pd

from core import __version__
from core.data.series.series import Series


def settings_table(series: Series, **choices: object) -> pd.DataFrame:
    """A row for each plain value in `choices`, named by its path. A value of None was left to the program."""
    rows = [("series", series.name), ("source", series.source), ("read_as", series.meaning)]
    rows += [("note", text) for text in series.notes]
    return pd.DataFrame([*rows, *_flattened("", choices), ("version", __version__)], columns=["name", "value"])


def _flattened(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, Mapping):
        for name, part in value.items():
            yield from _flattened(f"{path}.{name}" if path else name, part)
    elif isinstance(value, tuple | frozenset):
        for part in value if isinstance(value, tuple) else sorted(value):
            yield from _flattened(path, part)
    else:
        yield path, "automatic" if value is None else value
