"""Ending at once when the system asks for it, with no half-written file left behind."""

import contextlib
import os
import signal
import threading
from collections.abc import Iterator

from core.workspace.export.drafts import abandon_all

_ENDING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
"""Ctrl+C is not among them: it unwinds a command, and closes the window."""


@contextlib.contextmanager
def ending_tidily() -> Iterator[None]:
    """A thread of its own answers, since Python's handlers wait until a kernel or Qt gives the main thread back.

    A signal that is ignored, as under nohup, stays ignored.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [number for number in _ENDING if signal.getsignal(number) == signal.SIG_DFL]
    arrivals, bell = os.pipe()
    if os.name == "posix":
        os.set_blocking(bell, False)

    def watch() -> None:
        while (number := os.read(arrivals, 1)[0]) != 0:
            if number in numbers:
                try:
                    abandon_all()
                finally:
                    os._exit(128 + number)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    former = signal.set_wakeup_fd(bell)
    for number in numbers:
        signal.signal(number, lambda *_: None)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
        signal.set_wakeup_fd(former)
        os.write(bell, b"\0")
        watcher.join()
        os.close(bell)
        os.close(arrivals)
