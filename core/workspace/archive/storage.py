"""Saving and loading, with every fault of a file turned into a message."""

import json
import zipfile
import zlib
from pathlib import Path
from typing import BinaryIO

from core.errors import InputError
from core.job import Job
from core.workspace.archive import Saved
from core.workspace.archive.checks import check_project
from core.workspace.archive.codec import Mismatch
from core.workspace.archive.container import DOCUMENT, Packer, Unpacker
from core.workspace.archive.document import Reader, Writer
from core.workspace.archive.records import Contents
from core.workspace.archive.versions import heading, migrated
from core.workspace.export.files import replacing

_BROKEN = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError, LookupError)
"""What the zip, JSON and table readers raise on nonsense. Nesting without end is a `RuntimeError`."""


def save(path: Path, saved: Saved, job: Job) -> None:
    packer = Packer()
    document = heading() | Writer(packer, path.parent).document(Contents.of(saved))
    with replacing(path) as stream:
        packer.write(stream, path.name, document, job)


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
                return contents.saved()
            except InputError as error:
                raise Mismatch(str(error).rstrip(".")) from error
    except InputError:
        raise
    except Mismatch as error:
        raise InputError(f"{path.name} is damaged: {error}. Open an earlier copy.") from error
    except _BROKEN as error:
        raise InputError(f"{path.name} is damaged, or is not a Kalman Desk project. Open an earlier copy.") from error
