"""Keeps an error in an overridden Qt method from crashing the process.

Python 3.11 builds the object of an error such as `IndexError` only when something asks for it. PySide6 6.12 reads that
object without asking, and crashes. While another exception is being handled, Python builds each one at once.
"""

from collections.abc import Callable
from typing import TypeVar

Answer = TypeVar("Answer")


class _Shield(Exception):
    """No fault: see gui/tasks/shield.py."""


def shielded(call: Callable[[], Answer]) -> Answer:
    try:
        raise _Shield(_Shield.__doc__)
    except _Shield:
        return call()


def drop_shield(error: BaseException) -> None:
    """Take the shield out of the error's history, so that a report shows only what went wrong."""
    while error.__context__ is not None:
        if isinstance(error.__context__, _Shield):
            error.__context__ = None
        else:
            error = error.__context__
