"""Where a source file is: seen from the project, and from the root. Only `existing` looks at the disk."""

import os
from dataclasses import dataclass
from pathlib import Path, PosixPath, WindowsPath
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    _Concrete = Path
else:
    _Concrete = WindowsPath if os.name == "nt" else PosixPath


class _Moved(_Concrete):
    """The place beside a project that was moved. The file may have come along, or stayed at `former`."""

    former: str | None = None


@dataclass(frozen=True)
class StoredPath:
    absolute: str
    relative: str | None = None
    """From the project's folder, with forward slashes. None if the file is on another drive."""


def _absolute(path: Path) -> str:
    """Unlike `Path.resolve`, this does not ask the disk."""
    return os.path.normpath(path.absolute())


def stored_path(path: Path, folder: Path) -> StoredPath:
    absolute = getattr(path, "former", None) or _absolute(path)
    try:
        return StoredPath(absolute, Path(os.path.relpath(path, folder)).as_posix())
    except ValueError:
        return StoredPath(absolute)


def restored_path(stored: StoredPath, folder: Path) -> Path:
    if stored.relative is None or (beside := _absolute(folder / stored.relative)) == stored.absolute:
        return Path(stored.absolute)
    moved = _Moved(beside)
    moved.former = stored.absolute
    return moved


def existing(path: Path) -> Path | None:
    """The file that came along with its project, or else the one that stayed behind."""
    # Path.is_file raises on a folder that may not be read.
    places = (path, getattr(path, "former", None))
    return next((Path(place) for place in places if place and os.path.isfile(place)), None)  # noqa: PTH113
