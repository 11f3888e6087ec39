"""How any widget tells the window that something was done or went wrong."""

from functools import cache

from PySide6.QtCore import QObject, Signal


class _Notices(QObject):
    done = Signal(str)
    """A short confirmation, for the status bar."""
    problem = Signal(str)
    """A sentence for the window's message bar."""


@cache
def notices() -> _Notices:
    return _Notices()
