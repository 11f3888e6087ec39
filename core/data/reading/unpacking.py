"""A file's bytes, taken out of an archive if they are in one."""

import gzip
import io
import lzma
import re
import struct
import zipfile
import zlib
from pathlib import Path

from core.data.reading import limits
from core.errors import InputError

_ZIP, _GZIP, _OLE = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml", "xl/workbook.xml", "META-INF/manifest.xml"}
_NOT_READ = {
    b"PAR1\x15": ("a Parquet file", "save it as CSV, in pandas with read_parquet(...).to_csv(...)"),
    b"ARROW1\0": ("an Arrow or Feather file", "save it as CSV"),
    b"7z\xbc\xaf": ("a 7z archive", "unpack it first"),
    b"Rar!\x1a": ("a RAR archive", "unpack it first"),
}


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def refuse_by_name(data: bytes, name: str) -> None:
    for start, (kind, cure) in _NOT_READ.items():
        if data.startswith(start):
            raise InputError(f"{name} is {kind}, which Kalman Desk does not read; {cure}.")


def read_bytes(path: Path, name: str) -> bytes:
    if path.is_dir():
        raise InputError(f"{name} is a folder; choose a file inside it.")
    try:
        size = path.stat().st_size
        limits.check_bytes(size, name)
        with path.open("rb") as file:
            # A pipe reports no size.
            data = file.read(-1 if size else limits.MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}; check its name and folder.") from None
    except PermissionError:
        raise InputError(f"{name} cannot be opened; close it in other programs or ask for access.") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror or error}.") from None
    limits.check_bytes(len(data), name)
    return data


def unpack(data: bytes, name: str) -> bytes:
    """The content of a gzip file or of a zip archive with one file. A workbook stays packed."""
    try:
        if data.startswith(_GZIP):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.MAX_BYTES + 1)
            limits.check_bytes(len(data), name)
        if not data.startswith(_ZIP):
            return data
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.check_bytes(sum(member.file_size for member in archive.infolist()), name)
            if any(member.flag_bits & 1 for member in archive.infolist()):
                raise InputError(f"{name} is protected by a password; unpack it first.")
            if _WORKBOOK_PARTS & set(archive.namelist()):
                return data
            files = [file for file in archive.namelist() if not re.search(r"/$|^__MACOSX/", file)]
            if len(files) != 1:
                raise InputError(f"{name} is an archive of {len(files)} files; unpack it and open one.")
            inner = archive.read(files[0])
        if inner.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(inner)) as book:
                limits.check_bytes(sum(member.file_size for member in book.infolist()), name)
        return inner
    except InputError:
        raise
    except (
        OSError,
        EOFError,
        RuntimeError,
        OverflowError,
        ValueError,
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
        struct.error,
    ):
        raise InputError(f"{name} is damaged or incomplete; save or download it again.") from None
