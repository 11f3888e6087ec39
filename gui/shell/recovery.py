"""Where each running window keeps its autosaved work."""

import contextlib
import os
import shutil
import uuid
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile

from core.workspace.archive import is_project
from core.workspace.export.files import replacing


class AutosaveFolder:
    """A folder and its lock. A lock whose process has died marks work that can be recovered."""

    def __init__(self, path: Path) -> None:
        self.path, self.work = path, path / "work.kdesk"
        self._origin = path / "origin"
        self._lock = QLockFile(f"{path}.lock")
        self._lock.setStaleLockTime(0)  # a window may stay open for weeks

    @classmethod
    def new(cls, home: Path) -> "AutosaveFolder":
        return cls(home / uuid.uuid4().hex)

    def claim(self) -> bool:
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    def prepare(self, origin: Path | None) -> None:
        """Make the path, and note which project file the work belongs to. The lock comes first."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        if not self.claim():
            raise PermissionError(0, "its lock file could not be made")
        self.path.mkdir(mode=0o700, exist_ok=True)
        if origin != self.origin():
            # Older work must never be taken for a change to this file.
            self.work.unlink(missing_ok=True)
            with replacing(self._origin) as stream:
                stream.write(os.fsencode(origin or ""))

    def origin(self) -> Path | None:
        with contextlib.suppress(OSError, ValueError):
            path = Path(os.fsdecode(self._origin.read_bytes()))
            if path.is_absolute() and is_project(path):
                return path
        return None

    def empty(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)
        self.release()

    def set_aside(self) -> None:
        """Keep work that could not be read, where it is not offered again."""
        with contextlib.suppress(OSError):
            self.work.replace(self.path.with_name(f"unreadable-{self.path.name}.kdesk"))
            self.empty()
        self.release()


@dataclass(frozen=True)
class Abandoned:
    folder: AutosaveFolder
    written: datetime
    origin: Path | None


def newest_abandoned(home: Path) -> Abandoned | None:
    """The latest work of a window that did not close. Its folder is claimed, so no other window offers it too."""
    found = []
    for path in home.glob("[0-9a-f]" * 32):
        if (folder := AutosaveFolder(path)).claim():
            try:
                found.append(Abandoned(folder, datetime.fromtimestamp(folder.work.stat().st_mtime), folder.origin()))
            except FileNotFoundError:
                folder.empty()
            except OSError:
                folder.release()
    found.sort(key=lambda each: each.written)
    for older in found[:-1]:
        older.folder.release()
    return found[-1] if found else None
