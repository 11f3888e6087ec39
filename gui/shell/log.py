"""The file that unexpected errors are written to."""

import contextlib
import faulthandler
import os
import sys
import threading
from pathlib import Path
from typing import BinaryIO

LIMIT_BYTES = 1_000_000


class Log:
    """Trimmed in place rather than rotated, since `faulthandler` and other windows hold the file open.

    A log that cannot be written is done without.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.RLock()
        self._stream: BinaryIO | None = None
        with contextlib.suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            self._stream = path.open("a+b", buffering=0)
        self.write("")  # native crashes add to the file without trimming it

    def catch_native_crashes(self) -> None:
        """On Windows, only the stack of the thread at fault is written.

        There `faulthandler` is a vectored exception handler, so it also runs for errors that the system goes on to
        handle, such as COM's 0x8001010d in a file dialog. It reads the stacks without the interpreter lock, and
        reading those of threads that are running can itself crash (CPython issues 116008 and 131580).
        """
        if self._stream is not None:
            faulthandler.enable(self._stream, all_threads=sys.platform != "win32")

    def write(self, text: str) -> bool:
        """Add `text`, first dropping the older half of a full file. Returns whether it was written."""
        if self._stream is None:
            return False
        entry = text.encode(errors="backslashreplace")[-LIMIT_BYTES // 2 :]
        try:
            with self._lock:
                if self._stream.seek(0, os.SEEK_END) + len(entry) > LIMIT_BYTES:
                    self._stream.seek(-LIMIT_BYTES // 2, os.SEEK_END)
                    entry = self._stream.read(LIMIT_BYTES // 2) + entry
                    self._stream.truncate(0)
                self._stream.write(entry)
        except OSError:
            return False
        return True
