"""Finding what Qt lacks on Linux, and naming the command that installs it. Nothing is installed."""

import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import linux_packages
import linux_qt
from linux_packages import FONT, LIBRARIES
from setup_messages import SetupError

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="asks Linux's own libraries")
CURSOR = "libxcb-cursor.so.0"


def pretend(monkeypatch: pytest.MonkeyPatch, program: str, root: bool) -> list[list[str]]:
    """Pretend to be a system with one package manager and no sudo. Returns the commands that it runs."""
    ran: list[list[str]] = []
    monkeypatch.setattr(shutil, "which", lambda name: name if name == program else None)
    monkeypatch.setattr(linux_packages, "is_root", lambda: root)
    monkeypatch.setattr(linux_packages, "run_aloud", ran.append)
    return ran


@pytest.mark.parametrize(
    ("program", "command"),
    [
        ("apt-get", "sudo apt-get install -y --no-install-recommends fonts-dejavu-core libxcb-cursor0"),
        ("dnf", "sudo dnf install -y dejavu-sans-fonts 'libxcb-cursor.so.0()(64bit)'"),
        ("pacman", "sudo pacman -S --needed --noconfirm ttf-dejavu xcb-util-cursor"),
        ("zypper", "sudo zypper --non-interactive install dejavu-fonts 'libxcb-cursor.so.0()(64bit)'"),
    ],
)
def test_without_root_the_command_is_named_and_not_run(
    monkeypatch: pytest.MonkeyPatch, tmp_path: Path, program: str, command: str
) -> None:
    ran = pretend(monkeypatch, program, root=False)
    monkeypatch.setattr(linux_qt, "missing", lambda binaries: [CURSOR, FONT])
    with pytest.raises(SetupError, match=re.escape(command) + "$"):
        linux_qt.provide(tmp_path, ["xcb"])
    assert ran == []


def test_root_installs_each_package_once(monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> None:
    ran = pretend(monkeypatch, "apt-get", root=True)
    glib = ["libglib-2.0.so.0", "libgthread-2.0.so.0"]
    monkeypatch.setattr(linux_qt, "missing", lambda binaries: [] if ran else glib)
    linux_qt.provide(tmp_path, ["offscreen"])
    assert [" ".join(command) for command in ran] == [
        "env DEBIAN_FRONTEND=noninteractive apt-get update",
        "env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends libglib2.0-0",
    ]


@pytest.mark.parametrize(("program", "need"), [("apt-get", "libnovel.so.9"), ("emerge", CURSOR)])
def test_an_unknown_package_is_named_by_its_library(monkeypatch: pytest.MonkeyPatch, program: str, need: str) -> None:
    pretend(monkeypatch, program, root=False)
    advice = linux_packages.advice([need])
    assert advice.endswith(f"find and install: {need}.")
    assert "sudo" not in advice


def test_the_loaders_report_is_read() -> None:
    report = (
        "libqxcb.so:\n\tlibxcb-cursor.so.0 => not found\n\tlibc.so.6 => /lib/libc.so.6 (0x7f)\n"
        "libQt6Gui.so.6:\n\tlibEGL.so.1 => not found\n\tlibxcb-cursor.so.0 => not found\n"
    )
    assert linux_qt.unresolved(report) == ["libEGL.so.1", CURSOR]


@linux_only
@pytest.mark.skipif(not shutil.which("readelf"), reason="needs readelf, from binutils")
def test_every_library_that_the_installed_qt_links_has_a_package() -> None:
    binaries = linux_qt.qt_binaries(Path(sysconfig.get_path("platlib")), ["offscreen", "xcb", "wayland"])
    assert len(binaries) == len(linux_qt.MODULES) + 3
    bundled, linked, waiting = binaries[0].parent, set(), binaries
    while waiting:
        listing = subprocess.run(["readelf", "-d", *waiting], capture_output=True, text=True, check=True)
        found = set(re.findall(r"NEEDED.*\[(lib.+)\]", listing.stdout)) - linked
        linked |= found
        waiting = [bundled / name for name in found if (bundled / name).exists()]
    c_runtime = {"libc", "libm", "libdl", "libpthread", "librt", "libgcc_s"}
    outside = {name for name in linked if not (bundled / name).exists()}
    assert CURSOR in outside
    assert {name.partition(".so")[0] for name in outside - set(LIBRARIES)} <= c_runtime


@linux_only
def test_a_system_without_fonts_is_noticed(monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> None:
    assert linux_qt.has_font()
    settings = tmp_path / "fonts.conf"
    settings.write_text(f"<fontconfig><dir>{tmp_path}</dir><cachedir>{tmp_path}</cachedir></fontconfig>")
    monkeypatch.setenv("FONTCONFIG_FILE", str(settings))
    assert not linux_qt.has_font()


@pytest.mark.parametrize(
    ("environ", "platform"),
    [
        ({"DISPLAY": ":0"}, "xcb"),
        ({"WAYLAND_DISPLAY": "wayland-0"}, "wayland"),
        ({"DISPLAY": ":0", "WAYLAND_DISPLAY": "wayland-0"}, "xcb"),
        ({"QT_QPA_PLATFORM": "offscreen:configfile=screens.json"}, "offscreen"),
        ({"QT_QPA_PLATFORM": "wayland;xcb", "DISPLAY": ":0"}, "wayland"),
    ],
)
def test_the_platform_follows_the_session(environ: dict[str, str], platform: str) -> None:
    assert linux_qt.window_platform(environ) == platform


@linux_only
def test_a_display_that_cannot_be_opened_is_named() -> None:
    with pytest.raises(SetupError, match="on the display 'nonsense'"):
        linux_qt.check_x_server("nonsense")
