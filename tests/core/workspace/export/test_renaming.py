"""Saving while another program has the file open, which Windows answers with "access denied"."""

import errno
import time
from pathlib import Path

import pytest

from core.errors import InputError
from core.workspace.export.files import write_file


@pytest.fixture
def held(tmp_path, monkeypatch):
    """A file that another program keeps open for so many seconds."""

    def hold(seconds):
        waited, replace = [], Path.replace

        def refuse_at_first(source, target):
            if sum(waited) < seconds:
                raise PermissionError(errno.EACCES, "Access is denied")
            return replace(source, target)

        monkeypatch.setattr(Path, "replace", refuse_at_first)
        monkeypatch.setattr(time, "sleep", waited.append)
        (tmp_path / "work.csv").write_bytes(b"old")
        return tmp_path / "work.csv"

    return hold


def test_a_virus_scan_does_not_fail_a_save(held):
    write_file(path := held(0.5), b"new")
    assert path.read_bytes() == b"new"


def test_a_file_that_stays_open_is_named_and_unharmed(held):
    with pytest.raises(InputError, match=r"work\.csv could not be written.*open in another program"):
        write_file(path := held(2), b"new")
    assert [file.read_bytes() for file in path.parent.iterdir()] == [b"old"]
