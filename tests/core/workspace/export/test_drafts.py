"""An export that is ended from outside leaves the old file whole, and nothing beside it."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import pytest

from core.workspace.export.files import write_file
from core.workspace.export.tables import write_tables
from tests.support.data import price_table, sv_returns

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals to one process.")

_STALL = """
import signal, sys, time
from pathlib import Path
from core.workspace.export import workbook

def stall(book, name, table, write=workbook._write_sheet):
    yield from write(book, name, table)
    print("writing", flush=True)
    while True:
        time.sleep(0.01)
        yield 0

workbook._write_sheet = stall
folder = Path(sys.argv[1])
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
"""
_COMMAND = """
from main import main
sys.exit(main(["run", "ewma", str(folder / "a.csv"), "--out", str(folder / "out" / "x.xlsx")]))
"""
_WINDOW = """
import pandas as pd
from PySide6.QtCore import QSettings, QTimer
from gui.shell import app
from gui.widgets import dialogs
from main import main

QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(folder))
app.user_data_path = lambda *_, **__: folder
dialogs.ask_save_path = lambda *_: folder / "out" / "x.xlsx"
application = app.create_application()

def export():
    window = next(each for each in application.topLevelWidgets() if isinstance(each, app.Window))
    window.exporter.export("x", {"Table": lambda: pd.DataFrame({"a": [1.0]})})

QTimer.singleShot(0, export)
sys.exit(main([]))
"""


@pytest.fixture
def exporting(tmp_path):
    """A real process, halfway through a workbook."""
    (tmp_path / "a.csv").write_text(price_table(sv_returns(50)[0]))
    for name in ("out", "temp"):
        (tmp_path / name).mkdir()
    (tmp_path / "out" / "x.xlsx").write_bytes(b"old")

    def start(script):
        environment = os.environ | {"TMPDIR": str(tmp_path / "temp"), "QT_QPA_PLATFORM": "offscreen"}
        command = [sys.executable, "-c", _STALL + script, tmp_path]
        process = subprocess.Popen(command, cwd=Path(__file__).parents[4], env=environment, stdout=subprocess.PIPE)
        stack.enter_context(process)
        stack.callback(process.kill)
        assert process.stdout.readline().strip() == b"writing"
        assert len(leftovers(tmp_path)) == 3
        return process

    with contextlib.ExitStack() as stack:
        yield start


def leftovers(folder):
    return sorted(folder.glob("*/.*part*"))


@posix
@pytest.mark.parametrize(
    ("script", "name"),
    [(_COMMAND, "SIGTERM"), (_COMMAND, "SIGINT"), (_WINDOW, "SIGHUP"), (_WINDOW, "SIGINT")],
    ids=["command-term", "command-int", "window-hup", "window-int"],
)
def test_a_signal_ends_an_export_tidily(exporting, tmp_path, script, name):
    process = exporting(script)
    process.send_signal(number := getattr(signal, name))
    assert process.wait(30) == 128 + number
    assert not leftovers(tmp_path) and (tmp_path / "out" / "x.xlsx").read_bytes() == b"old"


@posix
def test_a_living_writer_keeps_its_files_even_past_nohup_and_a_killed_one_is_swept(exporting, tmp_path, monkeypatch):
    process = exporting("signal.signal(signal.SIGHUP, signal.SIG_IGN)" + _COMMAND)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    process.send_signal(signal.SIGHUP)
    theirs = leftovers(tmp_path)
    for path in theirs:
        os.utime(path, (0, 0))
    write_tables(tmp_path / "out" / "y.xlsx", {"Table": lambda: pd.DataFrame({"a": [1.0]})})
    assert leftovers(tmp_path) == theirs and process.poll() is None
    process.kill()
    process.wait()
    for path in theirs:
        os.utime(path)
    write_tables(tmp_path / "out" / "y.xlsx", {"Table": lambda: pd.DataFrame({"a": [1.0]})})
    assert not leftovers(tmp_path) and (tmp_path / "out" / "x.xlsx").read_bytes() == b"old"


@pytest.mark.parametrize(
    ("name", "hours", "swept"),
    [
        (".0123456789ab.part", 2, True),
        (".0123456789ab.part", 0.5, False),
        (".kalman-desk-00000000-0123456789ab.part", 2, True),
        (".kalman-desk-00000000-0123456789ab.part", 0.5, False),
        ("0123456789ab.part", 99, False),
        (".0123456789abc.part", 99, False),
        (".holiday-film.part", 99, False),
        (".0123456789ab.part.txt", 99, False),
    ],
)
def test_drafts_of_release_1_and_of_other_computers_go_once_they_are_old(tmp_path, name, hours, swept):
    (path := tmp_path / name).write_bytes(b"half")
    os.utime(path, (time.time() - 3600 * hours,) * 2)
    write_file(tmp_path / "x.csv", b"new")
    assert path.exists() != swept


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS does not tell which files are open.")
def test_an_old_draft_that_is_still_open_stays(tmp_path):
    with (path := tmp_path / ".0123456789ab.part").open("wb"):
        os.utime(path, (0, 0))
        write_file(tmp_path / "x.csv", b"new")
        assert path.exists()
