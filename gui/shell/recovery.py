"""Where each running window keeps its autosaved work."""

import contextlib
import os
import shutil
import uuid
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile, QSysInfo

from core.workspace.archive import Revision, is_project
from core.workspace.export.files import write_file
from core.workspace.export.locks import is_held


class AutosaveFolder:
    """A folder and its lock. A lock whose process has died marks work that can be recovered.

    Qt clears a lock by itself only if it names a dead process of this computer. For the others, its manual has the
    program read the owner, ask the user and call `removeStaleLockFile`, which fails while the owner holds the file.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.work = path, path / "work.kdesk"
        self._origin, self._revision, self._lock_file = path / "origin", path / "revision", Path(f"{path}.lock")
        self._lock = QLockFile(str(self._lock_file))
        self._lock.setStaleLockTime(0)  # a window may stay open for weeks

    @classmethod
    def new(cls, home: Path) -> "AutosaveFolder":
        return cls(home / uuid.uuid4().hex)

    def claim(self) -> bool:
        if not self._lock_file.exists():
            self.release()
        return self._lock.isLocked() or self._lock.tryLock(0)

    def seize(self) -> bool:
        """Claim the folder whatever its lock says, unless the system knows that the owner lives."""
        return self.claim() or (self._lock.removeStaleLockFile() and self.claim())

    def elsewhere(self) -> str | None:
        """The other computer that the lock names, if any."""
        with contextlib.suppress(OSError, ValueError):
            _, _, computer, *_ = self._lock_file.read_text("utf-8", "replace").splitlines()
            if computer and computer.casefold() != QSysInfo.machineHostName().casefold():
                return computer[:80]
        return None

    def is_alive(self) -> bool:
        return bool(is_held(self._lock_file))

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
            self._revision.unlink(missing_ok=True)
            write_file(self._origin, os.fsencode(origin or ""))

    def note_revision(self, digest: str) -> None:
        """What the project file held when the work began, so that a save after restoring notices later changes."""
        if digest != self.revision().digest:
            write_file(self._revision, digest.encode())

    def revision(self) -> Revision:
        with contextlib.suppress(OSError, ValueError):
            return Revision(self._revision.read_text("ascii"))
        return Revision()

    def origin(self) -> Path | None:
        with contextlib.suppress(OSError, ValueError):
            path = Path(os.fsdecode(self._origin.read_bytes()))
            if path.is_absolute() and is_project(path):
                return path
        return None

    def empty(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)
        self.release()

    def discard(self) -> bool:
        if seized := self.seize():
            self.empty()
        return seized

    def set_aside(self) -> None:
        """Keep work that could not be read, where it is not offered again."""
        with contextlib.suppress(OSError):
            if self.seize():
                self.work.replace(self.path.with_name(f"unreadable-{self.path.name}.kdesk"))
                self.empty()
        self.release()


@dataclass(frozen=True)
class Abandoned:
    folder: AutosaveFolder
    written: datetime
    origin: Path | None
    revision: Revision
    elsewhere: str | None
    """The other computer whose lock is still on the folder, and stays there until the user has answered."""


def newest_abandoned(home: Path) -> Abandoned | None:
    """The latest work of a window that did not close. Its folder is claimed, so no other window offers it too."""
    found = []
    for path in home.glob("[0-9a-f]" * 32):
        folder = AutosaveFolder(path)
        elsewhere = None if folder.claim() else folder.elsewhere()
        if not folder.is_alive() if elsewhere else folder.seize():
            try:
                written = datetime.fromtimestamp(folder.work.stat().st_mtime)
                found.append(Abandoned(folder, written, folder.origin(), folder.revision(), elsewhere))
            except FileNotFoundError:
                if not elsewhere:
                    folder.empty()
            except OSError:
                folder.release()
    found.sort(key=lambda each: each.written)
    for older in found[:-1]:
        older.folder.release()
    return found[-1] if found else None
