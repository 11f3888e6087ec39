"""Telling whether a living process holds a file. The system lets go for one that dies, however it dies.

Windows refuses to delete a file that is open. Elsewhere the holder takes a `flock`, as Qt does on its lock files.
"""

import contextlib
import os
import sys
from pathlib import Path

if sys.platform != "win32":
    import fcntl


def hold(path: Path) -> int | None:
    """Make a file, or take over one that nobody holds, until the descriptor is closed. None if another has it."""
    if sys.platform == "win32":
        try:
            path.unlink(missing_ok=True)
        except PermissionError:
            return None
        with contextlib.suppress(FileExistsError):
            return os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL | os.O_BINARY)
        return None
    anothers = path.exists() and not os.access(path, os.W_OK)
    descriptor = os.open(path, (os.O_RDONLY if anothers else os.O_RDWR) | os.O_CREAT | os.O_NOFOLLOW, 0o666)
    with contextlib.suppress(BlockingIOError, FileNotFoundError):
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise
        except OSError:
            return descriptor  # Some network drives have no locks.
        if os.path.samestat(os.fstat(descriptor), path.stat()):  # The last holder may have deleted it meanwhile.
            return descriptor
    os.close(descriptor)
    return None


def is_held(path: Path) -> bool | None:
    """None if the system cannot tell. On Windows, only a holder that admits no other writer is seen."""
    try:
        with path.open("r+b" if sys.platform == "win32" else "rb") as stream:
            if sys.platform != "win32":
                fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, PermissionError if sys.platform == "win32" else BlockingIOError) or None
    return False


def is_open(path: Path) -> bool:
    """For files that are written without a lock. Only Linux tells."""
    known = path.stat()
    for process in Path("/proc").glob("[0-9]*") if sys.platform == "linux" else ():
        with contextlib.suppress(OSError):
            for link in (process / "fd").iterdir():
                with contextlib.suppress(OSError):
                    if link.readlink().name == path.name and os.path.samestat(link.stat(), known):
                        return True
    return False
