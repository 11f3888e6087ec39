"""When the environment is reused, updated or made anew. Installers are replaced; nothing is downloaded."""

import importlib.util
import sys
from pathlib import Path

import pytest

import pinned_environment
from pinned_environment import Environment, State
from setup_messages import SetupError


class Installers:
    """Stands in for venv and pip, and records which of them ran."""

    def __init__(self) -> None:
        self.ran: list[str] = []
        self.failing = ""

    def __call__(self, command: list[str]) -> bool:
        self.ran.append(command[command.index("-m") + 1])
        return self.ran[-1] != self.failing


@pytest.fixture
def installers(monkeypatch: pytest.MonkeyPatch) -> Installers:
    installers = Installers()
    monkeypatch.setattr(pinned_environment, "run_aloud", installers)
    monkeypatch.setattr(Environment, "python", Path(sys.executable))
    return installers


@pytest.fixture
def environment(tmp_path: Path, installers: Installers) -> Environment:
    pins = tmp_path / "requirements.txt"
    pins.write_text("numpy==2.0\nscipy==1.0\n")
    return Environment(tmp_path / "an environment", pins)


def test_only_a_changed_pin_installs_again(environment: Environment, installers: Installers) -> None:
    environment.prepare()
    environment.pins.write_text("# A comment\n\nscipy==1.0  # and another\nnumpy==2.0\n")
    environment.prepare()
    assert installers.ran == ["venv", "pip"]

    environment.pins.write_text("numpy==2.1\nscipy==1.0\n")
    environment.prepare()
    assert installers.ran == ["venv", "pip", "pip"]
    assert environment.state() is State.READY


def test_a_moved_environment_is_made_anew(environment: Environment, installers: Installers) -> None:
    environment.prepare()
    (environment.folder / "lib").mkdir()
    moved = Environment(environment.folder.rename(environment.folder.with_name("moved")), environment.pins)
    moved.prepare()
    assert installers.ran == ["venv", "pip", "venv", "pip"]
    assert not (moved.folder / "lib").exists()


@pytest.mark.parametrize("stamp", ["", '{"folder": ', "[]", "{}"])
def test_a_damaged_stamp_is_not_trusted(environment: Environment, stamp: str) -> None:
    environment.prepare()
    environment.stamp.write_text(stamp)
    assert environment.state() is State.UNUSABLE


def test_an_environment_without_its_python_is_not_trusted(
    environment: Environment, monkeypatch: pytest.MonkeyPatch
) -> None:
    environment.prepare()
    monkeypatch.setattr(Environment, "python", environment.folder / "gone")
    assert environment.state() is State.UNUSABLE


@pytest.mark.parametrize(("failing", "message"), [("venv", "could not make"), ("pip", "network connection")])
def test_a_failure_is_explained_and_the_next_start_recovers(
    environment: Environment, installers: Installers, failing: str, message: str
) -> None:
    installers.failing = failing
    with pytest.raises(SetupError, match=message):
        environment.prepare()
    assert environment.state() is State.UNUSABLE

    installers.failing = ""
    environment.prepare()
    assert environment.state() is State.READY


def test_a_python_without_ensurepip_names_the_debian_package(
    environment: Environment, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: name != "ensurepip")
    with pytest.raises(SetupError, match=rf"apt-get install python3\.{sys.version_info.minor}-venv"):
        environment.prepare()


def test_a_second_start_leaves_an_install_alone(environment: Environment, installers: Installers) -> None:
    environment.folder.mkdir()
    with environment._locked(), pytest.raises(SetupError, match="Another command"):
        environment.prepare()
    assert installers.ran == []


@pytest.mark.skipif(sys.platform == "win32", reason="making a link takes a privilege on Windows")
def test_a_linked_folder_is_never_cleared(environment: Environment, tmp_path: Path) -> None:
    environment.folder.symlink_to(tmp_path)
    with pytest.raises(SetupError, match="is a link"):
        environment.prepare()
    assert environment.pins.exists()
