"""The quick checks of the Windows installer. packaging/windows/trial.py runs it."""

import errno
import re
import shutil
import subprocess
import sys

import pytest

import main
from setup_messages import SetupError
from windows import package
from windows.wine_trial import windows_pins

needs_nsis = pytest.mark.skipif(not shutil.which("makensis"), reason="NSIS is not installed")


@pytest.fixture
def bundle(tmp_path):
    for name in ("LICENSE", "Kalman Desk.exe", "_internal/deep/er/$INSTDIR.dll"):
        path = tmp_path / "built here" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(b"x" * 2048)
    return tmp_path / "built here"


def listed(text, macro):
    return re.findall('"(.*)"', text.partition(f"!macro {macro}")[2].partition("!macroend")[0])


def test_the_uninstaller_knows_each_file_and_takes_inner_folders_first(bundle, tmp_path):
    text = package.describe(bundle, "1.0.0", tmp_path / "setup.exe", tmp_path)
    assert set(listed(text, "EachFile")) == {"LICENSE", "Kalman Desk.exe", r"_internal\deep\er\$$INSTDIR.dll"}
    assert listed(text, "EachFolder") == [r"_internal\deep\er", r"_internal\deep", "_internal"]
    assert '!define SIZE_KB "6"' in text and '!define LONGEST_PATH "30"' in text


@pytest.mark.parametrize(("version", "numbers"), [("1.2.3", "1.2.3.0"), ("2.0rc1", "2.0.0.0"), ("1.dev4", "1.0.0.0")])
def test_windows_gets_a_version_of_four_numbers(bundle, tmp_path, version, numbers):
    assert f'NUMERIC_VERSION "{numbers}"' in package.describe(bundle, version, tmp_path / "setup.exe", tmp_path)


def test_nothing_is_deleted_by_pattern_and_nothing_is_written_for_all_users():
    script = package.SCRIPT.read_text(encoding="ascii")
    assert not re.search(r"RMDir /r|Delete .*\*|HKLM|HKCR|SetShellVarContext all", script)


@needs_nsis
def test_the_script_compiles_without_a_warning_and_asks_for_no_administrator(bundle, tmp_path):
    [installer] = package.package(bundle, "1.2.3", tmp_path)
    assert set(tmp_path.iterdir()) == {bundle, installer}
    assert b'level="asInvoker"' in installer.read_bytes()


def test_an_installer_over_the_limit_fails_the_build(bundle, tmp_path, monkeypatch):
    def pretend(command, cwd):
        with (tmp_path / "kalman-desk-1-windows-x64-setup.exe").open("wb") as file:
            file.truncate(111_000_000)
        return subprocess.CompletedProcess(command, 0)

    monkeypatch.setattr(package, "find_makensis", lambda: "makensis")
    monkeypatch.setattr(subprocess, "run", pretend)
    with pytest.raises(SetupError, match="111 MB, and the limit is 110 MB"):
        package.package(bundle, "1", tmp_path)


def test_wine_gets_the_wheels_that_windows_would(tmp_path):
    pins = tmp_path / "pins.txt"
    pins.write_text('a==1\nb==2 ; sys_platform == "win32"\nc==3 ; sys_platform == "darwin"\n')
    assert windows_pins(pins) == ["a==1", "b==2"]


def test_a_pipe_that_windows_closed_ends_quietly_and_other_errors_do_not(monkeypatch, tmp_path):
    errors = [OSError(errno.EINVAL, "Invalid argument"), OSError(errno.EINVAL, "Invalid argument", "a?.csv")]

    def fail(words):
        raise errors.pop(0)

    with (tmp_path / "out").open("w") as out, monkeypatch.context() as patch:
        patch.setattr(main, "_dispatch", fail)
        patch.setattr(sys, "platform", "win32")
        patch.setattr(sys, "stdout", out)
        assert main.main(["models"]) == 0
        with pytest.raises(OSError, match="csv"):
            main.main(["models"])
