"""Writing a file so that a failure harms nothing that was there."""

import contextlib
import errno
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from core.errors import InputError
from core.workspace.export.drafts import draft_in, turn_at

_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4)
_CAUSES = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "your share of the disk is full",
    errno.EBUSY: "it is open in another program",
    errno.ENOTDIR: "its folder does not exist",
    errno.ENOENT: "its folder does not exist",
    errno.EISDIR: "it is a folder",
    errno.EROFS: "the drive is read-only",
    errno.EACCES: "it is read-only, or open in another program",
    errno.EPERM: "it is read-only, or open in another program",
}


def check_not_source(path: Path, sources: Iterable[Path]) -> None:
    """Refuse a target that is one of the data files, under any name."""
    for source in sources:
        with contextlib.suppress(OSError):
            if path.samefile(source):
                raise InputError(f"{path.name} is the data file itself. Choose another name.")


def write_file(path: Path, contents: bytes) -> None:
    with replacing(path) as stream:
        stream.write(contents)


@contextlib.contextmanager
def replacing(path: Path, check: Callable[[], None] | None = None) -> Iterator[BinaryIO]:
    """Write beside `path`, and take its place only once everything is on the disk.

    `check` may refuse that at the last moment. No other writer with a check comes between it and the renaming.
    """
    name, path = path.name, Path(os.path.realpath(path))
    try:
        if path.is_dir():
            raise OSError(errno.EISDIR, "folder")
        if path.exists() and not path.is_file():
            raise OSError("it is not an ordinary file")
        if path.exists() and not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, "read-only")
        with draft_in(path.parent) as (draft, stream):
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
            if sys.platform == "win32":
                stream.close()
            if path.is_file():
                shutil.copymode(path, draft)
            with turn_at(path) if check else contextlib.nullcontext():
                if check:
                    check()
                _replace_patiently(draft, path)
    except OSError as error:
        cause = _CAUSES.get(error.errno or 0, (error.strerror or str(error)).lower())
        raise InputError(f"{name} could not be written: {cause}.") from error


def _replace_patiently(source: Path, target: Path) -> None:
    """On Windows, renaming fails while any program has either file open.

    Virus scanners, the indexer and OneDrive open each new file for a moment. A spreadsheet keeps it, and wins.
    """
    for pause in _PAUSES:
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(pause)
        else:
            return
    source.replace(target)
