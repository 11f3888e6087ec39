"""What can be checked of the macOS recipe without a Mac: the order of its commands, and Finder's event."""

import subprocess
import sys
from pathlib import Path

import pytest

from bootstrap_commands import ROOT
from macos.package import package
from setup_messages import SetupError

FINDER = """
import sys
from PySide6.QtGui import QFileOpenEvent
from gui.shell.app import Application

app = Application([])
for name in ("early.kdesk", sys.argv[1]):
    app.sendEvent(app, QFileOpenEvent(name))
print("ready")
app.open_files_with(print)
app.sendEvent(app, QFileOpenEvent("late.kdesk"))
"""


def test_finders_files_wait_for_the_window_and_arguments_are_not_opened_twice():
    command = [sys.executable, "-c", FINDER, ROOT / "main.py"]
    assert subprocess.check_output(command, cwd=ROOT, text=True).split() == ["ready", "early.kdesk", "late.kdesk"]


@pytest.mark.skipif(sys.platform == "win32", reason="links need an administrator")
def test_the_image_holds_the_signed_app_and_a_link_to_applications(tmp_path, monkeypatch):
    tools, held = [], {}

    def pretend(command):
        tools.append(command[0])
        if command[0] == "ditto":
            command[2].mkdir()
        if command[0] == "hdiutil":
            folder = Path(command[command.index("-srcfolder") + 1])
            held.update({path.name: path.is_symlink() and str(path.readlink()) for path in folder.iterdir()})
        return subprocess.CompletedProcess(command, 0)

    monkeypatch.setattr(subprocess, "run", pretend)
    assert package(tmp_path / "Kalman Desk.app", "1.2.3", tmp_path) == [tmp_path / "kalman-desk-1.2.3-macos-arm64.dmg"]
    assert tools == ["codesign", "codesign", "ditto", "hdiutil"]
    assert held == {"Kalman Desk.app": False, "Applications": "/Applications"}


def test_a_failed_signature_stops_the_build(tmp_path, monkeypatch):
    monkeypatch.setattr(subprocess, "run", lambda command: subprocess.CompletedProcess(command, 1))
    with pytest.raises(SetupError, match="codesign failed"):
        package(tmp_path / "Kalman Desk.app", "1.2.3", tmp_path)
