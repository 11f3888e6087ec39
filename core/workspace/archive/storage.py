"""Saving and loading, with every fault of a file turned into a message."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Callable, Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from core.errors import InputError
from core.job import Job
from core.workspace.archive import Overtaken, Revision, Saved
from core.workspace.archive.checks import check_project
from core.workspace.archive.codec import Mismatch
from core.workspace.archive.container import DOCUMENT, Packer, Unpacker
from core.workspace.archive.document import Reader, Writer
from core.workspace.archive.records import Contents
from core.workspace.archive.versions import heading, migrated
from core.workspace.export.files import replacing

_BROKEN = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError, LookupError)
"""What the zip, JSON and table readers raise on nonsense. Nesting without end is a `RuntimeError`."""


def save(
    path: Path, saved: Saved, job: Job, over: Revision | None, identity: Callable[[Any], Hashable] | None = None
) -> Revision:
    """Data of one `identity` are stored once."""

    def check() -> None:
        if over is not None and revision_of(path).digest not in ("", over.digest):
            raise Overtaken

    packer = Packer()
    document = heading() | Writer(packer, path.parent, identity).document(Contents.of(saved))
    with replacing(path, check) as stream:
        entries = packer.write(stream, path.name, document, job)
    return Revision(_digest(entries), saved.project)


def revision_of(path: Path) -> Revision:
    """An archive lists the checksums of its members, so a large one need not be read."""
    if not path.is_file():
        return Revision()
    try:
        with zipfile.ZipFile(path) as archive:
            return Revision(_digest(archive.infolist()))
    except _BROKEN:
        return Revision("unreadable")


def _digest(entries: list[zipfile.ZipInfo]) -> str:
    return hashlib.sha256(repr([(each.filename, each.file_size, each.CRC) for each in entries]).encode()).hexdigest()


def load(path: Path, job: Job) -> Saved:
    if not path.is_file():
        raise InputError(f"There is no project file {path}; check its name and folder.")
    try:
        with path.open("rb") as stream:
            return _read(stream, path, job)
    except OSError as error:
        raise InputError(f"{path.name} cannot be read: {error.strerror or error}.") from error
    except MemoryError:
        raise InputError(f"{path.name} needs more memory than is free; close other programs.") from None


def _read(stream: BinaryIO, path: Path, job: Job) -> Saved:
    try:
        with zipfile.ZipFile(stream) as archive:
            unpacker = Unpacker(archive, path.name, job)
            document = migrated(json.loads(unpacker.take(DOCUMENT)), path.name)
            try:
                contents = Reader(unpacker, path.parent).contents(document)
                check_project(contents.project)
                return replace(contents.saved(), revision=Revision(_digest(archive.infolist()), contents.project))
            except InputError as error:
                raise Mismatch(str(error).rstrip(".")) from error
    except InputError:
        raise
    except Mismatch as error:
        raise InputError(f"{path.name} is damaged: {error}. Open an earlier copy.") from error
    except _BROKEN as error:
        raise InputError(f"{path.name} is damaged, or is not a Kalman Desk project. Open an earlier copy.") from error
