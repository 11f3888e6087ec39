"""Kalman Desk without a window.

    import core

    result = core.fit("sv-qml", core.read_series("prices.csv"))
    result.parameters["phi"].value, result.series_table()

The names in `__all__` keep working in later releases. Everything else in the package may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from core.data.options.book import OptionBook
    from core.data.series.series import Series
    from core.errors import FitError, InputError
    from core.estimation.parameters import Estimate
    from core.workspace.api import fit, read_options, read_series
    from core.workspace.result import Result

__version__ = "1.1.0"
__all__ = ["Estimate", "FitError", "InputError", "OptionBook", "Result", "Series", "fit", "read_options", "read_series"]

# Loaded on first use, so that the window can open before pandas and numba have.
_HOMES = {
    "Estimate": "core.estimation.parameters",
    "FitError": "core.errors",
    "InputError": "core.errors",
    "OptionBook": "core.data.options.book",
    "Result": "core.workspace.result",
    "Series": "core.data.series.series",
    "fit": "core.workspace.api",
    "read_options": "core.workspace.api",
    "read_series": "core.workspace.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'core' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
