"""Which Linux package holds each thing that Qt needs, and how to install it."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import dataclass

from setup_messages import run_aloud, say

FONT = "a font"

# The Debian and the Arch package. RPM systems install a library by its file name and need no column.
LIBRARIES = {
    "libEGL.so.1": ("libegl1", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libx11"),
    "libX11.so.6": ("libx11-6", "libx11"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libfreetype.so.6": ("libfreetype6", "freetype2"),
    # Where the package is called libglib2.0-0t64, it also provides this name.
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libgthread-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libstdc++.so.6": ("libstdc++6", "gcc-libs"),
    "libwayland-client.so.0": ("libwayland-client0", "wayland"),
    "libwayland-cursor.so.0": ("libwayland-cursor0", "wayland"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-render.so.0": ("libxcb-render0", "libxcb"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
    "libxcb.so.1": ("libxcb1", "libxcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
    "libz.so.1": ("zlib1g", "zlib"),
    "libzstd.so.1": ("libzstd1", "zstd"),
}


@dataclass(frozen=True)
class Manager:
    program: str
    install: tuple[str, ...]
    font: str
    column: int | None = None  # In LIBRARIES; None on an RPM system.
    refresh: tuple[str, ...] = ()

    def package(self, need: str) -> str | None:
        """The package that holds a library or FONT, if it is known."""
        if need == FONT:
            return self.font
        if self.column is None:
            return f"{need}()(64bit)"
        return LIBRARIES[need][self.column] if need in LIBRARIES else None

    def commands(self, needs: Iterable[str]) -> list[list[str]]:
        """What root runs to install the needs whose packages are known."""
        packages = sorted({package for need in needs if (package := self.package(need))})
        if not packages:
            return []
        refresh = [[self.program, *self.refresh]] if self.refresh else []
        return [*refresh, [self.program, *self.install, *packages]]


MANAGERS = (
    Manager("apt-get", ("install", "-y", "--no-install-recommends"), "fonts-dejavu-core", 0, ("update",)),
    Manager("dnf", ("install", "-y"), "dejavu-sans-fonts"),
    Manager("pacman", ("-S", "--needed", "--noconfirm"), "ttf-dejavu", 1),
    Manager("zypper", ("--non-interactive", "install"), "dejavu-fonts"),
)


def find_manager() -> Manager | None:
    return next((manager for manager in MANAGERS if shutil.which(manager.program)), None)


def is_root() -> bool:
    return sys.platform != "win32" and os.geteuid() == 0


def root_prefix() -> list[str] | None:
    """What goes before a command to run it as root, or None if that would take a password."""
    if is_root():
        return []
    if shutil.which("sudo") and subprocess.run(["sudo", "-n", "true"], capture_output=True).returncode == 0:
        return ["sudo", "-n"]
    return None


def try_install(needs: list[str]) -> None:
    """Install what can be installed without a question. The caller looks again to see what that achieved."""
    manager = find_manager()
    commands = manager.commands(needs) if manager else []
    if not commands or (prefix := root_prefix()) is None:
        return
    say(f"Qt needs {', '.join(needs)}. Installing with the system's package manager.")
    # A failed refresh does not stop the install: one dead repository is enough to fail it.
    for command in commands:
        run_aloud([*prefix, "env", "DEBIAN_FRONTEND=noninteractive", *command])


def advice(needs: list[str]) -> str:
    """What is missing, with the command that installs it."""
    manager = find_manager()
    paragraphs = [f"Qt needs these, and this system lacks them: {', '.join(needs)}."]
    if manager and (commands := manager.commands(needs)):
        prefix = [] if is_root() else ["sudo"]
        lines = "\n".join("    " + shlex.join([*prefix, *command]) for command in commands)
        paragraphs += ["Install them as follows, then try again:", lines]
    if unknown := [need for need in needs if not (manager and manager.package(need))]:
        paragraphs.append(f"Use your package manager to find and install: {', '.join(unknown)}.")
    return "\n\n".join(paragraphs)
