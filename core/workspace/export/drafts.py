"""Temporary files, which go when their work ends, when the program is told to end, or else at a later write."""

import contextlib
import os
import platform
import re
import shutil
import stat
import sys
import tempfile
import threading
import time
import uuid
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from core.workspace.export.locks import hold, is_held, is_open

_PREFIX = ".kalman-desk-"
_OURS = re.compile(rf"({re.escape(_PREFIX)}(?P<machine>[0-9a-f]{{8}})-|\.)[0-9a-f]{{12}}\.part")
"""Release 1.0 wrote the short name, and took no lock."""
_SCRATCH = ".d"
_UNSURE_SECONDS = 3600
"""How long a draft must have lain untouched if no lock tells whether its writer lives."""
_RENAMING_SECONDS = 60 if sys.platform == "win32" else 0
"""Windows makes a writer let go of its draft before it renames it."""
_TURN_SECONDS = 10

_held: dict[Path, BinaryIO] = {}
_changing = threading.Lock()


def _tag(text: str) -> str:
    return f"{zlib.crc32(os.fsencode(text)):08x}"


def _take(path: Path) -> BinaryIO | None:
    with _changing:
        if (descriptor := hold(path)) is None:
            return None
        _held[path] = os.fdopen(descriptor, "wb")
        return _held[path]


def _delete(path: Path) -> None:
    for _ in range(3):  # Another thread may still be adding files.
        shutil.rmtree(f"{path}{_SCRATCH}", ignore_errors=True)
    if not Path(f"{path}{_SCRATCH}").exists():
        path.unlink(missing_ok=True)


def _give_up(path: Path) -> None:
    """The file goes while it is still held, except on Windows, which cannot do that."""
    steps = [lambda: _delete(path), _held.pop(path).close]
    for step in reversed(steps) if sys.platform == "win32" else steps:
        with contextlib.suppress(OSError):
            step()


@contextlib.contextmanager
def draft_in(folder: Path) -> Iterator[tuple[Path, BinaryIO]]:
    """A new hidden file. Those that killed programs left in the folder go first."""
    _sweep(folder)
    stream = None
    try:
        while stream is None:
            stream = _take(path := folder / f"{_PREFIX}{_tag(platform.node())}-{uuid.uuid4().hex[:12]}.part")
        yield path, stream
    finally:
        with _changing:
            if path in _held:
                _give_up(path)


@contextlib.contextmanager
def scratch_folder() -> Iterator[Path]:
    """A private temporary folder. It is named after an empty draft, and goes with that."""
    with draft_in(Path(tempfile.gettempdir())) as (path, _):
        with _changing:
            (folder := Path(f"{path}{_SCRATCH}")).mkdir(mode=0o700)
        yield folder


@contextlib.contextmanager
def turn_at(path: Path) -> Iterator[None]:
    """Keep other windows and commands from replacing `path` for a moment."""
    lock, deadline = path.with_name(f"{_PREFIX}{_tag(path.name.casefold())}.lock"), time.monotonic() + _TURN_SECONDS
    while _take(lock) is None:
        if time.monotonic() > deadline:
            raise OSError("another window or command is saving it")
        time.sleep(0.01)
    try:
        yield
    finally:
        with _changing:
            _give_up(lock)


def abandon_all() -> None:
    """For a process that is about to end. From now on, a thread that starts or ends a draft waits for ever."""
    _changing.acquire()
    for path, stream in _held.items():
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                stream.close()
            _delete(path)


def _sweep(folder: Path) -> None:
    with contextlib.suppress(OSError), os.scandir(folder) as entries:
        for name in filter(None, (_OURS.fullmatch(entry.name) for entry in entries)):
            with contextlib.suppress(OSError):
                if _is_stale(path := folder / name[0], name):
                    path.unlink()  # First, since this is where Windows refuses if the writer lives.
                    _delete(path)


def _is_stale(path: Path, name: re.Match[str]) -> bool:
    facts = path.lstat()
    if path in _held or not stat.S_ISREG(facts.st_mode) or (sys.platform != "win32" and facts.st_uid != os.getuid()):
        return False
    held, age = is_held(path), time.time() - facts.st_mtime
    if held is False and name["machine"] == _tag(platform.node()):
        return abs(age) >= _RENAMING_SECONDS
    return not held and age > _UNSURE_SECONDS and not is_open(path)
