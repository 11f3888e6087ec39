"""Keeps an error in a plot's drawing from ending the program."""

import functools
import sys
from collections.abc import Callable
from typing import ParamSpec

_Arguments = ParamSpec("_Arguments")


def reports_errors(paint: Callable[_Arguments, None]) -> Callable[_Arguments, None]:
    """For the `paint` of a graphics item.

    PySide6 keeps an error that leaves one item pending while it draws the others. In that state it drops a reference
    to each method that it looks up, and the process crashes once such a method is freed.
    """

    @functools.wraps(paint)
    def guarded(*arguments: _Arguments.args, **named: _Arguments.kwargs) -> None:
        try:
            paint(*arguments, **named)
        except Exception as error:
            sys.excepthook(type(error), error, error.__traceback__)

    return guarded
