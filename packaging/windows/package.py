"""Wrap the built folder in an installer. installer.nsi says what the installer does."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path, PureWindowsPath

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from freeze import icons
from setup_messages import SetupError

SCRIPT = Path(__file__).with_name("installer.nsi")
MOST_BYTES = 110_000_000


def find_makensis() -> str:
    """NSIS's own installer does not put it on the path."""
    folders = [Path(os.environ[name], "NSIS") for name in ("PROGRAMFILES(X86)", "PROGRAMFILES") if name in os.environ]
    found = shutil.which("makensis") or shutil.which("makensis", path=os.pathsep.join(map(str, folders)))
    if found is None:
        raise SetupError("The installer is made with NSIS 3.08 or later. Get it with `winget install NSIS.NSIS`.")
    return found


def _macro(name: str, paths: Iterable[PureWindowsPath]) -> list[str]:
    """A macro that applies another to each path. NSIS writes a dollar sign as two."""
    quoted = (str(path).replace("$", "$$") for path in paths)
    return [f"!macro {name} ACTION", *(f'!insertmacro ${{ACTION}} "{path}"' for path in quoted), "!macroend"]


def describe(bundle: Path, version: str, installer: Path, folder: Path) -> str:
    """The text of bundle.nsh, which will lie in `folder`."""
    entries = {path: PureWindowsPath(path.relative_to(bundle)) for path in sorted(bundle.rglob("*"))}
    files = {path: name for path, name in entries.items() if path.is_file()}
    numbers = re.match(r"[\d.]*", version)
    assert numbers is not None
    values = {
        "VERSION": version,
        "NUMERIC_VERSION": ".".join([*numbers[0].strip(".").split("."), "0", "0", "0"][:4]),
        "BUNDLE": os.path.relpath(bundle, folder),
        "OUTPUT": Path(os.path.relpath(installer, folder)).as_posix(),
        "SIZE_KB": sum(path.stat().st_size for path in files) // 1024,
        "LONGEST_PATH": max(len(str(name)) for name in files.values()),
    }
    lines = [f'!define {name} "{value}"' for name, value in values.items()]
    lines += _macro("EachFile", files.values())
    lines += _macro("EachFolder", (name for path, name in reversed(entries.items()) if path not in files))
    return "\n".join(lines) + "\n"


def _draw_side(path: Path) -> None:
    """The picture on the last page, at twice its nominal 164 by 314."""
    image = QImage(328, 628, QImage.Format.Format_RGB888)
    image.fill(QColor("#e7eef4"))
    with QPainter(image) as painter:
        QSvgRenderer(str(icons.SOURCE)).render(painter, QRectF(68, 64, 192, 192))
    image.save(str(path))


def _unwrapped(text: str) -> str:
    """The licence page is narrower than the file's lines, and wraps by itself."""
    return "\n\n".join(" ".join(paragraph.split()) for paragraph in text.split("\n\n"))


def package(bundle: Path, version: str, out: Path) -> list[Path]:
    makensis = find_makensis()
    installer = out / f"kalman-desk-{version}-windows-x64-setup.exe"
    with tempfile.TemporaryDirectory(dir=out, ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        shutil.copy(SCRIPT, folder)
        (folder / "bundle.nsh").write_text(describe(bundle, version, installer, folder), encoding="utf-8-sig")
        licence = _unwrapped((bundle / "LICENSE").read_text(encoding="utf-8"))
        (folder / "licence.txt").write_text(licence, encoding="utf-8-sig", newline="\r\n")
        (folder / "app.ico").write_bytes(icons.ico())
        _draw_side(folder / "side.bmp")
        if subprocess.run([makensis, "-V2", "-WX", SCRIPT.name], cwd=folder).returncode != 0:
            raise SetupError("NSIS could not make the installer; its reason is above.")
    if (size := installer.stat().st_size) > MOST_BYTES:
        raise SetupError(f"{installer.name} has {size / 1e6:.0f} MB, and the limit is {MOST_BYTES / 1e6:.0f} MB.")
    return [installer]
