"""What Qt needs from a Linux system: shared libraries, a font and a display.

Qt's own message blames libxcb-cursor0 for nearly any of these, so the loader is asked instead.
"""

import ctypes
import re
import shutil
import subprocess
from collections.abc import Iterable, Mapping
from pathlib import Path

import linux_packages
from setup_messages import SetupError

# Qt modules that the program, pyqtgraph and pytest-qt import.
MODULES = ("Core", "Gui", "Widgets", "Svg", "OpenGL", "OpenGLWidgets", "Test")

WITHOUT_DISPLAY = (
    "Start it from a desktop session, or connect with `ssh -X`.\n"
    "The subcommands models, read, run, compare and batch need no display; self-test runs under `xvfb-run`."
)


def chosen_platform(environ: Mapping[str, str]) -> str | None:
    """The platform plugin that QT_QPA_PLATFORM names first, without its options."""
    return re.split("[;:]", environ.get("QT_QPA_PLATFORM", ""))[0] or None


def window_platform(environ: Mapping[str, str]) -> str:
    """The platform plugin that must load for a window to open."""
    if chosen := chosen_platform(environ):
        return chosen
    # Where both are on offer, Qt falls back from Wayland to X11.
    if environ.get("DISPLAY"):
        return "xcb"
    if environ.get("WAYLAND_DISPLAY"):
        return "wayland"
    raise SetupError(f"There is no display to open Kalman Desk's window on.\n{WITHOUT_DISPLAY}")


def check_x_server(display: str) -> None:
    """Refuse a display that does not answer, on which Qt would abort."""
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(display.encode(), None))
    failed = xcb.xcb_connection_has_error(connection)
    xcb.xcb_disconnect(connection)
    if failed:
        raise SetupError(f"Kalman Desk cannot open its window on the display '{display}'.\n{WITHOUT_DISPLAY}")


def qt_binaries(packages: Path, platforms: Iterable[str]) -> list[Path]:
    """Qt's libraries and the named platform plugins, in a site-packages folder."""
    qt = packages / "PySide6" / "Qt"
    files = [qt / "lib" / f"libQt6{module}.so.6" for module in MODULES]
    files += [qt / "plugins" / "platforms" / f"libq{name}.so" for name in platforms]
    return [file for file in files if file.exists()]


def unresolved(loader_report: str) -> list[str]:
    """The libraries that a report from ldd marks as not found."""
    return sorted(set(re.findall(r"^\s*(\S+) => not found", loader_report, re.MULTILINE)))


def missing_libraries(binaries: list[Path]) -> list[str]:
    if not binaries or not shutil.which("ldd"):
        return []
    return unresolved(subprocess.run(["ldd", *binaries], capture_output=True, errors="replace").stdout)


def has_font() -> bool:
    """Whether fontconfig, which Qt asks, knows any font."""
    try:
        fontconfig = ctypes.CDLL("libfontconfig.so.1")
    except OSError:
        return False
    fontconfig.FcInitLoadConfigAndFonts.restype = ctypes.c_void_p
    # The first field of an FcFontSet is the number of fonts in it.
    fontconfig.FcConfigGetFonts.restype = ctypes.POINTER(ctypes.c_int)
    config = ctypes.c_void_p(fontconfig.FcInitLoadConfigAndFonts())
    if not config:
        return False
    system_set = 0
    fonts = fontconfig.FcConfigGetFonts(config, system_set)
    found = bool(fonts) and fonts[0] > 0
    fontconfig.FcConfigDestroy(config)
    return found


def missing(binaries: list[Path]) -> list[str]:
    return missing_libraries(binaries) + ([] if has_font() else [linux_packages.FONT])


def provide(environment: Path, platforms: list[str]) -> None:
    """See that the Qt in a virtual environment can load these platform plugins, or say what to install."""
    folders = environment.glob("lib/python*/site-packages")
    binaries = [file for packages in folders for file in qt_binaries(packages, platforms)]
    if needs := missing(binaries):
        linux_packages.try_install(needs)
        if needs := missing(binaries):
            raise SetupError(linux_packages.advice(needs))
